package codec

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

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
			return sheet.refuse(placed(sheet.readTable(ctx, t)))
		case t.Sheet != "":
			r.into.Note(sheet.number, "the sheet has no header that Mayi knows, and was not read")
		default:
			firstLine = t.Above[0].Line
		}
		return nil
	})
	if err == nil && !found {
		return r.refuse(firstLine, invalid(errNoHeader))
	}
	return err
}

func (r *reader) ignores(heading string) bool {
	return slices.ContainsFunc(r.options.IgnoredColumns, func(ignored string) bool { return headingKey(ignored) == headingKey(heading) })
}

func (r *reader) columnsOf(header []string) columnSet {
	columns := columnSet{}
	for _, heading := range header {
		if column := columnOf(heading); column != "" && !r.ignores(heading) {
			columns[column] = true
		}
	}
	return columns
}

func (r *reader) score(cells []string) int {
	if columns := r.columnsOf(cells); kindOf(columns) != nil {
		return len(columns)
	}
	return 0
}

func (r *reader) readTable(ctx context.Context, t table.Table) error {
	kind := kindOf(r.columnsOf(t.Header.Cells))
	positions, err := r.positions(kind, t.Header.Cells)
	if err != nil {
		return r.refuse(t.Header.Line, err)
	}
	for _, above := range t.Above {
		if len(above.Cells) > 1 && !strings.HasPrefix(above.Cells[0], "sep=") {
			r.into.Note(r.number, fmt.Sprintf("line %d stands above the header, and was not read", above.Line))
		}
	}
	for row, err := range t.Rows {
		if err != nil {
			return err
		}
		c := &cells{row: row, positions: positions, options: r.options}
		item := kind.item(c)
		for i, cell := range row.Cells {
			if cell != "" && (i >= len(t.Header.Cells) || t.Header.Cells[i] == "" && kind.name != "users") {
				c.err = invalid("cell %d has no heading above it: does a text with a separator in it lack its quotes?", i+1)
			}
		}
		// A footer such as "4 rows" must not become a user or a group.
		if len(t.Header.Cells) > 1 && len(row.Cells) == 1 && (row.Unparted || kind.name == "users" && strings.ContainsAny(row.Cells[0], " :")) {
			c.err = invalid("%q stands alone, as a footer or a comment does: delete the line, or give it its other cells", row.Cells[0])
		}
		if c.err != nil {
			err = r.refuse(row.Line, c.err)
		} else {
			err = r.into.Add(ctx, r.place(row.Line), item)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

var (
	descriptiveColumns = strings.Fields("note name description firstName lastName email groupName roleName folderName fileName templateName")
	// accessColumns show that a table is meant to be more than a staff list.
	accessColumns = strings.Fields(placeColumns + "permission permissions effect expiresAt only relation")
)

// positions finds each column. A staff list has many that do not matter. Elsewhere an unread column may be a
// misspelt expiry or denial, and to skip it would give more access than the file does.
func (r *reader) positions(kind *tableKind, header []string) (map[string]int, error) {
	positions, read := map[string]int{}, strings.Fields(kind.columns)
	var skipped []string
	for i, heading := range header {
		column := columnOf(heading)
		first, twice := positions[column]
		switch {
		case heading == "" || r.ignores(heading):
		case twice:
			return nil, invalid("the columns %q and %q both stand for %s: drop one, or name it in --ignore-column", header[first], heading, column)
		case slices.Contains(read, column):
			positions[column] = i
		case slices.Contains(descriptiveColumns, column) || kind.name == "users" && !slices.Contains(accessColumns, column):
			skipped = append(skipped, fmt.Sprintf("%q", heading))
		default:
			return nil, invalid("a table of %s has no column %q: rename it, or skip it with --ignore-column%s", kind.name, heading, model.Suggest(heading, read))
		}
	}
	if skipped != nil {
		r.into.Note(r.number, fmt.Sprintf("a table of %s has no use for these columns: %s", kind.name, strings.Join(skipped, ", ")))
	}
	return positions, nil
}
