package postgres

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/json"
	"fmt"

	"github.com/lib/pq"
	"github.com/uptrace/bun"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// LockAndReadInbox implements store.Inboxes. The second statement starts once the lock is held, and so sees all before it.
func (db *DB) LockAndReadInbox(ctx context.Context, realmID string, limit int) (_ store.Tx, _ store.Head, rows []store.InboxRow, _ error) {
	then := &followingQuery{query: bun.SafeQuery(readInbox, realmID, 0, 0, limit), scan: scanInboxRowsInto(&rows), reset: func() { rows = nil }}
	tx, err := db.lock(ctx, realmID, then)
	if err != nil {
		return nil, store.Head{}, nil, err
	}
	return tx, tx.base, rows, nil
}

const readInbox = `SELECT * FROM mayi_read_inbox(?, ?, ?, ?)`

// ReadInbox implements store.InboxTx.
func (t *transaction) ReadInbox(ctx context.Context, after *store.InboxRow, limit int) (rows []store.InboxRow, err error) {
	if after == nil {
		after = &store.InboxRow{}
	}
	err = t.eachRow(withShortTimeout(ctx, writeTimeout), scanInboxRowsInto(&rows), readInbox, t.base.Realm.ID, after.Ticket, after.ID, limit)
	return rows, err
}

func scanInboxRowsInto(rows *[]store.InboxRow) func(*sql.Rows) error {
	return func(found *sql.Rows) error {
		var row store.InboxRow
		var id sql.NullInt64
		var role, action, resource, relation, subject, condition sql.NullString
		var values []byte
		err := found.Scan(&row.Ticket, &id, &role, &action, &resource, &relation, &subject, &condition, &values, &row.ExpiresAt, &row.Name, &row.Parent, &row.OwnerID)
		row.ID, row.Role, row.Action = id.Int64, role.String, store.InboxAction(action.String)
		row.Resource, row.Relation, row.Subject = model.Ref(resource.String), relation.String, model.Ref(subject.String)
		if condition.Valid {
			row.Condition = &model.Condition{Name: condition.String}
			if err == nil && values != nil {
				err = decodeExactly(values, &row.Condition.Context)
			}
		}
		*rows = append(*rows, row)
		return err
	}
}

// decodeExactly keeps numbers as they were written.
func decodeExactly(encoded []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(encoded))
	decoder.UseNumber()
	return decoder.Decode(into)
}

// heldRows is the most rows whose statements go with the commit, and so share its time-out.
const heldRows = 1000

// RemoveFromInbox implements store.InboxTx.
func (t *transaction) RemoveFromInbox(ctx context.Context, rows []store.InboxRow) error {
	return t.exec(withShortTimeout(ctx, writeTimeout), `SELECT mayi_remove_from_inbox(?, ?, ?, ?)`, t.spansOf(rows)...)
}

// SettleInbox implements store.InboxTx.
func (t *transaction) SettleInbox(ctx context.Context, last []*store.Changeset, rows []store.InboxRow) error {
	if !t.isLong && rowsIn(last) <= heldRows {
		ctx = heldBack(ctx)
	}
	if len(last) > 0 {
		if err := t.Apply(ctx, last); err != nil {
			return err
		}
	}
	// After a long transaction it has much to look through.
	if !t.isLong {
		ctx = withShortTimeout(ctx, writeTimeout)
	}
	return t.exec(ctx, `SELECT mayi_settle_inbox(?, ?, ?, ?, ?)`, append(t.spansOf(rows), t.firstContinued)...)
}

// discardForRecreated first sends the batch, which may hold the deletion.
func (b *batch) discardForRecreated(ctx context.Context, changeset *store.Changeset) error {
	if len(changeset.Inbox.Recreated) == 0 {
		return nil
	}
	if err := b.flush(ctx); err != nil {
		return err
	}
	suspendedNow := bun.Safe(fmt.Sprintf("r.deleted_revision = %d AND r.suspended", changeset.Version.Revision))
	return b.exec(ctx, `UPDATE relationships SET suspended = false WHERE ctid = ANY (ARRAY(SELECT r.place FROM ?))`,
		touchingRows(b.realmKey, changeset.Inbox.Recreated, "ctid AS place", suspendedNow))
}

// spansOf gives the realm, and each transaction's ticket, first id and last id.
func (t *transaction) spansOf(rows []store.InboxRow) []any {
	var tickets, firsts, lasts pq.Int64Array
	for i, row := range rows {
		if i == 0 || row.Ticket != rows[i-1].Ticket {
			tickets, firsts, lasts = append(tickets, row.Ticket), append(firsts, row.ID), append(lasts, 0)
		}
		lasts[len(lasts)-1] = row.ID
	}
	return []any{t.base.Version.RealmKey, tickets, firsts, lasts}
}

