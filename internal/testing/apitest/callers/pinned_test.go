package callers

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

func TestAWatchKeepsItsModelAndAUsersEndsWithIt(t *testing.T) {
	admin := mayitest.Start(t).WithDemo().Admin
	write := func(rule string) string {
		return admin.Must(`mutation($s: String!) { writeModel(source: $s) { modelId } }`,
			mayitest.Vars{"s": "model\n schema 1.1\ntype doc\n relations\n define a: [user]\n define b: [user]\n define read: " + rule}).Get("writeModel.modelId").Str
	}
	const watch = `subscription { watchAccess(checks: [{subject: "user:ana", permission: "read", resource: "doc:1"}], modelId: %q) { allowed } }`
	first := write("a")
	pinned, following, own := subscribe(admin, fmt.Sprintf(watch, first)), subscribe(admin, fmt.Sprintf(watch, "")), subscribe(admin.Login("ana"), fmt.Sprintf(watch, first))
	expect := func(allowed string, feeds ...subscription) {
		t.Helper()
		for _, feed := range feeds {
			assert.Equal(t, allowed, feed.next().Get("data.watchAccess.0.allowed").Raw)
		}
	}
	expect("false", pinned, following, own)
	admin.Must(`mutation { writeRelationships(writes: [{subject: "user:ana", relation: "a", resource: "doc:1"}]) { revision } }`)
	expect("true", pinned, following, own)

	write("b")
	expect("false", following)
	assert.Contains(t, own.next().Raw, "FORBIDDEN")
	admin.Must(`mutation { writeRelationships(writes: [{subject: "user:ana", relation: "b", resource: "doc:1"}], deletes: [{subject: "user:ana", relation: "a", resource: "doc:1"}]) { revision } }`)
	expect("true", following)
	expect("false", pinned)
}
