package transfer

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"hash/maphash"
	"math/big"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// rowPlan works out what one row writes, as if it were the only one of its chunk.
type rowPlan struct {
	*access.Writer
	policy  *policy.Policy
	claims  []claim
	row     row
	outcome *outcome
	// These are the import's, and are only read.
	options      StaffOptions
	queues       *[stageCount]queue
	listsStayers map[int32]bool
	listsRoles   map[int32]bool
	passwords    []password
	pass         *pass
}

// claim is what a row says of one thing. Another row may repeat it, and not contradict it.
type claim struct {
	// about names the thing for people, and key tells it from others.
	about, key string
	says       string
}

// claimed holds a digest, so that a million rows take little memory.
type claimed struct {
	says     uint64
	position Position
}

func (p *rowPlan) claim(about, key string, says any) {
	encoded, _ := json.Marshal(says) // It was read from JSON.
	p.claims = append(p.claims, claim{about, key, string(encoded)})
}

func (m *Import) planChunk(ctx context.Context, w *access.Writer, s stage, rows []row) error {
	e, err := w.Engine(ctx)
	if err != nil {
		return err
	}
	at, changes, plans := w.At(), w.Changes, make([]rowPlan, len(rows))
	failures, err := w.Each(ctx, len(rows), func(r access.Reader, i int) error {
		plans[i] = rowPlan{
			Writer: &access.Writer{Reader: r, Changes: &store.Changeset{Version: changes.Version, At: changes.At}}, policy: e.Policy(),
			row: rows[i], options: m.options, queues: &m.queues, listsStayers: m.listsStayers, listsRoles: m.listsRoles, passwords: m.passwords, pass: m.pass,
		}
		return stages[s].plan(&plans[i], ctx, rows[i].Item)
	})
	if err != nil {
		return err
	}
	stored, err := readStored(ctx, at, plans)
	if err != nil {
		return err
	}
	var overriding []*store.Changeset
	for i := range plans {
		if failures[i] == nil && !rows[i].isAsStored() {
			overriding = append(overriding, plans[i].Changes)
		}
	}
	if err := standard.DiscardOverridden(ctx, at, overriding...); err != nil {
		return err
	}
	for i, r := range rows {
		if failures[i] == nil {
			failures[i] = m.settleClaims(s, r.Position, plans[i].claims)
		}
		if failures[i] == nil {
			m.tallyUser(s, &plans[i], stored)
			changed := stored.merge(changes, plans[i].Changes)
			if changed && plans[i].outcome != nil {
				m.pass.changes.record(plans[i].outcome)
			}
			m.tally(s, r, plans[i].Changes, changed)
			for _, warning := range plans[i].Warnings() {
				m.Note(r.Position.File, fmt.Sprintf("line %d: %s", r.Position.Line, warning))
			}
		} else if s == stageMentionedCodes && model.CodeOf(failures[i]) == model.BadUserInput {
			continue // The row that mentions it is refused in its own stage.
		} else if m.isPartial && model.CodeOf(failures[i]) == model.NotFound {
			continue // It may be in the file that could not be read.
		} else if err := m.Refuse(r.Position, failures[i]); err != nil {
			return err
		}
	}
	if len(changes.Steps)+len(changes.Entities)+len(changes.Discarded) == 0 {
		return access.ErrNothingToWrite
	}
	return standard.NumberGrants(ctx, at, changes)
}

// tallyUser runs before the row is merged.
func (m *Import) tallyUser(s stage, p *rowPlan, stored *storedState) {
	if p.outcome == nil || s != stageUsers && s != stageUsersByAnyName {
		return
	}
	user := p.outcome.user
	m.pass.userOfRow[p.row.UserRow] = user.ID
	m.pass.users.put(user)
	if hash := p.Changes.Passwords[user.ID]; hash != "" && hash != stored.hashes[user.ID] {
		p.outcome.fields = append(p.outcome.fields, FieldChange{Field: "password"})
	}
}

func (m *Import) tally(s stage, r row, planned *store.Changeset, changed bool) {
	switch {
	case s == stageFolders || s == stageResources:
		m.changedResources[r.placed()] = m.changedResources[r.placed()] || changed
	case s == stageFolderParents || s == stageResourceParents:
		if changed {
			m.noteMove(r.Position, planned)
		}
		m.count(stages[s].kind, changed || m.changedResources[r.placed()])
		delete(m.changedResources, r.placed())
	case s == stageMentionedCodes && changed:
		// It may be a misspelling.
		m.Note(r.Position.File, fmt.Sprintf("the permission %q on line %d is new", r.Permission.Code, r.Position.Line))
		m.count(stages[s].kind, changed)
	case s == stageUsers || s == stageUsersByAnyName:
		m.count(stages[s].kind, changed || m.pass.changes.actions[m.pass.userOfRow[r.UserRow]] == Restored)
	case s != stageMentionedCodes && (s != stageMentionedGroups || changed):
		m.count(stages[s].kind, changed)
	}
}

func (m *Import) settleClaims(s stage, position Position, claims []claim) error {
	for _, c := range claims {
		key, says := maphash.Comparable(m.seed, [2]string{c.about, c.key}), maphash.String(m.seed, c.says)
		switch earlier, known := m.claims[key]; {
		case known && earlier.says != says:
			return m.errContradicts(position, earlier.position, c.about)
		// Plain relationships make the last claims and cannot contradict each other, so any number of them takes no memory.
		case !known && s != stagePlainRelationships:
			m.claims[key] = claimed{says, position}
		}
	}
	return nil
}

