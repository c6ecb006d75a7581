package writes

import (
	"cmp"
	"fmt"
	"maps"
	"mime/multipart"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/naive"
	"github.com/mayi-authz/mayi/model"
)

// write is one change, as the server is told of it and as it should turn out.
type write struct {
	// request is a mutation's field without a selection, or "METHOD /path body".
	request string
	apply   func(*naive.Realm)
	// row says the same in an import, if a row can.
	row row
}

// row is a line of a table. Of two with the same key, only the later is imported.
type row struct{ header, key, rest string }

var start = time.Now().UTC().Truncate(time.Second)

// timeOf is empty for what lasts.
func timeOf(until naive.Expiry) string {
	if until == naive.Lasting {
		return ""
	}
	return start.AddDate(0, 0, int(until)).Format(time.RFC3339)
}

func literal(text string) string {
	if text == "" {
		return "null"
	}
	return `"` + text + `"`
}

func at(name, subject, place string) naive.Slot {
	return naive.Slot{Name: name, Subject: subject, Place: place}
}

func sides(s naive.Slot) string {
	return fmt.Sprintf("subject: %q, resource: %s", s.Subject, literal(s.Place))
}

func cells(s naive.Slot) string { return s.Name + "," + s.Subject + "," + cmp.Or(s.Place, "realm") }

func effectOf(deny bool) string {
	if deny {
		return "DENY"
	}
	return "ALLOW"
}

// goesByRef reports whether a resource is written with the mutations for any type, as one folder and one file are too.
func goesByRef(ref string) bool {
	return slices.Contains(declared, ref) || ref == "folder:e" || ref == "file:y"
}

// on starts the mutation that does something to an entity: deleteFile(id: "x"
func on(verb, ref string) string {
	if goesByRef(ref) {
		return fmt.Sprintf("%sResource(ref: %q", verb, ref)
	}
	key := "id"
	if kindOf(ref) == "template" {
		key = "code"
	}
	return fmt.Sprintf("%s%s(%s: %q", verb, title(ref), key, idOf(ref))
}

func title(ref string) string { return strings.ToUpper(ref[:1]) + kindOf(ref)[1:] }

func grant(s naive.Slot, e naive.Entry) write {
	return write{
		fmt.Sprintf("grantPermission(permission: %q, %s, effect: %s, expiresAt: %s)", s.Name, sides(s), effectOf(e.Deny), literal(timeOf(e.Until))),
		func(r *naive.Realm) { r.Entries[s] = e },
		row{"permission,subject,resource,effect,expiresAt", cells(s), effectOf(e.Deny) + "," + timeOf(e.Until)},
	}
}

func revoke(s naive.Slot) write {
	return write{request: fmt.Sprintf("revokePermission(permission: %q, %s)", s.Name, sides(s)), apply: func(r *naive.Realm) { delete(r.Entries, s) }}
}

func assign(s naive.Slot, a naive.Assignment) write {
	only := "null"
	if a.Only != nil {
		only = fmt.Sprintf("%q", a.Only)
	}
	return write{
		fmt.Sprintf("assignRole(roleId: %q, %s, only: %s, expiresAt: %s)", s.Name, sides(s), only, literal(timeOf(a.Until))),
		func(r *naive.Realm) { r.Assignments[s] = a },
		row{"role,subject,resource,only,expiresAt", cells(s), strings.Join(a.Only, "|") + "," + timeOf(a.Until)},
	}
}

func unassign(s naive.Slot) write {
	return write{request: fmt.Sprintf("unassignRole(roleId: %q, %s)", s.Name, sides(s)), apply: func(r *naive.Realm) { delete(r.Assignments, s) }}
}

func join(member, group string, until naive.Expiry) write {
	return write{
		fmt.Sprintf("addGroupMember(groupId: %q, member: %q, expiresAt: %s)", idOf(group), member, literal(timeOf(until))),
		func(r *naive.Realm) { r.Members[naive.Membership{Member: member, Group: group}] = until },
		row{"group,member,expiresAt", idOf(group) + "," + member, timeOf(until)},
	}
}

