package postgres

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/uptrace/bun"
	"github.com/uptrace/bun/schema"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

func (r reader) revisionsUpTo(head store.Version) *bun.SelectQuery {
	return r.db.NewSelect().Table("revisions").Where("realm_key = ? AND revision <= ?", head.RealmKey, head.Revision)
}

func (r reader) findVersion(ctx context.Context, head store.Version, query *bun.SelectQuery) (store.Version, time.Time, error) {
	version := store.Version{RealmKey: head.RealmKey}
	var at time.Time
	err := query.Column("revision", "id", "at").Where("?", requireVersion(head)).Limit(1).Scan(ctx, &version.Revision, &version.ID, &at)
	if !errors.Is(err, sql.ErrNoRows) {
		return version, at, fault(err)
	}
	if err := r.revisionsUpTo(head).Column("revision", "at").Order("revision").Limit(1).Scan(ctx, &version.Revision, &at); err != nil {
		return version, at, fault(err)
	}
	return version, at, model.Errorf(model.BadUserInput, "that lies before the history that is kept, which starts with revision %d at %s",
		version.Revision, timestamp(at))
}

// endOfImport is the first (min) or last (max) revision of the import that the row v of revisions is part of.
// For any other row it is that row's revision.
func endOfImport(end bun.Safe) schema.QueryWithArgs {
	return bun.SafeQuery(`CASE WHEN v.operation = ?1 THEN (
		SELECT ?0(i.revision) FROM revisions i WHERE i.realm_key = v.realm_key AND i.at = v.at AND i.actor <> '' AND i.operation = ?1)
		ELSE v.revision END`, end, store.Import)
}

func revisionAtEndOfImport(end bun.Safe, realmKey int32, revision model.Revision) schema.QueryWithArgs {
	return bun.SafeQuery(`(SELECT ? FROM revisions v WHERE v.realm_key = ? AND v.revision = ?)`, endOfImport(end), realmKey, revision)
}

// FirstOfImport implements store.History.
func (r reader) FirstOfImport(ctx context.Context, last store.Version) (first model.Revision, err error) {
	err = r.db.NewRaw(`SELECT ? WHERE ?`, revisionAtEndOfImport("min", last.RealmKey, last.Revision), requireVersion(last)).Scan(ctx, &first)
	return first, fault(err)
}

// VersionAt implements store.History.
func (r reader) VersionAt(ctx context.Context, head store.Version, revision model.Revision) (store.Version, time.Time, error) {
	return r.findVersion(ctx, head, r.revisionsUpTo(head).Where("revision = ?", revisionAtEndOfImport("max", head.RealmKey, revision)))
}

// Holds implements store.History.
func (db *DB) Holds(ctx context.Context, head, version store.Version) (bool, error) {
	return onQuickPool(ctx, db, func(ctx context.Context, r reader) (held bool, err error) {
		err = r.eachRow(ctx, func(row *sql.Rows) error { return row.Scan(&held) }, `SELECT ? AND EXISTS (
			SELECT FROM revisions WHERE realm_key = ? AND revision = ? AND id = ? AND operation <> ?)`,
			requireVersion(head), head.RealmKey, version.Revision, version.ID, store.Import)
		return held && version.Revision <= head.Revision, err
	})
}

// VersionAtTime implements store.History.
func (r reader) VersionAtTime(ctx context.Context, head store.Version, moment time.Time) (store.Version, error) {
	version, _, err := r.findVersion(ctx, head,
		r.revisionsUpTo(head).Where("at <= ? AND actor <> ''", moment.Truncate(time.Microsecond)).Order("at DESC", "revision DESC"))
	return version, err
}

// changeSource is one of the three kinds of line in the change log. Its number is store.ChangePosition's Part.
type changeSource struct {
	part                            int
	table, revision, indexPredicate bun.Safe
	subject, relation, resource     bun.Safe
	// rest yields the condition's name and context, the expiry, the action and the name.
	rest bun.Safe
}

// wasInForce leaves out what one revision both wrote and suspended, which is kept only for a restore.
const wasInForce = "r.relation <> '' AND r.created_revision IS DISTINCT FROM r.deleted_revision"