func (m *Import) errContradicts(position, earlier Position, about string) error {
	where := fmt.Sprintf("line %d", earlier.Line)
	if earlier.File != position.File {
		where += " of " + m.files[earlier.File]
	}
	return model.Errorf(model.Conflict, "%s says something else about %s", where, about)
}

// storedState is what the realm holds of the things that a chunk writes, so that only differences are written.
type storedState struct {
	relationships map[model.Triple]model.Relationship
	entities      map[model.Ref]model.Entity
	hashes        map[string]string
}

func readStored(ctx context.Context, at standard.Source, plans []rowPlan) (*storedState, error) {
	var selectors []model.Selector
	var refs []model.Ref
	var users []string
	for i := range plans {
		for _, step := range plans[i].Changes.Steps {
			selectors = append(selectors, model.SelectExact(step.Triple()))
		}
		for _, entity := range plans[i].Changes.Entities {
			refs = append(refs, model.RefOf(entity))
		}
		for id := range plans[i].Changes.Passwords {
			users = append(users, id)
		}
	}
	// A refused row may have planned what Postgres cannot even look for.
	selectors = slices.DeleteFunc(selectors, func(s model.Selector) bool { return !model.Storable(string(s.Ref) + s.Relation + s.Other) })
	s := &storedState{relationships: map[model.Triple]model.Relationship{}, entities: map[model.Ref]model.Entity{}, hashes: map[string]string{}}
	// Past the cache, from which a million of these would push what checks need.
	reader, err := at.Reader(ctx)
	if err != nil {
		return nil, err
	}
	selections, err := reader.Select(ctx, at.Version(), selectors)
	if err != nil {
		return nil, err
	}
	for _, selection := range selections {
		for _, relationship := range selection.Relationships {
			s.relationships[relationship.Triple()] = relationship
		}
	}
	entities, err := standard.Entities(ctx, at, refs...)
	if err != nil {
		return nil, err
	}
	for i, entity := range entities {
		s.entities[refs[i]] = entity
	}
	if len(users) > 0 {
		s.hashes, err = reader.PasswordHashes(ctx, at.Version().RealmKey, users)
	}
	return s, err
}

// merge adds to a chunk's changes those of one row that make a difference, and reports whether there were any.
func (s *storedState) merge(into, planned *store.Changeset) (changed bool) {
	into.Discarded, changed = append(into.Discarded, planned.Discarded...), len(planned.Discarded) > 0
	last := map[model.Triple]int{}
	for i, step := range planned.Steps {
		last[step.Triple()] = i
	}
	for i, step := range planned.Steps {
		triple := step.Triple()
		former, exists := s.relationships[triple]
		switch {
		case last[triple] != i:
			continue
		case step.Action == store.Write && (!exists || termsOf(former) != termsOf(step.Relationship)):
			s.relationships[triple] = step.Relationship
		case step.Action != store.Write && exists:
			delete(s.relationships, triple)
		default:
			continue
		}
		into.Steps, changed = append(into.Steps, step), true
	}
	newPassword := false
	for id, hash := range planned.Passwords {
		if s.hashes[id] != hash {
			into.SetPassword(id, hash)
			s.hashes[id], newPassword = hash, true
		}
	}
	for _, entity := range planned.Entities {
		former := s.entities[model.RefOf(entity)]
		if user, ok := entity.(*model.User); ok && standard.IsLive(former) && !newPassword && (!user.Disabled || former.(*model.User).Disabled) {
			user.LoginStamp = former.(*model.User).LoginStamp
		}
		if !standard.IsLive(former) || !sameAttributes(former, entity) {
			s.entities[model.RefOf(entity)] = entity
			into.Entities, changed = append(into.Entities, entity), true
		}
	}
	return changed
}

func sameAttributes(a, b model.Entity) bool {
	first, firstErr := json.Marshal(a)
	second, secondErr := json.Marshal(b)
	return firstErr == nil && secondErr == nil && bytes.Equal(first, second)
}

// termsOf spells the condition and the expiry in one way, as far as Postgres keeps them apart.
func termsOf(r model.Relationship) string {
	terms := ""
	if r.ExpiresAt != nil {
		terms = r.ExpiresAt.UTC().Truncate(time.Microsecond).Format(time.RFC3339Nano)
	}
	if r.Condition != nil {
		terms += " " + r.Condition.Name
		if len(r.Condition.Context) > 0 {
			encoded, _ := json.Marshal(withPlainNumbers(r.Condition.Context)) // It was read from JSON.
			terms += string(encoded)
		}
	}
	return cmp.Or(terms, "plain")
}

// withPlainNumbers makes 1e3, 1000 and 1000.0 alike.
func withPlainNumbers(value any) any {
	switch value := value.(type) {
	case map[string]any:
		plain := make(map[string]any, len(value))
		for key, member := range value {
			plain[key] = withPlainNumbers(member)
		}
		return plain
	case []any:
		plain := make([]any, len(value))
		for i, member := range value {
			plain[i] = withPlainNumbers(member)
		}
		return plain
	case json.Number:
		if number, _, err := big.ParseFloat(string(value), 10, 256, big.ToNearestEven); err == nil {
			if number.Sign() == 0 {
				number.Abs(number) // Postgres has no negative zero.
			}
			return map[string]string{"\x00": number.Text('p', 0)} // No stored key has a NUL.
		}
	}
	return value
}
