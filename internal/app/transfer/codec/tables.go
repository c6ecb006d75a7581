package codec

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mayi-authz/mayi/internal/app/transfer"
	"github.com/mayi-authz/mayi/internal/formats/table"
	"github.com/mayi-authz/mayi/model"
)

const errNoHeader = "no row is the header of a table that Mayi knows, such as username,firstName,lastName or user,group or user,permission,resource"

func (r *reader) readTables(ctx context.Context, content *io.SectionReader) error {
	found, firstLine := false, 0
	err := table.Read(content, table.Options{Encoding: r.options.Encoding, Score: r.score}, func(t table.Table) error {
		sheet := *r
		if t.Sheet != "" {
			sheet.number = r.into.AddFile(fmt.Sprintf("%s [%s]", r.name, t.Sheet))
		}
		switch {
		case t.Header.Cells == nil && len(t.Above) == 0:
		case t.Hidden:
			r.into.Note(sheet.number, "the sheet is hidden, and was not read")
		case t.Header.Cells != nil:
			found = true
			return sheet.refuseRest(placed(sheet.readTable(ctx, t)))
		case t.Sheet != "":
			r.into.Note(sheet.number, "the sheet has no header that Mayi knows, and was not read")
		default:
			firstLine = t.Above[0].Line
		}
		return nil
	})
	if err == nil && !found {
		return r.refuseRest(firstLine, invalid(errNoHeader))
	}
	return err
}

func (r *reader) ignores(heading string) bool {
	return slices.ContainsFunc(r.options.IgnoredColumns, func(ignored string) bool { return headingKey(ignored) == headingKey(heading) })
}

func (r *reader) columnsOf(header []string) columnSet {
	columns := columnSet{}
	for _, heading := range header {
		column := columnOf(heading)
		if column == "" || r.ignores(heading) {
			continue
		}
		if columns[column] = true; column == "name" && !slices.Contains([]string{"name", "title", "displayname"}, exportKey(heading)) {
			columns["fullName"] = true
		}
	}
	return columns
}

// valueColumns have headings that are also common values: a member of the type USER, an Employee who is Active.
var valueColumns = strings.Fields("user member group owner active disabled blocked barred")

// mayBeValues says that a row has cells that are no headings, and that its headings could as well be values.
func mayBeValues(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && columnOf(cell) == "" }) &&
		!slices.ContainsFunc(cells, func(cell string) bool {
			return columnOf(cell) != "" && !slices.Contains(valueColumns, columnOf(cell)) || exportKey(cell) == "status"
		})
}

var address = regexp.MustCompile(`^[^\s@]+@[^\s@]+\.\pL+$`)

func (r *reader) score(cells []string) int {
	columns := r.columnsOf(cells)
	switch {
	case kindOf(columns) == nil || slices.ContainsFunc(cells, address.MatchString):
		return 0
	case mayBeValues(cells):
		return 1
	}
	return 2 * len(columns)
}

