// Package callers tests who may do and see what.
package callers

import (
	"os"
	"testing"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

// start runs a node with the sample company. Ana edits Contracts and views Reports; Ben sees nothing of Contracts.
func start(t *testing.T, options ...mayitest.Option) *mayitest.Node {
	t.Parallel()
	return mayitest.Start(t, options...).WithDemo()
}

// holder creates a user with a realm-wide code, and logs them in.
func holder(admin mayitest.Client, id, code string) mayitest.Client {
	admin.Must(`mutation($id: ID, $name: String!, $user: Ref!, $code: String!) {
		createUser(input: {id: $id, username: $name}) { id } grantPermission(permission: $code, subject: $user) { revision } }`,
		mayitest.Vars{"id": id, "name": id, "user": "user:" + id, "code": code})
	return admin.Login(id)
}
