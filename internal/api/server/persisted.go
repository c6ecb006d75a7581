package server

import (
	"fmt"
	"strings"

	"github.com/99designs/gqlgen/graphql"
	"github.com/maypok86/otter/v2"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/storage/bounded"
	"github.com/mayi-authz/mayi/model"
)

const (
	maxPersistedBytes = 4 << 20
	// persistedOverhead is about what an entry takes beside its text.
	persistedOverhead = 256
)

// errNotPersisted has the words and the code at which clients send the query's text.
var errNotPersisted = model.Errorf(model.NotFound, "PersistedQueryNotFound").With("code", "PERSISTED_QUERY_NOT_FOUND")

// persistedQueries holds the texts of automatic persisted queries. gqlgen's extension would fill them in after a query's
// size has been admitted, keep invalid ones and those of strangers, and let one realm find out what another has asked.
type persistedQueries struct {
	texts bounded.Cache[persistedKey, string]
}

type persistedKey struct{ realm, hash string }

func newPersistedQueries() persistedQueries {
	return persistedQueries{otter.Must(&otter.Options[persistedKey, string]{
		MaximumWeight: maxPersistedBytes,
		Weigher:       func(_ persistedKey, query string) uint32 { return uint32(persistedOverhead + len(query)) }, //nolint:gosec // bounded by keep
	})}
}

// resolve fills in the text of a request that has only a hash. For one that has both, it returns the hash to keep it under.
func (p persistedQueries) resolve(caller admission.Caller, params *graphql.RawParams) (newHash string, err error) {
	if params.Extensions["persistedQuery"] == nil {
		return "", nil
	}
	extension, _ := params.Extensions["persistedQuery"].(map[string]any)
	hash, _ := extension["sha256Hash"].(string)
	switch hash = strings.ToLower(hash); {
	case hash == "" || fmt.Sprint(extension["version"]) != "1":
		return "", model.Invalid("extensions.persistedQuery", "it must have the version 1 and a sha256Hash")
	case params.Query == "":
		var known bool
		if params.Query, known = p.texts.GetIfPresent(persistedKey{caller.Realm, hash}); !known {
			return "", errNotPersisted
		}
		return "", nil
	case hash != auth.Digest(params.Query):
		return "", model.Invalid("extensions.persistedQuery", "sha256Hash is not the hash of the query")
	}
	return hash, nil
}

// keep takes a valid query. What it leaves out still works: the client sends the text each time.
func (p persistedQueries) keep(caller admission.Caller, hash, query string) {
	if !caller.IsStranger() && len(query) <= maxCachedQuery {
		p.texts.Set(persistedKey{caller.Realm, hash}, strings.Clone(query))
	}
}
