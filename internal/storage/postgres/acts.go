package postgres

import (
	"context"
	"database/sql"

	"github.com/lib/pq"
	"github.com/uptrace/bun"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Acts implements store.ActLog.
func (r reader) Acts(ctx context.Context, at store.Version, query store.ChangeQuery) (acts []store.Act, err error) {
	q := r.db.NewSelect().TableExpr("revisions v").
		ColumnExpr("? AS first, v.revision AS last, v.at, v.actor, v.operation", endOfImport("min")).
		Where("v.realm_key = ? AND v.revision <= ? AND ?", at.RealmKey, at.Revision, requireVersion(at)).
		Order("v.revision DESC").Limit(int64(query.Limit))
	if query.After != nil {
		q.Where("v.revision < ?", query.After.Revision)
	}
	narrowRevisions(q, query.LogFilter)

	var sources []any
	for _, source := range changeSources {
		sources = append(sources, source.narrow(r.linesIn(source, at).ColumnExpr("?", source.revision), query))
	}
	lines := bun.SafeQuery("(?) UNION ALL (?) UNION ALL (?)", sources...)
	if query.Subject != "" || query.Resource != "" {
		q.Where("v.revision = ANY (ARRAY(SELECT DISTINCT ? FROM revisions v WHERE v.realm_key = ? AND v.revision IN (?)))",
			endOfImport("max"), at.RealmKey, lines)
	} else {
		// Inside CASE, the look-up stays one for each revision, and cannot become a join with all lines.
		q.Where(`CASE WHEN v.operation = ? THEN v.revision = ?
			ELSE (SELECT true FROM (?) l (revision) WHERE l.revision = v.revision LIMIT 1) END`, store.Import, endOfImport("max"), lines)
	}
	err = q.Scan(ctx, &acts)
	return acts, fault(err)
}

// netLines selects, for each of changeSources, what lasted to the end of the act a, with its action.
var netLines = []struct{ action, lasted bun.Safe }{
	{"r.condition_name, r.condition_context, r.expires_at, 'DELETE'", "r.created_revision + 0 < a.first"},
	{`NULL::text, NULL::jsonb, NULL::timestamptz,
		CASE WHEN r.deleted_at IS NOT NULL THEN 'DELETE' WHEN r.born_revision >= a.first THEN 'CREATE' ELSE 'UPDATE' END`,
		"coalesce(r.replaced_revision > a.last, true)"},
	{"r.condition_name, r.condition_context, r.expires_at, 'WRITE'", "coalesce(r.deleted_revision > a.last, true)"},
}

// LinesOf implements store.ActLog.
func (r reader) LinesOf(ctx context.Context, at store.Version, acts []store.Act, query store.ChangeQuery) ([]store.ActLines, error) {
	var firsts, lasts pq.Int64Array
	for _, act := range acts {
		firsts, lasts = append(firsts, int64(act.First)), append(lasts, int64(act.Last))
	}
	var sources []any
	for i, source := range changeSources {
		sources = append(sources, source.narrow(r.linesIn(source, at), query).
			ColumnExpr("?, ?, ?, ?, ?", source.subject, source.relation, source.resource, netLines[i].action, source.part).
			Where("? BETWEEN a.first AND a.last AND ?", source.revision, netLines[i].lasted).
			OrderExpr("?", source.revision).Limit(store.MaxCountedLines))
	}
	found := make([]store.ActLines, len(acts))
	counted := map[[2]int]int{}
	err := r.eachRow(ctx, func(row *sql.Rows) (err error) {
		var line store.Line
		var part, n, alike int
		if line.Relationship, err = scanRelationship(row, &line.Action, &part, &alike, &n); err != nil {
			return err
		}
		if line.Count = 1; alike > store.MaxAlikeLines {
			line.Count = alike
		}
		act, source := &found[n-1], [2]int{n, part}
		counted[source] += line.Count
		act.Lines, act.Cut = append(act.Lines, line), act.Cut || counted[source] == store.MaxCountedLines
		return nil
	}, `SELECT subject, relation, resource, condition, context, expires_at, action, part, alike, n
		FROM unnest(?0::bigint[], ?1::bigint[]) WITH ORDINALITY a (first, last, n), LATERAL (
			SELECT *, count(*) OVER shape AS alike, row_number() OVER shape AS position
			FROM (?2) c (subject, relation, resource, condition, context, expires_at, action, part)
			WINDOW shape AS (PARTITION BY relation, split_part(resource, ':', 1), split_part(subject, ':', 1), action COLLATE "C")) l
		WHERE (alike <= ?3 OR position = 1) AND ?4 ORDER BY n, resource, subject, relation, part`,
		firsts, lasts, bun.SafeQuery("(?) UNION ALL (?) UNION ALL (?)", sources...), store.MaxAlikeLines, requireVersion(at))
	return found, err
}

// PastEntities implements store.ActLog.
func (r reader) PastEntities(ctx context.Context, at store.Version, wanted []store.EntityAt) (map[store.EntityAt]model.Entity, error) {
	var kinds, ids []string
	var revisions pq.Int64Array
	for _, one := range wanted {
		kinds, ids, revisions = append(kinds, one.Ref.Type()), append(ids, one.Ref.ID()), append(revisions, int64(one.Revision))
	}
	found := map[store.EntityAt]model.Entity{}
	// A version that many ask for, as a model may be, is sent once.
	err := r.eachRow(ctx, func(row *sql.Rows) error {
		var positions pq.Int64Array
		var kind model.Kind
		entity, err := scanEntity(row, func() model.Kind { return kind }, &positions, &kind)
		for _, n := range positions {
			found[wanted[n-1]] = entity
		}
		return err
	}, `SELECT array_agg(w.n), w.kind, e.* FROM unnest(?::text[], ?::text[], ?::bigint[]) WITH ORDINALITY w (kind, id, revision, n), LATERAL (
			SELECT id, born_revision, created_revision, created_at, updated_at, deleted_at, attributes FROM entities
			WHERE realm_key = ? AND kind = w.kind AND id = w.id AND created_revision <= w.revision ORDER BY created_revision DESC LIMIT 1) e
		WHERE ? GROUP BY 2, 3, 4, 5, 6, 7, 8, 9`, array(kinds), array(ids), revisions, at.RealmKey, requireVersion(at))
	return found, err
}