func (t *transaction) changeInbox(ctx context.Context, changeset *store.Changeset) (err error) {
	// Each statement has the realm's key and id and the revision as its first arguments.
	send := func(query string, value any) {
		if err == nil {
			err = t.exec(ctx, query, changeset.Version.RealmKey, t.base.Realm.ID, changeset.Version.Revision, value)
		}
	}
	sendJSON := func(query string, value any) {
		encoded, encodeErr := json.Marshal(value)
		if err == nil {
			err = encodeErr
		}
		send(query, string(encoded))
	}
	changes := &changeset.Inbox
	if changes.Allow != "" {
		send(`INSERT INTO inbox_roles (realm_key, realm_id, role) VALUES (?0, ?1, ?3) ON CONFLICT DO NOTHING;
			UPDATE realms SET inbox_floor = 0 WHERE key = ?0 AND inbox_floor IS NULL`, changes.Allow)
	}
	if changes.Revoke != "" {
		send(`DELETE FROM inbox_roles WHERE realm_id = ?1 AND role = ?3`, changes.Revoke)
	}
	if changes.Shapes != nil {
		sendJSON(`DELETE FROM inbox_shapes WHERE realm_key = ?0;
			INSERT INTO inbox_shapes (realm_key, model_revision, type, relation, admits, refusal, needs_entities)
			SELECT ?0, ?2, type, relation, coalesce(admits, '{}'), refusal, needs_entities
			FROM jsonb_to_recordset(?3) s (type text, relation text, admits text[], refusal text, needs_entities boolean)`, changes.Shapes)
	}
	if changes.SetAside != nil {
		sendJSON(`INSERT INTO inbox_set_aside (realm_key, revision, at, role, call, reason)
			SELECT ?0, ?2, now(), s.* FROM jsonb_to_recordset(?3) s ("Role" text, "Call" jsonb, "Reason" text)`, changes.SetAside)
	}
	if changes.ClearUpTo != 0 {
		send(`DELETE FROM inbox_set_aside WHERE realm_key = ?0 AND id <= ?3`, changes.ClearUpTo)
	}
	return err
}

// IsOutage implements store.Inboxes.
func (*DB) IsOutage(cause error) bool { return model.CodeOf(fault(cause)) == model.Unavailable }

// RealmsWithInbox implements store.Inboxes.
func (db *DB) RealmsWithInbox(ctx context.Context) (ids []string, err error) {
	err = db.pool.NewSelect().Table("realms").Column("id").Where("inbox_floor IS NOT NULL AND deleted_at IS NULL").Scan(ctx, &ids)
	return ids, fault(err)
}

// PrepareRole implements store.Inboxes.
func (db *DB) PrepareRole(ctx context.Context, name string) error {
	var grant string
	var mayUse, mayGrant bool
	err := db.eachRow(ctx, func(row *sql.Rows) error { return row.Scan(&grant, &mayUse, &mayGrant) }, `
		SELECT format('GRANT USAGE ON SCHEMA %I TO %I', n.nspname, r.rolname), has_schema_privilege(r.oid, n.oid, 'USAGE'),
			has_schema_privilege(n.oid, 'USAGE WITH GRANT OPTION')
		FROM pg_roles r, pg_namespace n
		WHERE r.rolname::text = ? AND n.oid = (SELECT relnamespace FROM pg_class WHERE oid = 'inbox_commits'::regclass)`, name)
	switch {
	case err != nil || mayUse:
		return err
	case grant == "":
		return model.Errorf(model.NotFound, "Postgres has no role %q", name)
	case !mayGrant:
		return model.Errorf(model.Conflict, "the role cannot use Mayi's schema, and Mayi's role cannot change that: have the schema's owner run %s", grant)
	}
	return db.exec(ctx, `?`, bun.Safe(grant))
}

// RoleOverreaches implements store.Inboxes. Default privileges and GRANT ON ALL TABLES cover every table, so a few stand for all.
func (db *DB) RoleOverreaches(ctx context.Context, name string) (bool, error) {
	return db.queryBool(ctx, `
		SELECT true FROM pg_roles r, pg_class c
		WHERE r.rolname::text = ? AND c.oid = ANY ('{realms,entities,relationships,passwords,inbox,inbox_roles}'::regclass[])
			AND (has_table_privilege(r.oid, c.oid, 'SELECT, INSERT, UPDATE, DELETE, TRUNCATE, TRIGGER') OR has_schema_privilege(r.oid, c.relnamespace, 'CREATE'))
		LIMIT 1`, name)
}

// DatabaseRoles implements store.Inboxes.
func (db *DB) DatabaseRoles(ctx context.Context, realmID string) (roles []store.DatabaseRole, err error) {
	err = db.pool.NewRaw(`SELECT role AS name, allowed_at FROM inbox_roles WHERE realm_id = ? ORDER BY role`, realmID).Scan(ctx, &roles)
	return roles, fault(err)
}

// SetAsideCalls implements store.Inboxes.
func (db *DB) SetAsideCalls(ctx context.Context, at store.Version, before int64, limit int) (calls []store.SetAsideCall, err error) {
	err = db.eachRow(ctx, func(row *sql.Rows) error {
		var call store.SetAsideCall
		var encoded []byte
		err := row.Scan(&call.ID, &call.Revision, &call.At, &call.Role, &encoded, &call.Reason)
		if err == nil {
			err = decodeExactly(encoded, &call.Call)
		}
		calls = append(calls, call)
		return err
	}, `SELECT id, revision, at, role, call, reason FROM inbox_set_aside WHERE realm_key = ? AND revision <= ? AND id < ? ORDER BY id DESC LIMIT ?`,
		at.RealmKey, at.Revision, before, limit)
	return calls, err
}

// CountSetAsideCalls implements store.Inboxes.
func (db *DB) CountSetAsideCalls(ctx context.Context, at store.Version) (count int, err error) {
	err = db.pool.NewRaw(`SELECT count(*) FROM inbox_set_aside WHERE realm_key = ? AND revision <= ?`, at.RealmKey, at.Revision).Scan(ctx, &count)
	return count, fault(err)
}
