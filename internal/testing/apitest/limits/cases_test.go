package limits

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"net/url"
	"strings"

	"github.com/99designs/gqlgen/graphql/introspection"

	"github.com/mayi-authz/mayi/internal/api/bulk"
	"github.com/mayi-authz/mayi/internal/api/dashboard"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/api/server/querylimit"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/formats/table"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/standard/route"
)

// request is sent with the admin key, to GraphQL in the default realm, unless it says otherwise.
type request struct {
	name, body string
	// says is a part of the refusal's message, which tells that it met the intended limit.
	says string
	// status is that of an API without codes.
	status int
	// gives is what an honest request has at the JSON path at.
	at, gives string

	route, realm, contentType string
	stranger                  bool
	// slow ones are left out with -short.
	slow bool
}

func padded(text string, size int) string { return text + strings.Repeat(" ", size-len(text)) }

func nested(depth int) string {
	return `{ folder(id: "x") ` + strings.Repeat(`{ parent `, depth-2) + `{ id ` + strings.Repeat(`}`, depth)
}

func tooLargeDocuments() []request {
	var doubling strings.Builder
	for i := range 20 {
		fmt.Fprintf(&doubling, "fragment f%d on Folder { a: parent { ...f%d } b: parent { ...f%[2]d } }\n", i, i+1)
	}
	return []request{
		{name: "body", body: padded(body(`{ revision }`), server.MaxBodyBytes+1), says: "a request has at most"},
		{name: "JSON values", body: body(`{ revision }`, vars{"x": list(server.MaxJSONValues, "0")}), says: "JSON values"},
		{name: "query bytes", body: body(padded(`{ revision }`, querylimit.MaxQueryBytes+1)), says: "send large values as variables"},
		{name: "tokens", body: body(`{ names(refs: [` + strings.Repeat(`"" `, querylimit.MaxTokens) + `]) }`), says: "too many tokens"},
		{name: "depth", body: body(nested(querylimit.MaxDepth + 1)), says: "a query nests at most", stranger: true},
		{name: "depth by GET", route: "GET /graphql?query=" + url.QueryEscape(nested(querylimit.MaxDepth+1)), says: "a query nests at most", stranger: true},
		{name: "depth that would overflow a stack", body: body(nested(5000)), says: "nests too deep", stranger: true},
		{name: "depth of a value", body: body(`{ names(refs: ` + strings.Repeat("[", 26) + strings.Repeat("]", 26) + `) }`), says: "a value nests"},
		{name: "fragments that double", body: body(`{ folder(id: "x") { ...f0 } } fragment f20 on Folder { id }` + doubling.String()), says: "selections", stranger: true},
		{name: "fields to merge", body: body(`{` + strings.Repeat(" revision", 201) + `}`), says: "must be merged", stranger: true},
		{name: "aliases", body: body(`{` + each(querylimit.MaxAliases+1, " a§: revision") + `}`), says: "side by side"},
		{name: "length of an alias", body: body(`{ __schema { types { fields {` + strings.Repeat("a", 60_000) + `: name } } } }`), says: "a name in a query", stranger: true},
		{name: "definitions", body: body(each(querylimit.MaxDefinitions+1, "query q§ { revision } ")), says: "operations and fragments"},
		{name: "variables", body: body(`query(` + each(querylimit.MaxVariables+1, "$v§: Int ") + `) { revision }`), says: "variables"},
		{name: "a text in a fragment of many operations", says: "fragments written out",
			body: body(each(400, "query q§ { ...f } ") + `fragment f on Query { users(first: "` + strings.Repeat("x", 3<<20) + `") { totalCount } }`)},
		{name: "logins", body: body(`mutation {` + each(querylimit.MaxLogins+1, ` a§: login(username: "§", password: "p") { token }`) + `}`), says: "logins", stranger: true},
	}
}

