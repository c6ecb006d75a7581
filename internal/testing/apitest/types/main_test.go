// Package types tests declared resource types through the API.
package types

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

type vars = mayitest.Vars

// do sends mutations that are to be accepted, and returns the result of the last.
func do(c mayitest.Client, mutations ...string) (last gjson.Result) {
	c.T.Helper()
	for _, mutation := range mutations {
		if !strings.HasSuffix(mutation, "}") {
			mutation += " { __typename }"
		}
		last = c.Must("mutation { result: " + mutation + " }").Get("result")
	}
	return last
}

// refused requires the code and the field, and that nothing was written.
func refused(c, admin mayitest.Client, code model.Code, field, mutation string) {
	c.T.Helper()
	before := admin.Must(`{ revision }`).Raw
	answer := c.Do("mutation { " + mutation + " { __typename } }")
	assert.Equal(c.T, []string{string(code), field}, []string{answer.Get("errors.0.extensions.code").String(), answer.Get("errors.0.extensions.field").String()}, "%s gave %s", mutation, answer.Raw)
	assert.Equal(c.T, before, admin.Must(`{ revision }`).Raw, mutation)
}

// billing is the sample company with a project in the folder Reports, which Chi owns, and in it Ana's invoice.
func billing(t *testing.T) mayitest.Client {
	admin := mayitest.Start(t).WithDemo().Admin
	do(admin,
		`defineResourceType(input: {name: "project", parents: ["folder", "project"]})`,
		`defineResourceType(input: {name: "invoice", actions: ["PAY"], parents: ["project"]})`,
		`putResources(inputs: [{ref: "invoice:1", parent: "project:p", ownerId: "ana"}, {ref: "project:p", name: "Harbour", parent: "folder:reports"}])`)
	return admin
}

func grant(permission, subject, resource string) string {
	return fmt.Sprintf(`grantPermission(permission: %q, subject: %q, resource: %q)`, permission, subject, resource)
}

func deny(permission, subject, resource string) string {
	return strings.Replace(grant(permission, subject, resource), ")", ", effect: DENY)", 1)
}

func revoke(permission, subject, resource string) string {
	return strings.Replace(grant(permission, subject, resource), "grant", "revoke", 1)
}

func held(c mayitest.Client, userID, ref string) []string {
	return mayitest.Strings(c.Must(`query($u: ID, $r: Ref!) { resource(ref: $r) { permissions(userId: $u) } }`, vars{"u": userID, "r": ref}).Get("resource.permissions"))
}

func writeModel(c mayitest.Client, types string) {
	c.Must(`mutation($s: String!) { writeModel(source: $s) { revision } }`, vars{"s": "model\n  schema 1.1\n" + types})
}