var changeSources = []changeSource{
	{0, "relationships", "r.deleted_revision", wasInForce, "r.subject", "r.relation", "r.resource",
		"r.condition_name, r.condition_context, r.expires_at, 'DELETE', NULL"},
	{1, "entities", "r.created_revision", "r.id <> ''", `'' COLLATE "C"`, `'' COLLATE "C"`, "r.kind || ':' || r.id", `
		NULL::text, NULL::jsonb, NULL::timestamptz, CASE
			WHEN r.deleted_at IS NOT NULL THEN 'DELETE'
			WHEN r.born_revision = r.created_revision THEN 'CREATE'
			WHEN (SELECT e.deleted_at IS NOT NULL FROM entities e
			      WHERE (e.realm_key, e.kind, e.id) = (r.realm_key, r.kind, r.id) AND e.created_revision < r.created_revision
			      ORDER BY e.created_revision DESC LIMIT 1) THEN 'RESTORE'
			ELSE 'UPDATE' END, nullif(r.name, '')`},
	{2, "relationships", "r.created_revision", wasInForce, "r.subject", "r.relation", "r.resource",
		"r.condition_name, r.condition_context, r.expires_at, 'WRITE', NULL"},
}

// Changes implements store.Reader.
func (r reader) Changes(ctx context.Context, at store.Version, query store.ChangeQuery) ([]model.ChangeEvent, error) {
	if query.ResourceType == "" || !query.OldestFirst {
		return r.changesUpTo(ctx, at, at.Revision, query)
	}
	// No index has the type. A growing span keeps a source that has no line of it from being read to its end for each page.
	const growth = 16
	for span := model.Revision(growth); ; span *= growth {
		upTo := min(query.AfterRevision+span, at.Revision)
		if events, err := r.changesUpTo(ctx, at, upTo, query); err != nil || len(events) == query.Limit || upTo == at.Revision {
			return events, err
		}
	}
}

func (r reader) changesUpTo(ctx context.Context, at store.Version, upTo model.Revision, query store.ChangeQuery) (events []model.ChangeEvent, err error) {
	direction, _ := logOrder(query)
	var sources []any
	for _, source := range changeSources {
		sources = append(sources, r.changesFrom(source, store.Version{RealmKey: at.RealmKey, Revision: upTo}, query))
	}
	err = r.eachRow(ctx, func(row *sql.Rows) error {
		var event model.ChangeEvent
		var part int
		relationship, err := scanRelationship(row, &event.Action, &event.EntityName, &event.StoredAs, &part,
			&event.At, &event.Actor, &event.Operation, &event.Revision)
		if relationship.Relation == "" {
			event.Entity = &relationship.Resource
		} else {
			event.Relationship = &relationship
		}
		events = append(events, event)
		return err
	}, `SELECT * FROM ((?) UNION ALL (?) UNION ALL (?)) c WHERE ? ORDER BY 9 ?, 10, 3, 2, 1 LIMIT ?`,
		append(sources, requireVersion(at), direction, query.Limit)...)
	return events, err
}

// logOrder has the direction of the change log's revisions, and the operator for "does not come before".
func logOrder(query store.ChangeQuery) (direction, notBefore bun.Safe) {
	if query.OldestFirst {
		return "ASC", ">="
	}
	return "DESC", "<="
}