func tooCostlyQueries() []request {
	const tooMany, rereads, tooLong = "could return more", "variables written out", "an answer has at most"
	return []request{
		{name: "pages within pages", body: body(`{ groups(first: 1000) { nodes { members(first: 1000) { nodes { subject } } } } }`), says: tooMany},
		{name: "page sizes in variables", body: body(`query($n: Int) { groups(first: $n) { nodes { members(first: $n) { nodes { subject } } } } }`, vars{"n": 1000}), says: tooMany},
		{name: "pages that are read and not returned", body: body(`{` + each(1001, ` a§: users(first: 1000) { totalCount }`) + `}`), says: tooMany},
		{name: "a batch under many aliases", says: rereads,
			body: body(`query($c: [CheckInput!]!) {`+each(100, ` a§: checkAccessBatch(checks: $c) { allowed }`)+`}`, vars{"c": list(validate.MaxBatch, ownFile)})},
		{name: "assumptions under many aliases", realm: custom, says: rereads,
			body: body(`query($o: AccessOptions) {`+each(5000, ` a§: checkAccess(`+deepDoc+`, options: $o) { allowed }`)+`}`, vars{"o": vars{"assume": list(validate.MaxBatch, newEntry)}})},
		{name: "a long text under many aliases", says: rereads,
			body: body(`query($s: String!) {`+each(5000, ` a§: hasPermission(userId: "u1", permission: $s)`)+`}`, vars{"s": strings.Repeat("é", 4<<20)})},
		{name: "a long text for each item", says: rereads,
			body: body(`{ users(first: 1000) { nodes { entries(first: 1, after: "` + strings.Repeat("x", 1<<20) + `") { totalCount } } } }`)},
		{name: "a long answer", realm: custom, body: body(`{ model {` + each(5000, ` a§: source`) + `} }`), says: tooLong},
		{name: "lists without pages", body: body(`{ users(first: 1000) { nodes { groups {` + each(90, ` a§: id`) + `} } } }`), says: tooLong, slow: true},
		{name: "long explanations", realm: custom, says: tooLong, slow: true,
			body: body(`{ checkAccess(` + deepDoc + `) { explanation {` + each(5000, ` a§: relationships { subject }`) + `} } }`)},
		{name: "work of a request", realm: custom, body: deepAliases(5000), says: "the request touches more", slow: true},
		{name: "introspection by a stranger", stranger: true, says: "without a valid credential",
			body: body(`{ __schema { types { fields {` + each(500, ` a§: description`) + `} } } }`)},
	}
}

func tooLargeArguments() []request {
	writeModel := func(source string) string {
		return body(`mutation($s: String!) { writeModel(source: $s, dryRun: true) { revision } }`, vars{"s": source})
	}
	const oneCall = "one call takes at most"
	return []request{
		{name: "checks", body: body(batch, vars{"c": list(validate.MaxBatch+1, ownFile)}), says: oneCall},
		{name: "writes", realm: custom, body: body(write, vars{"w": list(validate.MaxBatch+1, newEntry)}), says: oneCall},
		{name: "names", body: body(`query($r: [Ref!]!) { names(refs: $r) }`, vars{"r": list(validate.MaxBatch+1, `"user:u§"`)}), says: oneCall},
		{name: "a page of entities", body: body(`{ users(first: 1001) { nodes { id } } }`), says: "a page has at most 1000 "},
		{name: "a page of refs", body: body(`{ accessibleResources(subject: "user:u1", permission: "VIEW", type: "file", first: 10001) { nodes } }`), says: "a page has at most 10000 "},
		{name: "a context that each check copies", realm: custom, says: "names",
			body: body(`query($c: [CheckInput!]!, $x: JSON) { checkAccessBatch(checks: $c, options: {context: $x}) { allowed } }`, vars{
				"c": list(validate.MaxBatch, `{"subject": "user:ana", "permission": "viewer", "resource": "doc:d", "context": {"a": 1}}`),
				"x": json.RawMessage(`{` + each(100_000, `"k§": 1,`) + `"z": 1}`),
			})},
		{name: "model size", realm: custom, body: writeModel(padded(customModel, policy.MaxSourceBytes+1)), says: "a model has at most"},
		{name: "brackets in a model", realm: custom, says: "32",
			body: writeModel("model\n  schema 1.1\ntype user\n  relations\n    define a: [user]\n    define b: " + strings.Repeat("(", 33) + "a" + strings.Repeat(")", 33) + "\n")},
		{name: "condition cost", realm: custom, body: costlyCheck(1000), says: "cost limit"},
		{name: "path of a route", says: "a path has at most",
			body: body(`query($p: String!) { checkRoute(userId: "u1", verb: "GET", path: $p) { allowed } }`, vars{"p": "/" + strings.Repeat("a", route.MaxPathBytes)})},
		{name: "body of a compatible API", route: "POST /api/auth/login", body: padded(`{}`, httpapi.MaxBodyBytes+1), status: 400, says: "at most", stranger: true},
		{name: "filter", route: "GET /api/users/permissions?filter=" + strings.Repeat("(", dashboard.MaxFilterBytes+1), status: 400, says: "at most"},
		{name: "row of a table", route: "POST /import?name=users.csv", body: "id,username\nx," + strings.Repeat("x", table.MaxRowBytes+1) + "\n", status: 422, says: "row"},
		{name: "files of an import", route: "POST /import", contentType: "multipart/form-data; boundary=b", says: "files",
			body: each(bulk.MaxFiles+1, "--b\r\nContent-Disposition: form-data; name=f; filename=§.csv\r\n\r\nx\r\n") + "--b--\r\n"},
		{name: "a workbook that inflates", route: "POST /import?name=users.xlsx", body: inflating(table.MaxInflatedBytes>>20 + 1), status: 422, says: "unpacks to at most"},
	}
}

// deepAliases makes an evaluation of each.
func deepAliases(count int) string {
	return body(`{` + each(count, ` a§: checkAccessBatch(checks: {`+deepDoc+`}) { allowed }`) + `}`)
}