func (r *reader) readTable(ctx context.Context, t table.Table) error {
	if last := len(t.Above) - 1; last >= 0 && mayBeValues(t.Header.Cells) && t.Above[last].Line+1 == t.Header.Line && len(t.Above[last].Cells) >= len(t.Header.Cells) {
		// That is a row of a table whose header is not known.
		return r.refuseRest(t.Above[0].Line, invalid(errNoHeader))
	}
	for _, above := range t.Above {
		if len(above.Cells) > 1 && !strings.HasPrefix(above.Cells[0], "sep=") {
			r.into.Note(r.number, fmt.Sprintf("line %d stands above the header, and was not read", above.Line))
		}
	}
	kind := kindOf(r.columnsOf(t.Header.Cells))
	if kind.name == staffKind {
		return r.readStaff(ctx, t, false)
	}
	positions, err := r.positions(kind, t.Header.Cells)
	if err != nil {
		return r.refuseRest(t.Header.Line, err)
	}
	if missing := missingTupleColumn(r.columnsOf(t.Header.Cells)); kind.name == tupleKind && missing != "" {
		return r.refuseRest(t.Header.Line, invalid("this is a table of relationships, and the column %s is missing", missing))
	}
	if i, present := positions["permission"]; present && headingKey(t.Header.Cells[i]) == "action" && isOnlyOfAddresses(r.columnsOf(t.Header.Cells)) {
		return r.refuseRest(t.Header.Line, invalid("the column %q may say who joins or leaves: if so, head it status; if it holds permissions, head it permission", t.Header.Cells[i]))
	}
	for row, err := range t.Rows {
		if err != nil {
			return err
		}
		c := &cells{row: row, positions: positions, options: r.options}
		item := kind.item(c)
		if c.requireShape(t.Header.Cells, false); c.err != nil {
			err = r.refuse(row.Line, c.err)
		} else {
			err = cmp.Or(r.addListedGroups(ctx, c, item.Membership), r.into.Add(ctx, r.place(row.Line), item))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// isOnlyOfAddresses says that a table names people as a staff list does, and no place.
func isOnlyOfAddresses(s columnSet) bool {
	return s["email"] && !s.any(placeColumns+"user userId username personnelNo subject member group groupName effect")
}

// addListedGroups makes the groups that a directory names by their addresses, for which it exports no table of their own.
func (r *reader) addListedGroups(ctx context.Context, c *cells, membership *transfer.MembershipItem) error {
	if c.text("groupEmail") == "" {
		return nil
	}
	for _, group := range []string{membership.Group, membership.Member.Group} {
		if group == "" {
			continue
		}
		if err := r.into.AddGroupIfMissing(ctx, r.place(c.row.Line), group, model.GroupKindTeam); err != nil {
			return err
		}
	}
	return nil
}

var (
	descriptiveColumns = strings.Fields("note name description firstName lastName email groupName groupEmail roleName folderName fileName templateName")
	// accessColumns show that a table is meant to be more than a staff list.
	accessColumns = strings.Fields(placeColumns + "permission permissions effect expiresAt only relation")
)

// positions finds each column. An unread one may be a misspelt expiry or denial, and to skip it would give more access than the file does.
func (r *reader) positions(kind *tableKind, header []string) (map[string]int, error) {
	positions, read := map[string]int{}, strings.Fields(kind.columns)
	var skipped []string
	for i, heading := range header {
		column := columnOf(heading)
		first, twice := positions[column]
		switch {
		case heading == "" || r.ignores(heading):
		case twice && column != "email":
			return nil, errTwice(header[first], heading, column)
		case !twice && slices.Contains(read, column):
			positions[column] = i
		case slices.Contains(descriptiveColumns, column):
			skipped = append(skipped, heading)
		default:
			return nil, errNoColumn(kind.name, heading, column, read)
		}
	}
	r.noteSkipped(kind.name, skipped)
	return positions, nil
}

func (r *reader) noteSkipped(kind string, headings []string) {
	for i := range headings {
		headings[i] = strconv.Quote(headings[i])
	}
	if headings != nil {
		r.into.Note(r.number, fmt.Sprintf("a table of %s has no use for these columns: %s", kind, strings.Join(headings, ", ")))
	}
}

func errTwice(first, second, column string) error {
	if slices.Contains(accessColumns, column) {
		return invalid("the columns %q and %q both stand for %s: join them into one", first, second, column)
	}
	return invalid("the columns %q and %q both stand for %s: drop one, or name it in --ignore-column", first, second, column)
}

// errNoColumn does not advise to skip a column that is known to limit access.
func errNoColumn(kind, heading, column string, read []string) error {
	switch {
	case slices.Contains(statusColumns, column) || column == "" && looksLikeStatus(heading):
		return invalid("a table of %s has no column %q: leave out the lines that it switches off, and then the column", kind, heading)
	case slices.Contains(accessColumns, column):
		return invalid("a table of %s has no column %q: if the table is meant to be of another kind, check its other headings", kind, heading)
	}
	return invalid("a table of %s has no column %q: rename it or, only if it limits nobody's access, skip it with --ignore-column%s", kind, heading, model.Suggest(heading, read))
}