func (r reader) changesFrom(source changeSource, at store.Version, query store.ChangeQuery) *bun.SelectQuery {
	direction, notBefore := logOrder(query)
	page := func(q *bun.SelectQuery) *bun.SelectQuery {
		return q.OrderExpr("? ?", source.revision, direction).
			OrderExpr("?, ?, ?", source.resource, source.relation, source.subject).Limit(int64(query.Limit))
	}
	q := r.linesAfter(source, at, query)
	if query.LogFilter == (model.LogFilter{}) {
		// The index has no order within a revision. Without statistics, as after a bulk load, the planner would sort all the rest
		// of the log, so this first finds the revision in which the page ends.
		last := r.linesAfter(source, at, query).ColumnExpr("?", source.revision).
			OrderExpr("? ?", source.revision, direction).Offset(int64(max(query.Limit-1, 0))).Limit(1)
		end := query.AfterRevision
		if query.OldestFirst {
			end = at.Revision
		}
		q = r.db.NewSelect().TableExpr("(?) r", page(q.ColumnExpr("r.*").Where("coalesce((?), ?) ? ?", last, end, notBefore, source.revision)))
	}
	narrowRevisions(q, query.LogFilter)
	return page(q).
		ColumnExpr("?, ?, ?, ?, ?, ?, v.at, v.actor, v.operation, ?",
			source.subject, source.relation, source.resource, source.rest, source.revision, source.part, endOfImport("max")).
		Join("JOIN revisions v ON v.realm_key = r.realm_key AND v.revision = ?", source.revision)
}

// linesAfter selects, as r, the query's lines from its position on, whoever made them and whenever.
func (r reader) linesAfter(source changeSource, at store.Version, query store.ChangeQuery) *bun.SelectQuery {
	q := r.linesIn(source, at).Where("?0 > ?1 AND ?0 <= ?2", source.revision, query.AfterRevision, at.Revision)
	if after := query.After; after != nil {
		_, notBefore := logOrder(query)
		q.Where("? ? ?", source.revision, notBefore, after.Revision).
			Where("? <> ? OR (?, ?, ?, ?) > (?, ?, ?, ?)", source.revision, after.Revision, source.part, source.resource, source.relation, source.subject,
				after.Part, after.Triple.Resource, after.Triple.Relation, after.Triple.Subject)
	}
	return source.narrow(q, query)
}

// linesIn selects, as r, a realm's lines of one source.
func (r reader) linesIn(source changeSource, at store.Version) *bun.SelectQuery {
	return r.db.NewSelect().TableExpr("? r", source.table).Where("r.realm_key = ? AND ?", at.RealmKey, source.indexPredicate)
}

// narrowRevisions keeps the revisions v of the filter's actor and time.
func narrowRevisions(q *bun.SelectQuery, filter model.LogFilter) {
	if filter.Actor != "" {
		q.Where("v.actor = ?", filter.Actor)
	}
	if filter.Since != nil {
		q.Where("v.at >= ? AND v.actor <> ''", filter.Since)
	}
	if filter.Until != nil {
		q.Where("v.at < ? AND v.actor <> ''", filter.Until)
	}
}

// narrow keeps the lines r about the query's subject and resource.
func (source changeSource) narrow(q *bun.SelectQuery, query store.ChangeQuery) *bun.SelectQuery {
	if source.table == "entities" {
		if query.OnlyRelationships {
			return q.Where("false")
		}
		// An entity is both the subject and the resource of its own changes.
		for _, ref := range []model.Ref{query.Subject, query.Resource} {
			if ref != "" {
				q.Where("r.kind = ? AND r.id = ?", ref.Type(), ref.ID())
			}
		}
		return q
	}
	if query.ResourceType != "" {
		// Inside CASE, it cannot lead the planner away from the index that has the log's order.
		q.Where("CASE WHEN starts_with(r.resource, ?) THEN true END", query.ResourceType+":")
	}
	// Live and ended rows lie in different indexes, which the planner joins only if it is told of both.
	const eitherIndex = "(?0) AND r.deleted_revision IS NULL OR (?0) AND r.deleted_revision IS NOT NULL"
	if query.Subject != "" {
		q.Where(eitherIndex, bun.SafeQuery("r.subject = ?0 OR r.subject > ?0 || '#' AND r.subject < ?0 || '$'", query.Subject))
	}
	if query.ResourcePrefix != "" {
		q.Where(eitherIndex, bun.SafeQuery("r.resource = ?0 OR r.resource >= ?1 AND r.resource < ?1 || chr(1114111)", query.Resource, query.ResourcePrefix))
	} else if query.Resource != "" {
		q.Where(eitherIndex, bun.SafeQuery("r.resource = ?", query.Resource))
	}
	return q
}
