package assertions

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func runRealm(t *testing.T, realm, check string) (Report, error) {
	text := "realm: " + realm + "\ntests:\n  - check: [" + check + "]\n"
	return Run(t.Context(), "a.fga.yaml", func(string) ([]byte, error) { return []byte(text), nil })
}

func TestAFailureInAStandardRealmIsExplainedInPeoplesTerms(t *testing.T) {
	report, err := runRealm(t, `{types: [{name: invoice, actions: [PAY]}], users: [ana], groups: {staff: [user:ana]}, resources: [{ref: "invoice:1"}],
		grants: [{subject: user:ana, permission: PAY}, {subject: group:staff, permission: PAY, resource: "invoice:1", deny: true}]}`,
		`{user: user:ana, object: "invoice:1", assertions: {pay: true}}`)
	require.NoError(t, err)
	require.Len(t, report.Failures, 1)
	require.Equal(t, []string{"expected true. ana is in staff, which is denied PAY on the invoice 1."}, report.Failures[0].Reasons)
}

func TestAMistakeInAStandardRealmIsNamed(t *testing.T) {
	for realm, message := range map[string]string{
		`{types: [{name: a, parents: [b]}]}`:                                    "realm.types.parents[0]",
		`{types: [{name: a, action: [X]}]}`:                                     "action",
		`{groups: {staff: [user:bo]}}`:                                          `there is no user "bo"`,
		`{roles: {viewer: [EDIT]}}`:                                             `the role "viewer" exists`,
		`{resources: [{ref: "bill:1"}]}`:                                        "realm.resources[0].ref",
		`{resources: [{ref: folder:a, parent: folder:a}]}`:                      "under itself",
		`{resources: [{ref: file:a, owner: bo}]}`:                               "file:a.owner",
		`{grants: [{subject: "user:*", role: viewer, resource: file:a}]}`:       "realm.grants[0].resource",
		`{grants: [{subject: "user:*", role: viewer, deny: true}]}`:             "give a role, or else",
		`{resources: [{ref: file:a}], grants: [{subject: "user:*", role: no}]}`: "realm.grants[0].role",
	} {
		_, err := runRealm(t, realm, `{user: user:ana, object: file:a, assertions: {VIEW: false}}`)
		require.ErrorContains(t, err, message, realm)
	}
}
