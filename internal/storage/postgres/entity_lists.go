package postgres

import (
	"context"
	"database/sql"
	"strings"

	"github.com/uptrace/bun"

	"github.com/mayi-authz/mayi/internal/runs"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// EntityIDs implements store.Reader.
func (r reader) EntityIDs(ctx context.Context, at store.Version, query store.EntityQuery) ([]string, error) {
	keys, err := r.EntityKeys(ctx, at, query)
	for i, key := range keys {
		keys[i] = string(runs.RefOf(key))[len(query.Kind)+1:]
	}
	return keys, err
}

// searchWindow is how many pages' worth of entities a search looks through in order, before it turns to its index.
// That index yields all the matches of a common word, to be sorted.
const searchWindow = 8

// EntityKeys implements store.Lists.
func (r reader) EntityKeys(ctx context.Context, at store.Version, query store.EntityQuery) ([]string, error) {
	source := searchIndex(at, query)
	if source != nil && query.Limit > 0 {
		window := store.EntityQuery{Kind: query.Kind, Deleted: query.Deleted, Newest: query.Newest, Oldest: query.Oldest, After: query.After, Limit: searchWindow * query.Limit}
		keys, err := r.readKeys(ctx, at, query, r.entitiesInOrder(at, window, nil).ColumnExpr("e.*"))
		if err != nil || len(keys) == query.Limit {
			return keys, err
		}
	}
	return r.readKeys(ctx, at, query, source)
}

func (r reader) readKeys(ctx context.Context, at store.Version, query store.EntityQuery, source any) (keys []string, err error) {
	var id, sortKey string
	var born int64
	err = r.eachRow(ctx, func(row *sql.Rows) error {
		err := row.Scan(&id, &sortKey, &born)
		keys = append(keys, keyIn(query.Order(), model.NewRef(string(query.Kind), id), sortKey, born))
		return err
	}, "?", r.entitiesInOrder(at, query, source).ColumnExpr("e.id, e.sort_key, e.born_revision"))
	return keys, err
}

// CountEntities implements store.Reader.
func (r reader) CountEntities(ctx context.Context, at store.Version, query store.EntityQuery) (int, error) {
	count, err := r.entitiesMatching(at, query, searchIndex(at, query)).Count(ctx)
	return int(count), fault(err)
}

func (r reader) entitiesInOrder(at store.Version, query store.EntityQuery, source any) *bun.SelectQuery {
	q := r.entitiesMatching(at, query, source).Offset(int64(query.Offset)).Limit(int64(query.Limit))
	column, beyond := bun.Safe("sort_key"), bun.Safe(">")
	switch {
	case query.Newest:
		column, beyond = "born_revision", "<"
		q.Order("e.born_revision DESC", "e.id DESC")
	case query.Oldest:
		column = "born_revision"
		q.Order("e.born_revision", "e.id")
	default:
		q.Order("e.sort_key", "e.id")
	}
	if query.After != "" {
		last := r.entitiesAt(at, query.Kind, nil).ColumnExpr("?", column).Where("e.id = ?", query.After)
		q.Where("(e.?, e.id) ? ((?), ?)", column, beyond, last, query.After)
	}
	return q
}

// entitiesAt selects, as e, from a subquery or with nil from the table.
func (r reader) entitiesAt(at store.Version, kind model.Kind, source any) *bun.SelectQuery {
	q := r.db.NewSelect().Where("e.realm_key = ? AND e.kind = ?", at.RealmKey, kind).
		Where("e.created_revision + 0 <= ?0 AND coalesce(e.replaced_revision > ?0, true)", at.Revision)
	if source == nil {
		return q.Model((*entityRow)(nil))
	}
	return q.TableExpr("(?) e", source)
}

// searchIndex is a subquery that finds all matches of a search and some more, or nil where the index cannot help.
func searchIndex(at store.Version, query store.EntityQuery) any {
	const trigramBytes = 3
	var words []string
	for word := range strings.FieldsSeq(model.SearchForm(query.Search)) {
		if len(word) >= trigramBytes {
			words = append(words, word)
		}
	}
	if words == nil || query.Only != nil || query.Parent != "" && !query.ParentIsWide {
		return nil
	}
	// OFFSET keeps the planner from going through the order's index instead. The extension intarray has an @> of its own.
	return bun.SafeQuery(`SELECT * FROM entities WHERE search_names || search_private <> ''
		AND mayi_trigrams(realm_key, kind, search_names || ' ' || search_private)
			OPERATOR(pg_catalog.@>) ARRAY(SELECT unnest(mayi_trigrams(?, ?, word)) FROM unnest(?::text[]) word)
		OFFSET 0`, at.RealmKey, query.Kind, array(words))
}

func (r reader) entitiesMatching(at store.Version, query store.EntityQuery, source any) *bun.SelectQuery {
	q := r.entitiesAt(at, query.Kind, source).Where("?", requireVersion(at)).Where("(e.deleted_at IS NOT NULL) = ?", query.Deleted)
	haystack := bun.Safe("e.search_names")
	if query.SearchPrivate {
		haystack = "e.search_names || ' ' || e.search_private"
	}
	for word := range strings.FieldsSeq(model.SearchForm(query.Search)) {
		q.Where("strpos(?, ?) > 0", haystack, word)
	}
	if query.GroupKind != "" {
		q.Where("e.attributes->>'kind' = ?", query.GroupKind)
	}
	if query.NameLike != "" {
		q.Where("e.sort_key = ?", sortKeyOf(query.NameLike))
	}
	if query.Email != "" {
		q.Where(`e.kind = 'user' AND lower((e.attributes->>'email') COLLATE "C") = lower(? COLLATE "C")`, query.Email)
	}
	if query.Only != nil {
		q.Where("e.id = ANY (?::text[])", array(query.Only))
	}
	switch {
	case query.Parent == "":
	case query.ParentIsWide:
		const isLink = "r.resource = e.kind || ':' || e.id AND r.resource <> '' AND r.relation = 'parent' AND r.subject || '' = ?"
		link := r.inForce(at, r.rowsWrittenBy(at).Where(isLink, query.Parent).Where(isLive), r.rowsWrittenBy(at).Where(isLink, query.Parent))
		q.Where("(?)", link.ColumnExpr("true").Limit(1))
	default:
		children := r.relationshipsMatching(at, store.RelationshipQuery{Subject: query.Parent, Relation: "parent", ResourceType: string(query.Kind)})
		q.Where("e.id = ANY (ARRAY(?))", children.ColumnExpr("substr(r.resource, ?)", len(query.Kind)+2))
	}
	if query.Only == nil && query.Email == "" && (query.Parent == "" || query.ParentIsWide) {
		q.Where("e.born_revision > 0") // Lets the planner use the partial sort indexes.
	}
	return q
}
