// Package validate checks the texts, times and sizes that clients give.
package validate

import (
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// Limits on input.
const (
	// MaxBatch bounds the checks, relationships, ids or codes in one call.
	MaxBatch = 10_000
	// MaxNameBytes bounds a name, and MaxTextBytes a description or an address.
	MaxNameBytes = 1024
	MaxTextBytes = 4096
)

// TooMany is the error for a list that is longer than MaxBatch.
func TooMany(field string, count int) error {
	return model.Errorf(model.LimitExceeded, "%d are too many: one call takes at most %d", count, MaxBatch).At(field)
}

// Form collects the texts of one input, and keeps the first thing wrong with them.
type Form struct{ Err error }

// Refuse notes what is wrong with a field.
func (f *Form) Refuse(field, format string, args ...any) {
	if f.Err == nil {
		f.Err = model.Invalid(field, format, args...)
	}
}

// Text bounds a text, and refuses what Postgres cannot hold.
func (f *Form) Text(field, value string, most int) string {
	switch {
	case len(value) > most:
		f.Refuse(field, "it has %d bytes, and may have %d", len(value), most)
	case !model.Storable(value):
		f.Refuse(field, "it must be UTF-8 without NUL")
	}
	return value
}

// Line is Text without control characters.
func (f *Form) Line(field, value string, most int) string {
	if strings.ContainsFunc(value, unicode.IsControl) {
		f.Refuse(field, "it cannot contain control characters")
	}
	return f.Text(field, value, most)
}

// The methods below lay a given value over a target, and leave it alone if none is given.

// Name is a line that is not blank.
func (f *Form) Name(target *string, field string, given *string) {
	if given == nil {
		return
	}
	if *target = f.Line(field, *given, MaxNameBytes); strings.TrimSpace(*given) == "" {
		f.Refuse(field, "it cannot be blank")
	}
}

// Key is for what must be unique in any letter case. Spaces around it are dropped, since nobody can see them.
func (f *Form) Key(target *string, field string, given *string) {
	if given == nil {
		return
	}
	f.Name(target, field, new(f.Text(field, strings.TrimSpace(*given), model.MaxIDBytes)))
	if len(standard.FoldKey(*target)) > standard.MaxFoldedKeyBytes {
		f.Refuse(field, "it is too long")
	}
}

// OptionalKey is a Key that a blank clears.
func (f *Form) OptionalKey(target **string, field string, given *string) {
	if given == nil {
		return
	}
	if *target = nil; strings.TrimSpace(*given) != "" {
		*target = new("")
		f.Key(*target, field, given)
	}
}

// OptionalLine is a Line that "" clears.
func (f *Form) OptionalLine(target **string, field string, given *string, most int) {
	if given != nil {
		*target = NilIfEmpty(f.Line(field, *given, most))
	}
}

// Description may have several lines.
func (f *Form) Description(target **string, given *string) {
	if given != nil {
		*target = NilIfEmpty(f.Text("input.description", *given, MaxTextBytes))
	}
}

// NilIfEmpty reads "" as no value.
func NilIfEmpty(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

// Moment keeps a time within what Postgres and RFC 3339 both hold.
func Moment(field string, moment *time.Time) error {
	if moment != nil && (moment.UTC().Year() < 1 || moment.UTC().Year() > 9999) {
		return model.Invalid(field, "it must lie between the years 1 and 9999")
	}
	if moment != nil && !model.HasValidOffset(*moment) {
		return model.Invalid(field, "its offset from UTC must be less than 24 hours")
	}
	return nil
}

// Link is an address that is safe to put on a page.
func (f *Form) Link(target **string, field string, given *string) {
	if f.OptionalLine(target, field, given, MaxTextBytes); model.Text(given) == "" {
		return
	}
	if parsed, err := url.Parse(*given); err != nil || !slices.Contains([]string{"http", "https", "mailto"}, parsed.Scheme) {
		f.Refuse(field, "it must be an http, https or mailto address")
	}
}