func leave(member, group string) write {
	return write{
		request: fmt.Sprintf("removeGroupMember(groupId: %q, member: %q)", idOf(group), member),
		apply:   func(r *naive.Realm) { delete(r.Members, naive.Membership{Member: member, Group: group}) },
	}
}

func setCodes(role string, codes ...string) write {
	return write{
		fmt.Sprintf("updateRole(id: %q, input: {permissions: %q})", role, codes),
		func(r *naive.Realm) { r.Roles[role] = codes },
		row{"id,name,permissions", role, role + "," + strings.Join(codes, "|")},
	}
}

func define(t naive.Type) write {
	return write{request: t.Mutation(), apply: func(r *naive.Realm) { r.Define(t) }}
}

// removeType leaves an empty type in the model, for its deleted resources.
func removeType(name string) write {
	return write{request: fmt.Sprintf("removeResourceType(name: %q)", name), apply: define(naive.Type{Name: name}).apply}
}

func setOwner(resource, owner string) write {
	line := row{kindOf(resource) + ",owner", idOf(resource), owner}
	if goesByRef(resource) {
		line = row{"resource,owner", resource, owner}
	}
	return write{
		fmt.Sprintf("%s, input: {ownerId: %s})", on("update", resource), literal(idOf(owner))),
		func(r *naive.Realm) { r.Owner[resource] = owner },
		line,
	}
}

func setTemplate(file, template string) write {
	return write{
		request: fmt.Sprintf("updateFile(id: %q, input: {templateCode: %s})", idOf(file), literal(idOf(template))),
		apply:   func(r *naive.Realm) { r.Template[file] = template },
	}
}

func setOrganization(template, group string) write {
	return write{
		fmt.Sprintf("%s, input: {organizationId: %s})", on("update", template), literal(idOf(group))),
		func(r *naive.Realm) { r.ClosedTo[template] = [2]string{group} },
		row{"template,name,organization", idOf(template), idOf(template) + "," + idOf(group)},
	}
}

var parentField = map[string]string{"file": "folderId", "folder": "parentId"}

func move(resource, parent string) write {
	target := parentField[kindOf(resource)] + ": " + literal(idOf(parent))
	if goesByRef(resource) {
		target = "parent: " + literal(parent)
	}
	return write{request: fmt.Sprintf("%s, %s)", on("move", resource), target), apply: func(r *naive.Realm) { r.Parent[resource] = parent }}
}

// placed is where a new resource lies, whose it is, and what it is made from.
type placed struct{ parent, owner, template string }

func (p placed) input(ref string) string {
	return fmt.Sprintf("{ref: %q, parent: %s, ownerId: %s}", ref, literal(p.parent), literal(idOf(p.owner)))
}

// put keeps a live resource's template, and makes a deleted one anew.
func put(ref string, p placed) write {
	return write{request: "putResources(inputs: [" + p.input(ref) + "])", apply: func(r *naive.Realm) {
		if !r.Live(ref) {
			r.Create(ref)
		}
		r.Parent[ref], r.Owner[ref] = p.parent, p.owner
	}}
}

func createIn(ref string, p placed) write {
	id := idOf(ref)
	input := fmt.Sprintf("id: %q, name: %[1]q, %s: %s, ownerId: %s", id, parentField[kindOf(ref)], literal(idOf(p.parent)), literal(idOf(p.owner)))
	line := row{"folder,name,parent,owner", id, id + "," + idOf(p.parent) + "," + p.owner}
	if kindOf(ref) == "file" {
		input += ", templateCode: " + literal(idOf(p.template))
		line.header, line.rest = "file,name,folder,owner,template", line.rest+","+idOf(p.template)
	}
	request := fmt.Sprintf("create%s(input: {%s})", title(ref), input)
	if goesByRef(ref) && p.template == "" {
		request = "createResource(input: " + p.input(ref) + ")"
	}
	if slices.Contains(declared, ref) {
		line = row{"resource,name,parent,owner", ref, id + "," + p.parent + "," + p.owner}
	}
	return write{request, func(r *naive.Realm) {
		r.Create(ref)
		r.Parent[ref], r.Owner[ref], r.Template[ref] = p.parent, p.owner, p.template
	}, line}
}

