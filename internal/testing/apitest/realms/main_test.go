// Package realms tests realms themselves: their ids and names, and what deleting, restoring and purging do on every node.
package realms

import (
	"os"
	"testing"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

func TestMain(m *testing.M) { os.Exit(servetest.Main(m)) }

type vars = mayitest.Vars

const (
	deleting  = `mutation { deleteRealm(id: "acme") { storeId } }`
	restoring = `mutation($s: ID!) { restoreRealm(storeId: $s) { id } }`
	purging   = `mutation($s: ID!) { purgeRealm(storeId: $s) { id } }`
	anaViews  = `{ checkAccess(subject: "user:ana", permission: "VIEW", resource: "file:plan") { allowed } }`
)

// twoNodes share a database.
func twoNodes(t *testing.T) (first, second *mayitest.Node) {
	t.Parallel()
	first = mayitest.Start(t)
	return first, mayitest.StartOn(t, first.DatabaseURL)
}

// newAcme makes a realm in which Ana, a member of staff, views a file if allowed says so.
func newAcme(node *mayitest.Node, allowed bool) mayitest.Client {
	acme := node.Admin.NewRealm("acme", model.RealmPresetStandard)
	acme.Must(`mutation($viewer: Ref!) {
		ana: createUser(input: {id: "ana", username: "ana", personnelNo: "7"}) { id }
		ben: createUser(input: {id: "ben", username: "ben"}) { id }
		createGroup(input: {id: "staff", name: "Staff"}) { id }
		createFile(input: {id: "plan", name: "Plan"}) { id }
		view: grantPermission(permission: "VIEW", subject: $viewer, resource: "file:plan") { revision }
		audit: grantPermission(permission: "AUDIT", subject: $viewer) { revision }
		setRouteRule(subject: $viewer, verb: "GET", path: "/bills", effect: ALLOW) { revision } }`,
		vars{"viewer": map[bool]string{true: "user:ana", false: "user:ben"}[allowed]})
	return acme
}

// deleteAcme returns the store id, as the variables of restoring and purging.
func deleteAcme(node *mayitest.Node) vars {
	return vars{"s": node.Admin.Must(deleting).Get("deleteRealm.storeId").String()}
}

func on(node *mayitest.Node, c mayitest.Client) mayitest.Client {
	c.URL = node.URL
	return c
}
