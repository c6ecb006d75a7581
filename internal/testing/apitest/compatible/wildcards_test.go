package compatible

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

func TestACodeWithAStarDrawsAWarning(t *testing.T) {
	s := start(t)
	const warning = `codes have no wildcards: this bears on the code "flow.*" alone`
	s.Admin.Must(`mutation { createRole(input: {id: "flows", name: "Flows", permissions: ["flow.*", "flow.read"]}) { id } }`)
	for _, c := range []struct {
		field  string
		warned bool
	}{
		{`grantPermission(permission: "flow.run", subject: "user:ana")`, false},
		{`grantPermission(permission: "flow.*", subject: "user:ana", effect: DENY)`, true},
		{`revokePermission(permission: "flow.*", subject: "user:ben")`, true},
		{`assignRole(roleId: "flows", subject: "user:ben")`, true},
		{`assignRole(roleId: "flows", subject: "user:chi", only: ["flow.*"])`, true},
		{`assignRole(roleId: "flows", subject: "user:chi", only: ["flow.read"])`, false},
		{`assignRole(roleId: "viewer", subject: "user:chi")`, false},
	} {
		wanted := map[bool][]string{true: {warning}, false: {}}[c.warned]
		assert.Equal(t, wanted, mayitest.Strings(s.Admin.Must(`mutation { change: `+c.field+` { warnings } }`).Get("change.warnings")), c.field)
	}
	require.True(t, s.Admin.Allowed("user:ana", "flow.run", "realm:default"))
	require.False(t, s.Admin.Allowed("user:ben", "flow.run", "realm:default"))

	// A warning does not show the codes of a role that is hidden from its reader.
	shared := s.Admin.Login("ana").Must(`mutation { assignRole(roleId: "flows", subject: "user:ben", resource: "file:harbour-lease") { warnings } }`)
	require.JSONEq(t, `[]`, shared.Get("assignRole.warnings").Raw)

	for _, table := range []string{"subject,permission,effect\nuser:dev,flow.*,DENY\n", "role,permissions\nRunners,flow.*\n"} {
		notes := mayitest.Strings(s.call("POST /import", admin, table).is(200).Get("notes"))
		require.Len(t, notes, 1, table)
		require.Contains(t, notes[0], "line 2: "+warning)
	}
}