// create makes an entity that has nothing yet. A user's personnel number is their id.
func create(ref string) write {
	id := idOf(ref)
	var input string
	var line row
	switch kindOf(ref) {
	case "user":
		input, line = "id: %q, username: %[1]q, personnelNo: %[1]q", row{"id,username,personnelNo", id, id + "," + id}
	case "group":
		input, line = "id: %q, name: %[1]q, kind: ORGANIZATION", row{"id,name,kind", id, id + ",organization"}
	case "role":
		input, line = "id: %q, name: %[1]q, permissions: []", setCodes(id).row
	case "permission":
		input, line = "code: %q", row{"permission,description", id, ""}
	case "template":
		input, line = "code: %q, name: %[1]q", setOrganization(ref, "").row
	default:
		return createIn(ref, placed{})
	}
	return write{fmt.Sprintf("create%s(input: {%s})", title(ref), fmt.Sprintf(input, id)), func(r *naive.Realm) { r.Create(ref) }, line}
}

func remove(ref string) write {
	return write{request: on("delete", ref) + ")", apply: func(r *naive.Realm) { r.Deleted[ref] = true }}
}

func restore(ref string) write {
	return write{request: on("restore", ref) + ")", apply: func(r *naive.Realm) { delete(r.Deleted, ref) }}
}

func wipe(ref string) write {
	return write{request: fmt.Sprintf("deleteRelationships(ref: %q)", ref), apply: func(r *naive.Realm) { r.Strip(ref) }}
}

// putRoles is the dashboard's PUT, with the codes of each role.
func putRoles(user string, roles map[string][]string) write {
	var pairs []string
	for _, role := range slices.Sorted(maps.Keys(roles)) {
		for _, code := range roles[role] {
			pairs = append(pairs, fmt.Sprintf(`{"roleId": %q, "permissionId": %q}`, role, code))
		}
	}
	return write{request: fmt.Sprintf("PUT /api/users/permissions/%s [%s]", idOf(user), strings.Join(pairs, ", ")), apply: func(r *naive.Realm) {
		maps.DeleteFunc(r.Assignments, func(s naive.Slot, _ naive.Assignment) bool { return s.Subject == user && s.Place == naive.RealmWide })
		for role, codes := range roles {
			r.Assignments[at(role, user, naive.RealmWide)] = naive.Assignment{Only: codes}
		}
	}}
}

// putRow grants a code through the UserPermission API: in place of the row with that id, or with no id as a new row.
func putRow(id string, former, wanted naive.Slot) write {
	route := "POST /api/UserPermission"
	if id != "" {
		route = "PUT /api/UserPermission/" + id
	}
	return write{request: fmt.Sprintf(`%s {"personnelNo": %q, "permissionCode": %q}`, route, idOf(wanted.Subject), wanted.Name), apply: func(r *naive.Realm) {
		delete(r.Entries, former)
		r.Entries[wanted] = naive.Entry{}
	}}
}

func deleteRow(id string, s naive.Slot) write {
	return write{request: "DELETE /api/UserPermission/" + id, apply: revoke(s).apply}
}

// rowsOf lists the rows of the UserPermission API, by their id.
func rowsOf(admin mayitest.Client) (ids []string, slots map[string]naive.Slot) {
	status, rows := call(admin, "GET /api/UserPermission", "")
	require.Equal(admin.T, http.StatusOK, status, rows.Raw)
	slots = map[string]naive.Slot{}
	for _, row := range rows.Array() {
		id := row.Get("permissionId").String()
		ids, slots[id] = append(ids, id), at(row.Get("permissionCode").String(), "user:"+row.Get("personnelNo").String(), naive.RealmWide)
	}
	return ids, slots
}

