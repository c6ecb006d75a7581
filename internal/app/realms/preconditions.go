package realms

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// Preconditions are about the realm as the write finds it. A relationship exists if it is stored and has not expired,
// whether or not the model admits it or its condition holds.
type Preconditions struct {
	MustExist, MustNotExist []model.Triple
	// Revision, unless nil, must be the newest.
	Revision *model.Revision
}

// Finding is what kept a write from happening.
type Finding string

// What can be found of a relationship.
const (
	IsMissing     Finding = "does not exist"
	Exists        Finding = "exists"
	HasOtherTerms Finding = "exists with another condition or expiry"
)

// UnmetError is the CONFLICT about one relationship.
type UnmetError struct {
	Triple  model.Triple
	Finding Finding
	field   string
}

func unmet(list string, i int, triple model.Triple, finding Finding) error {
	return &UnmetError{triple, finding, fmt.Sprintf("%s[%d]", list, i)}
}

func (e *UnmetError) Error() string { return e.Unwrap().Error() }

func (e *UnmetError) Unwrap() error {
	return model.Errorf(model.Conflict, "the relationship %s %s", e.Triple, e.Finding).At(e.field)
}

const (
	mustExistField    = "preconditions.mustExist"
	mustNotExistField = "preconditions.mustNotExist"
)

// reads lists the relationships that requirePreconditions looks up.
func (write RelationshipWrite) reads() []model.Triple {
	triples := slices.Concat(write.Preconditions.MustExist, write.Preconditions.MustNotExist)
	if write.KeepTerms {
		triples = append(triples, triplesOf(write.Writes)...)
	}
	return triples
}

func triplesOf(relationships []model.Relationship) []model.Triple {
	triples := make([]model.Triple, len(relationships))
	for i := range relationships {
		triples[i] = relationships[i].Triple()
	}
	return triples
}

func (p Preconditions) validate() error {
	return cmp.Or(validateTriples(mustExistField, p.MustExist), validateTriples(mustNotExistField, p.MustNotExist))
}

func validateTriples(list string, triples []model.Triple) error {
	for i, triple := range triples {
		if err := ValidateTriple(triple); err != nil {
			return model.InField(fmt.Sprintf("%s[%d]", list, i), err)
		}
	}
	return nil
}

// requirePreconditions reports the first that is not met.
func requirePreconditions(ctx context.Context, w *access.Writer, write RelationshipWrite) error {
	p := write.Preconditions
	if p.Revision != nil && *p.Revision != w.Revision() {
		return model.Errorf(model.Conflict, "the realm is at revision %d, not %d", w.Revision(), *p.Revision).
			At("preconditions.revision").With("revision", w.Revision().String())
	}
	reads := write.reads()
	if len(reads) == 0 {
		return nil
	}
	existing, err := standard.Stored(ctx, w.At(), reads)
	if err != nil {
		return err
	}
	maps.DeleteFunc(existing, func(_ model.Triple, stored model.Relationship) bool { return stored.ExpiredAt(w.Now()) })
	for i, triple := range p.MustExist {
		if _, exists := existing[triple]; !exists {
			return unmet(mustExistField, i, triple, IsMissing)
		}
	}
	for i, triple := range p.MustNotExist {
		if _, exists := existing[triple]; exists {
			return unmet(mustNotExistField, i, triple, Exists)
		}
	}
	for i, written := range write.Writes {
		if stored, exists := existing[written.Triple()]; write.KeepTerms && exists && !sameTerms(stored, written) {
			return unmet("writes", i, written.Triple(), HasOtherTerms)
		}
	}
	return nil
}

// sameTerms compares conditions and expiries as Postgres does.
func sameTerms(a, b model.Relationship) bool {
	if (a.ExpiresAt == nil) != (b.ExpiresAt == nil) || a.ConditionName() != b.ConditionName() {
		return false
	}
	return (a.ExpiresAt == nil || a.ExpiresAt.Truncate(time.Microsecond).Equal(b.ExpiresAt.Truncate(time.Microsecond))) &&
		(a.Condition == nil || sameValue(a.Condition.Context, b.Condition.Context))
}

// sameValue compares JSON values. A number may come in any type and spelling.
func sameValue(a, b any) bool {
	switch a := a.(type) {
	case map[string]any:
		other, ok := b.(map[string]any)
		return ok && maps.EqualFunc(a, other, sameValue)
	case []any:
		other, ok := b.([]any)
		return ok && slices.EqualFunc(a, other, sameValue)
	case nil, bool, string:
		return a == b
	}
	x, y := numberOf(a), numberOf(b)
	return x != nil && y != nil && x.Cmp(y) == 0
}

func numberOf(value any) (number *big.Rat) {
	switch value.(type) {
	case json.Number, float64, int64, int:
		number, _ = new(big.Rat).SetString(fmt.Sprint(value))
	}
	return number
}
