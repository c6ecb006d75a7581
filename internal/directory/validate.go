package directory

import (
	"regexp"
	"strings"
	"time"
	"unicode"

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

func errTooMany(field string, count int) error {
	return model.Errorf(model.LimitExceeded, "%d are too many: one call takes at most %d", count, MaxBatch).At(field)
}

var realmIDPattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$`)

// validateRealmID is stricter than the rule for ids, since a realm's id travels in a header.
func validateRealmID(id string) error {
	if id != model.DefaultRealm && !realmIDPattern.MatchString(id) {
		return model.Errorf(model.BadUserInput, "a realm's id is 1 to 64 letters, digits, dots, dashes and underscores, and starts with a letter or digit")
	}
	return nil
}

// form collects the texts of one input, and keeps the first thing wrong with them.
type form struct{ err error }

func (f *form) refuse(field, format string, args ...any) {
	if f.err == nil {
		f.err = model.Invalid(field, format, args...)
	}
}

func (f *form) text(field, value string, most int) string {
	switch {
	case len(value) > most:
		f.refuse(field, "it has %d bytes, and may have %d", len(value), most)
	case !model.Storable(value):
		f.refuse(field, "it must be UTF-8 without NUL")
	}
	return value
}

func (f *form) line(field, value string, most int) string {
	if strings.ContainsFunc(value, unicode.IsControl) {
		f.refuse(field, "it cannot contain control characters")
	}
	return f.text(field, value, most)
}

// The methods below lay a given value over a target, and leave it alone if none is given.

func (f *form) name(target *string, field string, given *string) {
	if given == nil {
		return
	}
	if *target = f.line(field, *given, MaxNameBytes); strings.TrimSpace(*given) == "" {
		f.refuse(field, "it cannot be blank")
	}
}

// key is for what must be unique in any letter case. Spaces around it are dropped, since nobody can see them.
func (f *form) key(target *string, field string, given *string) {
	if given == nil {
		return
	}
	f.name(target, field, new(f.text(field, strings.TrimSpace(*given), model.MaxIDBytes)))
	if len(model.Fold(*target)) > MaxNameBytes {
		f.refuse(field, "it is too long")
	}
}

func (f *form) optionalKey(target **string, field string, given *string) {
	if given == nil {
		return
	}
	if *target = nil; strings.TrimSpace(*given) != "" {
		*target = new("")
		f.key(*target, field, given)
	}
}

func (f *form) optionalLine(target **string, field string, given *string, most int) {
	if given != nil {
		*target = nilIfEmpty(f.line(field, *given, most))
	}
}

func (f *form) description(target **string, given *string) {
	if given != nil {
		*target = nilIfEmpty(f.text("input.description", *given, MaxTextBytes))
	}
}

func nilIfEmpty(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

// validateMoment keeps a time within what Postgres and RFC 3339 both hold.
func validateMoment(field string, moment *time.Time) error {
	if moment != nil && (moment.UTC().Year() < 1 || moment.UTC().Year() > 9999) {
		return model.Invalid(field, "it must lie between the years 1 and 9999")
	}
	return nil
}