// relation is how a relationship of the realm's own model, a membership or an entry is written raw.
type relation struct{ subject, name, resource string }

func (r relation) input(until naive.Expiry) string {
	return fmt.Sprintf("{subject: %q, relation: %q, resource: %q, expiresAt: %s}", asSet(r.subject), r.name, r.resource, literal(timeOf(until)))
}

func (r relation) write(until naive.Expiry, apply func(*naive.Realm)) write {
	return write{
		fmt.Sprintf("writeRelationships(writes: [%s])", r.input(until)), apply,
		row{"subject,relation,resource,expiresAt", asSet(r.subject) + "," + r.name + "," + r.resource, timeOf(until)},
	}
}

func (r relation) delete(apply func(*naive.Realm)) write {
	return write{request: fmt.Sprintf("writeRelationships(deletes: [%s])", r.input(naive.Lasting)), apply: apply}
}

func asSet(subject string) string {
	if kindOf(subject) == "group" {
		return subject + "#member"
	}
	return subject
}

// importOf makes one import of writes that have rows. They come in the order in which an import applies them.
func importOf(writes ...write) write {
	tables := map[string]map[string]string{}
	for _, w := range writes {
		if tables[w.row.header] == nil {
			tables[w.row.header] = map[string]string{}
		}
		tables[w.row.header][w.row.key] = w.row.rest
	}
	var files []string
	for _, header := range slices.Sorted(maps.Keys(tables)) {
		file := header + "\n"
		for _, key := range slices.Sorted(maps.Keys(tables[header])) {
			file += key + "," + tables[header][key] + "\n"
		}
		files = append(files, file)
	}
	return write{request: "POST /import " + strings.Join(files, "\n"), apply: func(r *naive.Realm) {
		for _, w := range writes {
			w.apply(r)
		}
	}}
}

// outcome has no code if the write was accepted.
type outcome struct {
	code   model.Code
	answer gjson.Result
}

var codeOfStatus = map[int]model.Code{
	http.StatusOK: "", http.StatusCreated: "", http.StatusForbidden: model.Forbidden, http.StatusNotFound: model.NotFound,
	http.StatusConflict: model.Conflict, http.StatusBadRequest: model.BadUserInput, http.StatusUnprocessableEntity: model.BadUserInput,
}

func (w write) send(c mayitest.Client) outcome {
	c.T.Helper()
	method, rest, _ := strings.Cut(w.request, " ")
	if method != strings.ToUpper(method) {
		answer := c.Do("mutation { " + w.request + " { __typename } }")
		if answer.Get("errors").Exists() {
			return outcome{cmp.Or(model.Code(answer.Get("errors.0.extensions.code").String()), model.Internal), answer.Get("errors.0")}
		}
		return outcome{"", answer}
	}
	path, body, _ := strings.Cut(rest, " ")
	contentType := "application/json"
	if path == "/import" {
		body, contentType = formOf(c, strings.Split(body, "\n\n"))
	}
	status, answer := call(c, method+" "+path, body, "Content-Type", contentType)
	code, known := codeOfStatus[status]
	require.True(c.T, known, "%s gave %d: %s", w.request, status, answer.Raw)
	return outcome{code, answer}
}

func formOf(c mayitest.Client, tables []string) (body, contentType string) {
	var content strings.Builder
	form := multipart.NewWriter(&content)
	for i, table := range tables {
		file, err := form.CreateFormFile("file", fmt.Sprint(i, ".csv"))
		require.NoError(c.T, err)
		_, err = file.Write([]byte(table))
		require.NoError(c.T, err)
	}
	require.NoError(c.T, form.Close())
	return content.String(), form.FormDataContentType()
}

// must sends writes that are to be accepted.
func must(c mayitest.Client, writes ...write) {
	c.T.Helper()
	for _, w := range writes {
		got := w.send(c)
		require.Empty(c.T, got.code, "%s gave %s", w.request, got.answer.Raw)
	}
}
