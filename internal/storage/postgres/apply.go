package postgres

import (
	"context"
	"encoding/json"
	"time"

	"github.com/lib/pq"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// rowsPerStatement bounds the size of a statement.
const rowsPerStatement = 10_000

// Apply sends the changesets in as few statements as it can. Within one, no relationship or entity may occur twice.
func (t *transaction) Apply(ctx context.Context, changesets []*store.Changeset) error {
	ctx = withShortTimeout(ctx, writeTimeout)
	if rowsIn(changesets) > longWriteRows || time.Since(t.lockedAt) > longWrite {
		if err := t.DeclareLong(ctx); err != nil {
			return err
		}
	}
	b := &batch{transaction: t, realmKey: changesets[0].Version.RealmKey}
	for _, changeset := range changesets {
		if err := b.add(ctx, changeset); err != nil {
			return err
		}
	}
	return b.flush(ctx)
}

func rowsIn(changesets []*store.Changeset) (rows int) {
	for _, changeset := range changesets {
		rows += len(changeset.Steps) + len(changeset.Entities)
	}
	return rows
}

// batch collects rows until they must be sent.
type batch struct {
	*transaction
	realmKey int32
	// continues says that a revision may save an entity twice.
	continues bool
	revisions []*store.Changeset
	ends      relationshipColumns
	writes    relationshipColumns
	entities  []entityRow
	// collected holds the keys of those rows. An entity's key is a triple of its ref alone.
	collected map[model.Triple]struct{}
}

func (b *batch) add(ctx context.Context, changeset *store.Changeset) error {
	revision := changeset.Version.Revision
	if b.continues = b.continues || changeset.Continues; !changeset.Continues {
		b.revisions = append(b.revisions, changeset)
	} else if b.firstContinued == nil {
		b.firstContinued = new(revision)
	}
	if err := b.changeInbox(ctx, changeset); err != nil {
		return err
	}
	if err := b.sendRare(ctx, changeset); err != nil {
		return err
	}
	if err := b.discardForRecreated(ctx, changeset); err != nil {
		return err
	}
	// Backwards, because the later step wins.
	seen := make(map[model.Triple]struct{}, len(changeset.Steps))
	for i := len(changeset.Steps) - 1; i >= 0; i-- {
		step := changeset.Steps[i]
		if isNew, err := b.addKey(ctx, seen, step.Triple()); err != nil {
			return err
		} else if !isNew {
			continue
		}
		columns := &b.ends
		if step.Action == store.Write {
			columns = &b.writes
		}
		if err := columns.add(revision, step); err != nil {
			return err
		}
	}
	for i := len(changeset.Entities) - 1; i >= 0; i-- {
		entity := changeset.Entities[i]
		if isNew, err := b.addKey(ctx, seen, model.Triple{Resource: model.RefOf(entity)}); err != nil {
			return err
		} else if !isNew {
			continue
		}
		row, err := newEntityRow(b.realmKey, entity)
		if err != nil {
			return err
		}
		b.entities = append(b.entities, row)
	}
	return nil
}

// addKey reports whether the key is new to its changeset. It flushes first if the batch is full or has that key.
func (b *batch) addKey(ctx context.Context, seen map[model.Triple]struct{}, key model.Triple) (bool, error) {
	if _, again := seen[key]; again {
		return false, nil
	}
	seen[key] = struct{}{}
	if _, collides := b.collected[key]; collides || len(b.collected) >= rowsPerStatement {
		if err := b.flush(ctx); err != nil {
			return false, err
		}
	}
	if b.collected == nil {
		b.collected = map[model.Triple]struct{}{}
	}
	b.collected[key] = struct{}{}
	return true, nil
}

// sendRare sends passwords and discarded relationships at once.
func (b *batch) sendRare(ctx context.Context, changeset *store.Changeset) error {
	if len(changeset.Passwords) > 0 {
		if err := b.setPasswords(ctx, b.realmKey, changeset.Passwords); err != nil {
			return err
		}
	}
	if len(changeset.Discarded) == 0 {
		return nil
	}
	var resources, relations, subjects pq.StringArray
	for _, discarded := range changeset.Discarded {
		resources, relations = append(resources, string(discarded.Resource)), append(relations, discarded.Relation)
		subjects = append(subjects, string(discarded.Subject))
	}
	return b.exec(ctx, `
		UPDATE relationships r SET suspended = false FROM unnest(?::text[], ?::text[], ?::text[]) k (resource, relation, subject)
		WHERE r.realm_key = ? AND r.suspended AND (r.resource, r.relation, r.subject) = (k.resource, k.relation, k.subject)`,
		resources, relations, subjects, b.realmKey)
}

func (b *batch) flush(ctx context.Context) error {
	query, args := "SELECT 1", []any(nil)
	call := func(function string, values ...any) {
		query += ", " + function
		args = append(append(args, b.realmKey), values...)
	}
	if len(b.revisions) > 0 {
		call("mayi_record_revisions(?, ?, ?, ?, ?, ?)", revisionColumns(b.revisions)...)
	}
	if c := b.ends; len(c.revisions) > 0 {
		call("mayi_end_relationships(?, ?, ?, ?, ?, ?)", c.revisions, c.resources, c.relations, c.subjects, c.suspend)
	}
	if c := b.writes; len(c.revisions) > 0 {
		call("mayi_write_relationships(?, ?, ?, ?, ?, ?, ?, ?)", c.revisions, c.resources, c.relations, c.subjects,
			pq.Array(c.names), pq.Array(c.contexts), pq.Array(c.expiries))
		if len(c.givens) > 0 {
			call("mayi_mark_restored(?, ?, ?, ?, ?, ?)", c.revisions, c.resources, c.relations, c.subjects, c.givens)
		}
	}
	if len(b.entities) > 0 {
		if b.continues {
			call("mayi_unsave_entities(?, ?, ?, ?)", entityKeyColumns(b.entities)...)
		}
		call("mayi_replace_entities(?, ?, ?, ?)", entityKeyColumns(b.entities)...)
	}
	if err := b.exec(ctx, query, args...); err != nil {
		return err
	}
	if len(b.entities) > 0 {
		if _, err := b.db.NewInsert().Model(&b.entities).Returning("").Exec(ctx); err != nil {
			return fault(err)
		}
	}
	*b = batch{transaction: b.transaction, realmKey: b.realmKey, continues: b.continues}
	return nil
}

func revisionColumns(changesets []*store.Changeset) []any {
	var numbers, ids pq.Int64Array
	var times, actors, operations pq.StringArray
	for _, c := range changesets {
		numbers, ids = append(numbers, int64(c.Version.Revision)), append(ids, c.Version.ID)
		times, actors, operations = append(times, timestamp(c.At)), append(actors, c.Actor), append(operations, c.Operation)
	}
	return []any{numbers, ids, times, actors, operations}
}

func timestamp(moment time.Time) string {
	return moment.UTC().Truncate(time.Microsecond).Format(time.RFC3339Nano)
}

// relationshipColumns holds steps column by column. The optional columns end with their last value.
type relationshipColumns struct {
	revisions, givens              pq.Int64Array
	resources, relations, subjects pq.StringArray
	suspend                        pq.BoolArray
	names, contexts, expiries      []*string
}

func (c *relationshipColumns) add(revision model.Revision, step store.Step) error {
	row := len(c.revisions)
	set := func(column *[]*string, value string) {
		*column = append(append(*column, make([]*string, row-len(*column))...), &value)
	}
	c.revisions, c.suspend = append(c.revisions, int64(revision)), append(c.suspend, step.Action == store.Suspend)
	c.resources, c.relations = append(c.resources, string(step.Resource)), append(c.relations, step.Relation)
	c.subjects = append(c.subjects, string(step.Subject))
	if step.Given != 0 {
		c.givens = append(append(c.givens, make([]int64, row-len(c.givens))...), int64(step.Given))
	}
	if step.ExpiresAt != nil {
		set(&c.expiries, timestamp(*step.ExpiresAt))
	}
	if step.Condition == nil {
		return nil
	}
	set(&c.names, step.Condition.Name)
	if len(step.Condition.Context) > 0 {
		encoded, err := json.Marshal(step.Condition.Context)
		if err != nil {
			return err
		}
		set(&c.contexts, string(encoded))
	}
	return nil
}
