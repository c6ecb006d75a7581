package apitest_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"go.yaml.in/yaml/v3"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

type publicTuple struct {
	User, Relation, Object, Type string
	Filters                      []string
	Condition                    *struct {
		Name    string
		Context map[string]any
	}
}

type publicAssertion struct {
	Tuple, Request publicTuple
	Context        map[string]any
	Assume         []publicTuple `yaml:"contextualTuples"`
	Expectation    any
	ErrorCode      int `yaml:"errorCode"`
}

// publicDifferences holds our own answer, and the reason, where we differ on purpose.
var publicDifferences = map[string]struct{ code, reason string }{
	"relation_through_ttu_with_condition/0/users/1": {"", "one folder grants the only user, and yes or unknown is yes"},
	"relation_through_ttu_with_condition/0/users/2": {"", "one folder grants the only user, and yes or unknown is yes"},
}

func relationshipInputs(tuples []publicTuple) []vars {
	inputs := []vars{}
	for _, tuple := range tuples {
		input := vars{"subject": tuple.User, "relation": tuple.Relation, "resource": tuple.Object}
		if tuple.Condition != nil {
			input["condition"] = vars{"name": tuple.Condition.Name, "context": tuple.Condition.Context}
		}
		inputs = append(inputs, input)
	}
	return inputs
}

func TestPublicOpenFGACases(t *testing.T) {
	node := mayitest.Start(t)
	for _, name := range []string{"relationships.yaml", "conditions.yaml"} {
		var file struct {
			Tests []struct {
				Name   string
				Stages []struct {
					Model   string
					Tuples  []publicTuple
					Checks  []publicAssertion `yaml:"checkAssertions"`
					Objects []publicAssertion `yaml:"listObjectsAssertions"`
					Users   []publicAssertion `yaml:"listUsersAssertions"`
				}
			}
		}
		require.NoError(t, yaml.Unmarshal(readShared(t, "openfga-cases/"+name), &file))
		require.NotEmpty(t, file.Tests)
		counts := map[string]int{}
		for _, test := range file.Tests {
			t.Run(test.Name, func(t *testing.T) {
				c := newRealm(t, node, "BLANK")
				for s, stage := range test.Stages {
					c.Must(`mutation($m: String!, $w: [RelationshipInput!]) { writeModel(source: $m) { revision } writeRelationships(writes: $w) { revision } }`,
						vars{"m": stage.Model, "w": relationshipInputs(stage.Tuples)})
					for kind, assertions := range map[string][]publicAssertion{"check": stage.Checks, "objects": stage.Objects, "users": stage.Users} {
						for i, a := range assertions {
							counts[kind]++
							a.judge(t, fmt.Sprintf("%s/%d/%s/%d", test.Name, s, kind, i), a.ask(c, kind))
						}
					}
				}
			})
		}
		t.Logf("%s: %d tests, assertions: %v", name, len(file.Tests), counts)
	}
}

func (a publicAssertion) ask(c mayitest.Client, kind string) gjson.Result {
	options, q := vars{"context": a.Context, "assume": relationshipInputs(a.Assume)}, a.Request
	switch kind {
	case "check":
		return c.Do(`query($s: Ref, $p: String!, $r: Ref!, $o: AccessOptions) { a: checkAccess(subject: $s, permission: $p, resource: $r, options: $o) { allowed } }`,
			vars{"s": a.Tuple.User, "p": a.Tuple.Relation, "r": a.Tuple.Object, "o": options})
	case "objects":
		return c.Do(`query($s: Ref, $p: String!, $t: String!, $o: AccessOptions) { a: accessibleResources(subject: $s, permission: $p, type: $t, options: $o) { nodes } }`,
			vars{"s": q.User, "p": q.Relation, "t": q.Type, "o": options})
	default:
		require.Len(c.T, q.Filters, 1)
		return c.Do(`query($r: Ref!, $p: String!, $t: String!, $o: AccessOptions) { a: authorizedSubjects(resource: $r, permission: $p, type: $t, options: $o) { nodes except } }`,
			vars{"r": q.Object, "p": q.Relation, "t": q.Filters[0], "o": options})
	}
}

func (a publicAssertion) judge(t *testing.T, name string, response gjson.Result) {
	t.Helper()
	about := fmt.Sprintf("%s: %+v gave %s", name, a, response.Raw)
	code := response.Get("errors.0.extensions.code").String()
	if difference, ok := publicDifferences[name]; ok {
		assert.Equal(t, difference.code, code, "%s (%s)", about, difference.reason)
		return
	}
	const theirDepthLimit = 2002
	if a.ErrorCode != 0 && a.ErrorCode != theirDepthLimit {
		assert.Contains(t, []model.Code{model.BadUserInput, model.MissingContext}, model.Code(code), about)
		return
	}
	if !assert.Empty(t, code, about) || a.ErrorCode == theirDepthLimit {
		return
	}
	if allowed := response.Get("data.a.allowed"); allowed.Exists() {
		assert.Equal(t, a.Expectation == true, allowed.Bool(), about)
		return
	}
	got, want := mayitest.Strings(response.Get("data.a.nodes")), []string{}
	items, _ := a.Expectation.([]any)
	for _, item := range items {
		want = append(want, fmt.Sprint(item))
	}
	if i := slices.IndexFunc(want, func(ref string) bool { return strings.HasSuffix(ref, ":*") }); i >= 0 {
		assert.Contains(t, got, want[i], about)
		for _, excepted := range mayitest.Strings(response.Get("data.a.except")) {
			assert.NotContains(t, want, excepted, about)
		}
		return
	}
	assert.ElementsMatch(t, want, got, about)
}
