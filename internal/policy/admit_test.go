package policy_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/model"
)

const admitting = inDoc + `
    define viewer: [user, user with small, group#member]
    define guest: [user:* with small, group:*]
    define reader: viewer or guest
condition small(size: int, tags: list<string>, extra: any, key: bytes) { size < 10 }
condition other(x: bool) { x }`

func TestAdmit(t *testing.T) {
	compiled := mustCompile(t, admitting)
	small := func(context model.Context) *model.Condition { return &model.Condition{Name: "small", Context: context} }
	for _, test := range []struct {
		subject     model.Ref
		relation    string
		resource    model.Ref
		condition   *model.Condition
		admits      bool
		field, text string
	}{
		{"user:ivy", "viewer", "doc:1", nil, true, "", ""},
		{"group:red#member", "viewer", "doc:1", nil, true, "", ""},
		{"group:*", "guest", "doc:1", nil, true, "", ""},
		{"user:*", "guest", "doc:1", small(nil), true, "", ""},
		{"user:ivy", "viewer", "doc:1", small(model.Context{"size": json.Number("3"), "extra": nil}), true, "", ""},

		{"user:ivy", "viewer", "dok:1", nil, false, "resource", `did you mean "doc"?`},
		{"user:ivy", "viewer", "doc:*", nil, true, "resource", "must name one object"},
		{"user:ivy", "viewer", "doc:1#a", nil, true, "resource", "must name one object"},
		{"user:ivy", "viewr", "doc:1", nil, false, "relation", `did you mean "viewer"?`},
		{"user:ivy", "", "doc:1", nil, false, "relation", "it is missing"},
		{"user:ivy", "reader", "doc:1", nil, false, "relation", "admits no relationships"},
		{"ivy", "viewer", "doc:1", nil, false, "subject", "is not a ref"},
		{"user:adm\x00in", "viewer", "doc:1", nil, true, "subject", "control characters"},
		{"usr:ivy", "viewer", "doc:1", nil, false, "subject", `did you mean "user"?`},
		{"group:red#membr", "viewer", "doc:1", nil, false, "subject", `did you mean "member"?`},
		{"group:red", "viewer", "doc:1", nil, false, "subject", `admits [user, user with small, group#member], not "group:red"`},
		{"user:*", "viewer", "doc:1", nil, false, "subject", `not "user:*"`},
		{"user:ivy", "guest", "doc:1", small(nil), false, "subject", "admits [user:* with small, group:*]"},
		{"group:red#member", "guest", "doc:1", nil, false, "subject", "admits"},

		{"user:*", "guest", "doc:1", nil, false, "condition.name", "needs a condition"},
		{"group:red#member", "viewer", "doc:1", small(nil), false, "condition.name", `not "group:red#member" with small`},
		{"user:ivy", "viewer", "doc:1", &model.Condition{Name: "other"}, false, "condition.name", "with other"},
		{"user:ivy", "viewer", "doc:1", &model.Condition{Name: "smal"}, false, "condition.name", `did you mean "small"?`},
		{"user:ivy", "viewer", "doc:1", &model.Condition{}, true, "condition.name", "needs a name"},

		{"user:ivy", "viewer", "doc:1", small(model.Context{"size": 1, "sise": 1}), true, "condition.context", `no parameter "sise"; did you mean "size"?`},
		{"user:ivy", "viewer", "doc:1", small(model.Context{"size": 1.5}), true, "condition.context", `"size" of condition "small" must be an int`},
		{"user:ivy", "viewer", "doc:1", small(model.Context{"size": nil}), true, "condition.context", "must be an int"},
		{"user:ivy", "viewer", "doc:1", small(model.Context{"tags": []any{"a", "\x00"}}), true, "condition.context", "without NUL"},
		{"user:ivy", "viewer", "doc:1", small(model.Context{"key": "\xff"}), true, "condition.context", "UTF-8"},
		{"user:ivy", "viewer", "doc:1", small(model.Context{"extra": model.Context{"\x00": 1}}), true, "condition.context", "without NUL"},
		{"user:ivy", "viewer", "doc:1", small(model.Context{"extra": model.Context{"a": []any{"\xff"}}}), true, "condition.context", "UTF-8"},
		{"user:ivy", "viewer", "doc:1", small(model.Context{"extra": json.Number("1e-99999")}), true, "condition.context", "must be a JSON value"},
	} {
		relationship := model.Relationship{Subject: test.subject, Relation: test.relation, Resource: test.resource, Condition: test.condition}
		t.Run(relationship.Triple().String(), func(t *testing.T) {
			assert.Equal(t, test.admits, compiled.Admits(relationship))
			err := compiled.Admit(relationship)
			if test.field == "" {
				require.NoError(t, err)
				return
			}
			require.ErrorContains(t, err, test.text)
			assert.Equal(t, model.BadUserInput, model.CodeOf(err))
			assert.Equal(t, test.field, model.Public(err).Field)
		})
	}
}

func TestValidateSubject(t *testing.T) {
	compiled := mustCompile(t, admitting)
	for _, subject := range []model.Ref{"user:ivy", "user:*", "doc:1#reader", "user:urn:a@b|c"} {
		require.NoError(t, compiled.ValidateSubject(subject))
	}
	for _, subject := range []model.Ref{"", "ivy", "usr:ivy", "usr:*", "user:ivy#member", "group:*#member", "group:red#"} {
		assert.Equal(t, model.BadUserInput, model.CodeOf(compiled.ValidateSubject(subject)), subject)
	}
}

func TestSuccessAllocatesNothing(t *testing.T) {
	compiled := mustCompile(t, admitting)
	relationship := model.Relationship{Subject: "group:red#member", Relation: "viewer", Resource: "doc:1"}
	var err error
	assert.Zero(t, testing.AllocsPerRun(10, func() { _, err = compiled.Relation("doc", "viewer") }))
	require.NoError(t, err)
	assert.Zero(t, testing.AllocsPerRun(10, func() { err = compiled.Admit(relationship) }))
	require.NoError(t, err)
}
