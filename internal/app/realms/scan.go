package realms

import (
	"cmp"
	"context"
	"encoding/base64"
	"strings"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/model"
)

// The tokens of Scan and PollChanges name a position, and unlike cursors no state to read. They are not signed: whoever may
// use one sees everything, and a client may keep it for longer than a signing key lasts.

// ErrBadToken refuses a text that is no token of that list.
var ErrBadToken = model.Errorf(model.BadUserInput, "it is not a token of this list")

// encodeToken takes fields without line breaks.
func encodeToken(fields ...string) string {
	return base64.URLEncoding.EncodeToString([]byte(strings.Join(fields, "\n")))
}

func decodeToken(token string, fields ...*string) error {
	text, err := base64.URLEncoding.DecodeString(token)
	values := strings.Split(string(text), "\n")
	if err != nil || len(values) != len(fields) || !model.Storable(string(text)) {
		return ErrBadToken
	}
	for i, value := range values {
		*fields[i] = value
	}
	return nil
}

// Dated is a relationship with the time since which it is stored as it is.
// If the history no longer tells, that is the time of the realm's creation.
type Dated struct {
	model.Relationship
	Since time.Time
}

// Scan pages the relationships that exist, in the order of Relationships. Each page shows the present, so a token never expires,
// and what exists throughout comes exactly once. The token of the first page is empty, and so is the one after the last.
func Scan(ctx context.Context, c *access.Caller, filter RelationshipFilter, token string, size int) (_ []Dated, next string, err error) {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return nil, "", err
	}
	wanted := filter.query(nil, size+1)
	if wanted.UnexpiredAt = r.Now(); token != "" {
		after := &model.Triple{}
		if decodeToken(token, (*string)(&after.Resource), &after.Relation, (*string)(&after.Subject)) != nil || ValidateTriple(*after) != nil {
			return nil, "", ErrBadToken
		}
		wanted.After = after
	}
	if filter.validate() != nil {
		return nil, "", nil //nolint:nilerr // Nothing that is stored has such a name.
	}
	found, err := r.Stored().Relationships(ctx, r.Version(), wanted)
	if err != nil {
		return nil, "", err
	}
	if len(found) > size {
		last := found[size-1]
		found, next = found[:size], encodeToken(string(last.Resource), last.Relation, string(last.Subject))
	}
	givings, err := r.ActLog().Givings(ctx, r.Version(), triplesOf(found))
	if err != nil {
		return nil, "", err
	}
	dated := make([]Dated, len(found))
	for i, relationship := range found {
		giving := givings[relationship.Triple()]
		dated[i] = Dated{relationship, cmp.Or(giving.Restored.At, giving.Given.At, r.Realm().CreatedAt)}
	}
	return dated, next, nil
}
