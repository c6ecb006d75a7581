package postgres

import (
	"context"
	"database/sql"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/lib/pq"
	"github.com/uptrace/bun"
	"github.com/uptrace/bun/schema"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

const relationshipColumnList = "r.subject, r.relation, r.resource, r.condition_name, r.condition_context, r.expires_at"

// scanRelationship reads a row that starts with relationshipColumnList.
func scanRelationship(row *sql.Rows, rest ...any) (model.Relationship, error) {
	var t model.Triple
	var terms termColumns
	columns := []any{&t.Subject, &t.Relation, &t.Resource, &terms.ConditionName, &terms.ConditionContext, &terms.ExpiresAt}
	if err := row.Scan(append(columns, rest...)...); err != nil {
		return model.Relationship{}, err
	}
	return terms.on(t)
}

func (r reader) readRelationships(ctx context.Context, query *bun.SelectQuery) (found []model.Relationship, err error) {
	err = r.eachRow(ctx, func(row *sql.Rows) error {
		if len(found) == store.MaxRows {
			return errTooManyRows
		}
		relationship, err := scanRelationship(row)
		found = append(found, relationship)
		return err
	}, "?", query)
	return found, err
}

// rowsWrittenBy selects, as r, the rows that were written by a version, ended or not.
func (r reader) rowsWrittenBy(at store.Version) *bun.SelectQuery {
	return r.db.NewSelect().TableExpr("relationships r").ColumnExpr("r.*").
		Where("r.realm_key = ? AND r.created_revision + 0 <= ?", at.RealmKey, at.Revision)
}

const isLive = "r.deleted_revision IS NULL"

// inForce selects, as r, the live rows, and those of the ended ones that were in force at a version.
func (r reader) inForce(at store.Version, live, ended *bun.SelectQuery) *bun.SelectQuery {
	return r.db.NewSelect().Where("?", requireVersion(at)).
		TableExpr("((?) UNION ALL (?)) r", live, ended.Where("r.deleted_revision > ? AND r.relation <> ''", at.Revision))
}

func (r reader) relationshipsMatching(at store.Version, query store.RelationshipQuery) *bun.SelectQuery {
	if query.Limit > 0 && query.Subjects == nil && (query.Subject != "" || query.Resource != "") {
		return r.inForce(at, r.livePageOfEachRelation(at, query), r.rowsMatching(at, query))
	}
	return r.inForce(at, r.rowsMatching(at, query).Where(isLive), r.rowsMatching(at, query))
}

func (r reader) rowsMatching(at store.Version, query store.RelationshipQuery) *bun.SelectQuery {
	q := r.rowsWrittenBy(at)
	var from model.Ref
	if after := query.After; after != nil {
		from = after.Resource
		q.Where("(r.resource, r.relation, r.subject) > (?, ?, ?)", after.Resource, after.Relation, after.Subject)
	}
	narrowSide(q, "r.resource", query.Resource, query.ResourceType, from)
	narrowSide(q, "r.subject", query.Subject, query.SubjectType, "")
	if query.Subjects != nil {
		q.Where("r.subject <> '' AND r.subject = ANY (?::text[])", pq.Array(query.Subjects))
	} else if query.Subject == "" {
		q.Where("r.resource <> ''")
	}
	if query.Relations != nil {
		q.Where("r.relation = ANY (?::text[])", array(query.Relations))
	}
	if query.Relation != "" {
		q.Where("r.relation = ?", query.Relation)
	}
	if !query.UnexpiredAt.IsZero() {
		q.Where("coalesce(r.expires_at > ?, true)", query.UnexpiredAt)
	}
	if query.Limit > 0 {
		q.Order("r.resource", "r.relation", "r.subject").Limit(int64(query.Offset + query.Limit))
	}
	return q
}

// narrowSide leaves out the type's lower bound if from, which the query has already, lies beyond it: a scan might start at either.
func narrowSide(q *bun.SelectQuery, column bun.Safe, ref model.Ref, typeName string, from model.Ref) {
	if ref != "" {
		q.Where("? = ?", column, ref)
	}
	if typeName == "" {
		return
	}
	low, high := typeRange(typeName)
	if q.Where("? <= ?", column, high); string(from) < low {
		q.Where("? >= ?", column, low)
	}
}

// livePageOfEachRelation is for a query that names its resource or its subject, which may have millions of relationships.
// That side's index has the page's order only within a relation, so this skips from one of its relations to the next.
func (r reader) livePageOfEachRelation(at store.Version, query store.RelationshipQuery) *bun.SelectQuery {
	rest := query
	near, far, ref, farType := bun.Safe("r.resource"), bun.Safe("r.subject"), query.Resource, &rest.SubjectType
	if ref == "" {
		near, far, ref, farType = far, near, query.Subject, &rest.ResourceType
	}
	typeName := *farType
	*farType, rest.Relation = "", ""
	page := r.rowsMatching(at, rest).Where(isLive).Where("r.relation = k.relation")
	pages := r.db.NewSelect().ColumnExpr("r.*").Where("k.relation IS NOT NULL").TableExpr(`(
		WITH RECURSIVE k (relation) AS (
			SELECT '' COLLATE "C" UNION ALL
			SELECT (SELECT r.relation FROM relationships r WHERE r.realm_key = ? AND ? AND ? = ? AND r.relation > k.relation ORDER BY 1 LIMIT 1)
			FROM k WHERE k.relation IS NOT NULL)
		SELECT * FROM k) k, LATERAL (?) r`, at.RealmKey, bun.Safe(isLive), near, ref, page)
	if query.Relation != "" {
		pages.Where("k.relation = ?", query.Relation)
	}
	// A bound that is a subquery does not open the far side's index.
	if typeName != "" {
		low, high := typeRange(typeName)
		page.Where("? BETWEEN (SELECT ?::text) AND (SELECT ?::text)", far, low, high)
	}
	switch after := query.After; {
	case after == nil:
	case query.Resource == "":
		page.Where("r.resource >= (SELECT ?::text)", after.Resource)
	case query.Resource == after.Resource:
		pages.Where("k.relation >= ?", after.Relation)
		page.Where("r.subject >= CASE k.relation WHEN ? THEN ? ELSE '' END", after.Relation, after.Subject)
	}
	return pages
}

// Relationships implements store.Reader.
func (r reader) Relationships(ctx context.Context, at store.Version, query store.RelationshipQuery) ([]model.Relationship, error) {
	return r.readRelationships(ctx, r.relationshipsMatching(at, query).
		ColumnExpr(relationshipColumnList).Order("r.resource", "r.relation", "r.subject").Offset(int64(query.Offset)).Limit(int64(query.Limit)))
}

// CountRelationships implements store.Reader.
func (r reader) CountRelationships(ctx context.Context, at store.Version, query store.RelationshipQuery) (int, error) {
	query.After, query.Limit = nil, 0
	count, err := r.relationshipsMatching(at, query).Count(ctx)
	return int(count), fault(err)
}

// touching selects the relationships of touchingRows.
func (r reader) touching(at store.Version, objects []model.Ref, condition bun.Safe) *bun.SelectQuery {
	return r.db.NewSelect().ColumnExpr(relationshipColumnList).Limit(store.MaxRows+1).TableExpr("?", touchingRows(at.RealmKey, objects, "*", condition))
}

// touchingRows is a table r of the rows that meet a condition and have one of the objects, or a set of it, on either side.
// A row between two of them comes twice.
func touchingRows(realmKey int32, objects []model.Ref, columns, condition bun.Safe) schema.QueryWithArgs {
	refs := make([]string, len(objects))
	for i, object := range objects {
		refs[i] = string(object)
	}
	// $ sorts right after #, so the ranges cover every ref#relation. OFFSET keeps each look-up a scan of its own index.
	return bun.SafeQuery(`unnest(?0::text[]) k (ref), LATERAL (
		SELECT ?3 FROM relationships r WHERE r.realm_key = ?1 AND ?2 AND r.resource <> '' AND r.resource = k.ref
		UNION ALL SELECT ?3 FROM relationships r WHERE r.realm_key = ?1 AND ?2 AND r.subject <> '' AND r.subject = k.ref
		UNION ALL SELECT ?3 FROM relationships r WHERE r.realm_key = ?1 AND ?2 AND r.subject <> ''
			AND r.subject > k.ref || '#' AND r.subject < k.ref || '$'
		OFFSET 0) r`, array(refs), realmKey, condition, columns)
}

// Touching implements store.Reader.
func (r reader) Touching(ctx context.Context, at store.Version, objects []model.Ref) ([]model.Relationship, error) {
	return r.readRelationships(ctx, r.touching(at, objects, "r.deleted_revision IS NULL"))
}

// SomeTouching implements store.Reader.
func (r reader) SomeTouching(ctx context.Context, at store.Version, objects []model.Ref, limit int) ([]model.Relationship, error) {
	return r.readRelationships(ctx, r.touching(at, objects, "r.deleted_revision IS NULL").Limit(int64(limit)))
}

// Suspended implements store.Reader.
func (r reader) Suspended(ctx context.Context, at store.Version, objects []model.Ref) (found []store.Suspended, err error) {
	err = r.eachRow(ctx, func(row *sql.Rows) error {
		if len(found) == store.MaxRows {
			return errTooManyRows
		}
		var written, given, ended model.Revision
		relationship, err := scanRelationship(row, &written, &given, &ended)
		found = append(found, store.Suspended{Relationship: relationship, Written: written, Given: given, Ended: ended})
		return err
	}, "?", r.touching(at, objects, "r.deleted_revision IS NOT NULL AND r.suspended").
		ColumnExpr("r.created_revision, coalesce(r.given_revision, r.created_revision), r.deleted_revision").Order("r.created_revision"))
	return found, err
}

// SuspendedIn implements store.Reader.
func (r reader) SuspendedIn(ctx context.Context, at store.Version, scopes []store.Scope) ([][]model.Relationship, error) {
	var lows, highs, relations, subjects pq.StringArray
	for _, scope := range scopes {
		high := string(scope.Resource)
		if scope.IsPrefix {
			high += strings.Repeat(string(unicode.MaxRune), model.MaxIDBytes/utf8.UTFMax)
		}
		lows, highs = append(lows, string(scope.Resource)), append(highs, high)
		relations, subjects = append(relations, scope.Relation), append(subjects, string(scope.Subject))
	}
	found := make([][]model.Relationship, len(scopes))
	return found, r.eachRow(ctx, func(row *sql.Rows) error {
		var position int
		relationship, err := scanRelationship(row, &position)
		if err == nil {
			found[position-1] = append(found[position-1], relationship)
		}
		return err
	}, `SELECT `+relationshipColumnList+`, k.position
		FROM unnest(?::text[], ?::text[], ?::text[], ?::text[]) WITH ORDINALITY k (low, high, relation, subject, position), LATERAL (
			SELECT * FROM relationships r WHERE r.realm_key = ? AND r.suspended AND r.resource BETWEEN k.low AND k.high
			  AND r.relation = k.relation AND k.subject IN ('', r.subject)
			OFFSET 0) r`, lows, highs, relations, subjects, at.RealmKey)
}

// Shapes implements store.Reader.
func (r reader) Shapes(ctx context.Context, at store.Version) (shapes []store.Shape, err error) {
	query := r.relationshipsMatching(at, store.RelationshipQuery{}).
		ColumnExpr("min(r.subject), r.relation, min(r.resource), r.condition_name, NULL, NULL, count(*)").
		GroupExpr(`split_part(r.resource, ':', 1), r.relation, r.condition_name, split_part(r.subject, ':', 1),
			split_part(r.subject, '#', 2), r.subject = split_part(r.subject, ':', 1) || ':*'`)
	err = r.eachRow(ctx, func(row *sql.Rows) error {
		var count int
		example, err := scanRelationship(row, &count)
		shapes = append(shapes, store.Shape{Example: example, Count: count})
		return err
	}, "?", query)
	return shapes, err
}