func costlyCheck(items int) string {
	return body(`query($x: JSON) { checkAccess(subject: "user:ana", permission: "viewer", resource: "doc:costly", options: {context: $x}) { allowed } }`,
		vars{"x": vars{"items": list(items, "§")}})
}

func inflating(mebibytes int) string {
	var content bytes.Buffer
	archive, spaces := zip.NewWriter(&content), bytes.Repeat([]byte(" "), 1<<20)
	part, _ := archive.Create("xl/workbook.xml") // Memory takes every write.
	for range mebibytes {
		_, _ = part.Write(spaces)
	}
	_ = archive.Close()
	return content.String()
}

func honest() []request {
	return []request{
		{name: "the largest body", body: padded(body(`{ __typename }`), server.MaxBodyBytes), at: "data.__typename", gives: "Query"},
		{name: "dense JSON", body: body(`{ __typename }`, vars{"x": list(server.MaxJSONValues/2-10, `{"a":1}`)}), at: "data.__typename", gives: "Query"},
		{name: "the deepest query", body: body(nested(querylimit.MaxDepth)), at: "data", gives: `{"folder":null}`},
		{name: "10,000 checks", body: body(batch, vars{"c": list(validate.MaxBatch, ownFile)}), at: "data.checkAccessBatch.#(allowed==true)#|#", gives: "1"},
		{name: "10,000 checks in the query's text", at: "data.checkAccessBatch.#", gives: "10000",
			body: body(`{ checkAccessBatch(checks: [` + each(validate.MaxBatch, `{subject: "user:u7", permission: "VIEW", resource: "file:f§"}`) + `]) { allowed } }`)},
		{name: "10,000 explanations", at: "data.checkAccessBatch.#.explanation.summary|#", gives: "10000", slow: true,
			body: body(`query($c: [CheckInput!]!) { checkAccessBatch(checks: $c) { allowed explanation { summary relationships { subject relation resource } } } }`, vars{"c": list(validate.MaxBatch, ownFile)})},
		{name: "10,000 writes", realm: custom, body: body(write, vars{"w": list(validate.MaxBatch, newEntry)}), at: "data.writeRelationships|@keys|0", gives: "revision"},
		{name: "500 aliases", at: "data.a499.allowed", gives: "true",
			body: body(`query($o: AccessOptions) {`+each(500, ` a§: checkAccess(subject: "user:u§", permission: "VIEW", resource: "file:f§", options: $o) { allowed }`)+`}`, vars{"o": vars{"context": vars{"a": 1}}})},
		{name: "10,000 aliases", body: body(`{` + each(querylimit.MaxAliases, ` a§: hasPermission(userId: "u7", permission: "VIEW", resource: "file:f§")`) + `}`), at: "data.a7", gives: "true", slow: true},
		{name: "introspection", body: body(introspection.Query), stranger: true, at: "data.__schema.queryType.name", gives: "Query"},
		{name: "a query by GET", route: "GET /graphql?" + url.Values{"query": {`query($i: ID!) { user(id: $i) { id } }`}, "variables": {`{"i": "u3"}`}}.Encode(), at: "data.user.id", gives: "u3"},
		{name: "nested pages", at: "data.groups.nodes.19.members.nodes.#", gives: "100",
			body: body(`{ groups { totalCount nodes { name members { totalCount nodes { expiresAt user { id name email } group { id name } } } roleAssignments { nodes { role { name } resourceName } } } } }`)},
		{name: "1,000 users with their groups", at: "data.users.nodes.999.groups.#", gives: "20",
			body: body(`{ users(first: 1000) { nodes { username groups { id name } roles { name } permissions } } }`)},
		{name: "1,000 files with their buttons", at: "data.files.nodes.#", gives: "1000",
			body: body(`{ files(first: 1000) { nodes { name owner { username } folder { name } permissions(userId: "u7") } } }`)},
		{name: "an answer of 900,000 values", body: body(`{ users(first: 1000) { nodes { groups {` + each(44, ` a§: id`) + `} } } }`), at: "data.users.nodes.#", gives: "1000", slow: true},
		{name: "groups nested 1,000 deep", realm: custom, body: body(`{ checkAccess(` + deepDoc + `) { explanation { relationships { subject } } } }`), at: "data.checkAccess.explanation.relationships.#", gives: "1002"},
		{name: "1,000 users against those groups", realm: custom, body: body(batch, vars{"c": list(1000, deepForEach)}), at: "data.checkAccessBatch.#", gives: "1000", slow: true},
		{name: "the largest model", realm: custom, at: "data.writeModel|@keys|0", gives: "revision", slow: true,
			body: body(`mutation($s: String!) { writeModel(source: $s, dryRun: true) { revision } }`,
				vars{"s": strings.Replace(customModel, "type doc", each(15_000, "type t§\n  relations\n    define a: [user]\n    define b: a or a\n")+"type doc", 1)})},
		{name: "a condition over a list", realm: custom, body: costlyCheck(50), at: "data.checkAccess.allowed", gives: "true"},
	}
}
