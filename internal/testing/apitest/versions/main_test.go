// Package versions tests a model's versions, and questions that are pinned to one, through the API.
package versions

import (
	"testing"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

type vars = mayitest.Vars

const (
	docs = "model\n  schema 1.1\n\ntype user\n\ntype doc\n  relations\n    define barred: [user]\n    define reader: [user]\n"
	// lax lets those read whom strict bars.
	lax    = docs + "    define read: reader\n"
	strict = docs + "    define read: reader but not barred\n"

	unknownID = "01ARZ3NDEKTSV4RRFFQ69G5FAV"
	writing   = `mutation($s: String!, $id: ID) { writeModel(source: $s, id: $id) { modelId revision } }`
)

func write(c mayitest.Client, source string) string {
	c.T.Helper()
	return c.Must(writing, vars{"s": source}).Get("writeModel.modelId").String()
}

// twoVersions has Ana, who is barred, and Ben read doc:1. Ana reads doc:2 and doc:3 too, and is barred from doc:3.
func twoVersions(c mayitest.Client) (older, newest string) {
	older = write(c, lax)
	c.Must(`mutation { writeRelationships(writes: [
		{subject: "user:ana", relation: "reader", resource: "doc:1"}, {subject: "user:ana", relation: "barred", resource: "doc:1"}
		{subject: "user:ana", relation: "reader", resource: "doc:3"}, {subject: "user:ana", relation: "barred", resource: "doc:3"}
		{subject: "user:ana", relation: "reader", resource: "doc:2"}, {subject: "user:ben", relation: "reader", resource: "doc:1"}]) { revision } }`)
	return older, write(c, strict)
}

// ids pages through the versions one by one.
func ids(c mayitest.Client) (all []string) {
	c.T.Helper()
	for after, more := any(nil), true; more; {
		page := c.Must(`query($after: String) { modelVersions(first: 1, after: $after) { nodes { id } pageInfo { hasNextPage endCursor } } }`, vars{"after": after}).Get("modelVersions")
		all = append(all, mayitest.Strings(page.Get("nodes.#.id"))...)
		after, more = page.Get("pageInfo.endCursor").Value(), page.Get("pageInfo.hasNextPage").Bool()
	}
	return all
}

const pinnedCheck = `query($m: ID) { checkAccess(subject: "user:ana", permission: "read", resource: "doc:1", options: {modelId: $m}) { allowed } }`

func anaReads(c mayitest.Client, modelID string) bool {
	c.T.Helper()
	return c.Must(pinnedCheck, vars{"m": modelID}).Get("checkAccess.allowed").Bool()
}
