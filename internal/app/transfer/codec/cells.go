package codec

import (
	"cmp"
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/mayi-authz/mayi/internal/app/transfer"
	"github.com/mayi-authz/mayi/internal/formats/table"
	"github.com/mayi-authz/mayi/model"
)

// cells reads one row by its columns, and keeps the first thing wrong with it.
type cells struct {
	row       table.Row
	positions map[string]int
	options   Options
	err       error
}

func (c *cells) refuse(column, format string, args ...any) {
	if c.err == nil {
		c.err = model.Invalid(column, format, args...)
	}
}

// optional reads columns that stand for one thing. It is nil if the table has none of them.
func (c *cells) optional(columns ...string) (value *string) {
	for _, column := range columns {
		i, present := c.positions[column]
		if !present {
			continue
		}
		if value = cmp.Or(value, new("")); i >= len(c.row.Cells) || c.row.Cells[i] == "" {
			continue
		}
		if *value != "" && *value != c.row.Cells[i] {
			c.refuse(column, "the line has both %q and %q for it: drop one of the columns, or name it in --ignore-column", *value, c.row.Cells[i])
		}
		*value = c.row.Cells[i]
	}
	return value
}

func (c *cells) text(columns ...string) string { return model.Text(c.optional(columns...)) }

// first reads an id, or else the name that stands in for it.
func (c *cells) first(id, name string) string { return cmp.Or(c.key(id), c.text(name)) }

var rounded = regexp.MustCompile(`^\d([.,]\d+)?E\+\d\d$`)

// key reads what identifies something, and so must not have lost digits.
func (c *cells) key(columns ...string) string {
	text := c.text(columns...)
	if rounded.MatchString(text) {
		c.refuse(columns[0], "a spreadsheet has rounded this number to %s: format the column as text, and type it again", text)
	}
	return text
}

// name gives accents one form, whichever system typed them.
func (c *cells) name(columns ...string) *string {
	name := c.optional(columns...)
	if name != nil {
		*name = norm.NFC.String(*name)
	}
	return name
}

func splitList(text string) []string {
	items := []string{}
	for item := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(",;|\n", r) }) {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

// list is nil if the table has none of the columns.
func (c *cells) list(columns ...string) []string {
	if text := c.optional(columns...); text != nil {
		return splitList(*text)
	}
	return nil
}

// flag is nil for an empty cell.
func (c *cells) flag(column string) *bool {
	text := c.text(column)
	is := func(words string) bool { return slices.Contains(strings.Fields(words), model.SearchForm(text)) }
	switch {
	case text == "":
	case is("true t yes y 1 x wahr vrai verdadero ja oui si"):
		return new(true)
	case is("false f no n 0 falsch faux falso nein non"):
		return new(false)
	case is("active enabled"):
		return new(column == "active")
	case is("inactive disabled locked blocked suspended terminated"):
		return new(column == "disabled")
	default:
		c.refuse(column, "%q is neither yes nor no: change it, or skip the column with --ignore-column", text)
	}
	return nil
}

func (c *cells) expiry() *time.Time {
	const column = "expiresAt"
	text := c.text(column)
	if text == "" || strings.EqualFold(text, "never") {
		return nil
	}
	zone := cmp.Or(c.options.Zone, time.UTC)
	// A number that is only formatted as a number, such as 1,000, is no date.
	if t, stored := c.row.Moments[c.positions[column]]; stored && !plainNumber.MatchString(text) {
		return new(time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), 0, zone).UTC())
	}
	moment, err := ParseMoment(text, c.options.DateOrder, zone)
	if err != nil {
		c.refuse(column, "%v", err)
	}
	return &moment
}

var plainNumber = regexp.MustCompile(`^\d+(,\d{3})*(\.\d+)?$`)

func (c *cells) context(column string) (values model.Context) {
	text := c.text(column)
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if text != "" && (!json.Valid([]byte(text)) || !model.DecodesExactly([]byte(text)) || decoder.Decode(&values) != nil) {
		c.refuse(column, `it must be a JSON object, such as {"limit": 5}`)
	}
	return values
}

// ref reads a whole ref, or an id whose type has a column of its own.
func (c *cells) ref(typeColumn string, columns ...string) model.Ref {
	if typeName := c.text(typeColumn); typeName != "" {
		return model.NewRef(typeName, c.key(columns...))
	}
	return model.Ref(c.text(columns...))
}

// whoIs reads a ref, or any name of a user.
func whoIs(text string) transfer.Who {
	if strings.HasPrefix(text, "user:") || strings.HasPrefix(text, "group:") {
		return transfer.Who{Ref: model.Ref(text)}
	}
	return transfer.Who{User: text}
}

func (c *cells) owner() *transfer.Who {
	if text := c.optional("owner"); text != nil {
		return new(whoIs(*text))
	}
	return nil
}

func (c *cells) person() transfer.Who {
	who := whoIs(c.key("subject", "member", "user"))
	who.Username, who.PersonnelNo = c.text("username"), c.key("personnelNo")
	if id := c.key("userId"); id != "" {
		ref := model.NewRef(string(model.KindUser), id)
		if err := model.ValidateID(id); err != nil {
			c.refuse("userId", "%v", err)
		} else if who.Ref != "" && who.Ref != ref {
			c.refuse("userId", "the line names both %s and %s", who.Ref, ref)
		}
		who.Ref = ref
	}
	return who
}

func (c *cells) subject() transfer.Who {
	who := c.person()
	if group := c.first("group", "groupName"); group != "" {
		if who != (transfer.Who{}) {
			c.refuse("group", "the line names both a user and a group: keep the one who gets the access")
		}
		who.Ref = model.NewRef(string(model.KindGroup), strings.TrimPrefix(group, "group:"))
	}
	return who
}

// place is nil for the whole realm. An empty cell does not say so where the table has a column for it:
// a forgotten folder would become access to all folders.
func (c *cells) place() *model.Ref {
	var places []model.Ref
	hasColumn := false
	for _, column := range strings.Fields(placeColumns) {
		text := c.optional(column)
		switch hasColumn = hasColumn || text != nil; {
		case model.Text(text) == "":
		case column == "resource":
			places = append(places, model.Ref(*text))
		default:
			places = append(places, model.NewRef(column, strings.TrimPrefix(*text, column+":")))
		}
	}
	switch {
	case len(places) > 1:
		c.refuse("resource", "the line names both %s and %s", places[0], places[1])
	case len(places) == 1 && !strings.EqualFold(string(places[0]), "realm"):
		return &places[0]
	case len(places) == 0 && hasColumn:
		c.refuse("resource", "it is empty: name one, or write realm in a column named resource for the whole realm")
	}
	return nil
}
