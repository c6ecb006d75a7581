package codec

import (
	"context"
	"io"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/transfer"
	"github.com/mayi-authz/mayi/model"
)

// WriteReview writes who can do what as CSV, and nothing if the caller may not know.
func WriteReview(ctx context.Context, caller *access.Caller, out io.Writer) error {
	// Without the byte-order mark, Excel reads UTF-8 as a code page.
	header := "\ufeffsubject,username,name,personnelNo,permission,resource,resourceName,note\r\n"
	err := transfer.Review(ctx, caller, func(access transfer.Access) error {
		_, err := io.WriteString(out, header+csvLine(reviewCells(access)))
		header = ""
		return err
	})
	if err == nil {
		_, err = io.WriteString(out, header)
	}
	return err
}

func reviewCells(access transfer.Access) []string {
	var username, name, number, note string
	resource := string(access.Resource)
	if resource == "" {
		resource = "realm"
	}
	switch user := access.User; {
	case access.Undecided != "":
		name, note = "some", "who has it depends on a condition: "+access.Undecided
	case access.Subject.IsWildcard():
		name = "everyone"
		except := make([]string, len(access.Except))
		for i, ref := range access.Except {
			except[i] = string(ref)
		}
		if len(except) > 0 {
			note = "except " + strings.Join(except, ", ")
		}
	case user != nil:
		username, name, number = user.Username, user.Name(), model.Text(user.PersonnelNo)
	}
	return []string{string(access.Subject), username, name, number, access.Permission, resource, access.ResourceName, note}
}

func csvLine(cells []string) string {
	for i, cell := range cells {
		if cell != "" {
			cells[i] = `"` + strings.ReplaceAll(asText(cell), `"`, `""`) + `"`
		}
	}
	return strings.Join(cells, ",") + "\r\n"
}

// asText puts an apostrophe before whatever could start a formula: at the start of the cell, and also after a
// separator within it, where a spreadsheet that splits at another separator than the comma starts a cell.
func asText(cell string) string {
	var text strings.Builder
	atStart := true
	for _, r := range cell {
		if atStart && strings.ContainsAny(norm.NFKC.String(string(r)), "=+-@") {
			text.WriteByte('\'')
		}
		text.WriteRune(r)
		atStart = strings.ContainsRune(",;|\t\r\n", r) || atStart && (r == '"' || unicode.IsSpace(r) || !unicode.IsGraphic(r))
	}
	return text.String()
}
