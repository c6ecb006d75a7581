package engine

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// uncached has nothing cached, as a node without a cache.
type uncached struct {
	Edges
	loads int
}

func (*uncached) Cached(model.Selector) (model.Selection, bool) { return model.Selection{}, false }

func (u *uncached) Load(ctx context.Context, selectors []model.Selector) ([]model.Selection, error) {
	u.loads++
	return u.Edges.Load(ctx, selectors)
}

// warmAndCold begins two evaluations of the same relationships: with all of them cached, and with none.
func warmAndCold(t *testing.T, source string, relationships []model.Relationship) (warm, cold *Evaluation) {
	compiled, err := policy.Compile(source)
	require.NoError(t, err)
	edges := withWhatIf(World{Edges: NoEdges{}, Assume: relationships})
	warm, err = New(compiled, nil).Begin(World{Edges: edges})
	require.NoError(t, err)
	cold, err = New(compiled, nil).Begin(World{Edges: &uncached{Edges: edges}})
	require.NoError(t, err)
	return warm, cold
}

func numbered(prefix string, i int) model.Ref { return model.Ref(fmt.Sprint(prefix, i)) }

func parentsOf(child model.Ref, count int) (relationships []model.Relationship) {
	for i := range count {
		relationships = append(relationships, model.Relationship{Subject: numbered("folder:p", i), Relation: "parent", Resource: child})
	}
	return relationships
}

func TestManyUsersOnManyParentsAreAnsweredWithoutACache(t *testing.T) {
	_, cold := warmAndCold(t, folders, append(parentsOf("folder:doc", 450),
		model.Relationship{Subject: "user:u9876", Relation: "viewer", Resource: "folder:p449"}))
	checks, want := make([]Check, 10_000), make([]Decision, 10_000)
	for i := range checks {
		checks[i], want[i].Allowed = Check{Subject: numbered("user:u", i), Permission: "viewer", Resource: "folder:doc"}, i == 9876
	}
	decisions, err := cold.Check(t.Context(), checks)
	require.NoError(t, err)
	assert.Equal(t, want, decisions)
	assert.Less(t, cold.edges.(*uncached).loads, 10)
}

func TestWhatFitsTheLimitsWhenCachedFitsThemWhenNot(t *testing.T) {
	const source = `model
  schema 1.1
type user
type folder
  relations
    define parent: [folder]
    define shortcut: [folder]
    define viewer: [user] or viewer from shortcut or viewer from parent
`
	// Ivy's answer lies three shortcuts away. Until it is loaded, the many parents look worth reading too.
	relationships := append(parentsOf("folder:doc", 3000),
		model.Relationship{Subject: "folder:a", Relation: "shortcut", Resource: "folder:doc"},
		model.Relationship{Subject: "folder:b", Relation: "shortcut", Resource: "folder:a"},
		model.Relationship{Subject: "folder:c", Relation: "shortcut", Resource: "folder:b"},
		model.Relationship{Subject: "user:ivy", Relation: "viewer", Resource: "folder:c"},
		model.Relationship{Subject: "user:max", Relation: "viewer", Resource: "folder:p7"})
	batchOf := func(users ...model.Ref) (checks []Check) {
		for _, user := range users {
			checks = append(checks, Check{Subject: user, Permission: "viewer", Resource: "folder:doc"})
		}
		return checks
	}
	var crowd []model.Ref
	for i := range 20 {
		crowd = append(crowd, numbered("user:u", i))
	}
	questions := map[string]func(*Evaluation) (any, error){
		"a check that an early operand decides": func(e *Evaluation) (any, error) { return e.Check(t.Context(), batchOf("user:ivy")) },
		"its explanation":                       func(e *Evaluation) (any, error) { return e.Explain(t.Context(), batchOf("user:ivy")) },
		"a batch": func(e *Evaluation) (any, error) {
			return e.Check(t.Context(), batchOf(append(crowd, "user:max", "user:ivy")...))
		},
		"a list of resources": func(e *Evaluation) (any, error) {
			return e.Resources(t.Context(), ResourceQuestion{Subject: "user:max", Permission: "viewer", Type: "folder"})
		},
		"a list of subjects": func(e *Evaluation) (any, error) {
			return e.Subjects(t.Context(), SubjectQuestion{Resource: "folder:doc", Permission: "viewer", Type: "user"})
		},
	}
	limits := map[string]func(e *Evaluation, room int){
		"memory": func(e *Evaluation, room int) { e.held, e.reported = MaxHeld-room, MaxHeld-room },
		"steps":  func(e *Evaluation, room int) { e.steps = MaxSteps - 50*room },
	}
	for limit, leave := range limits {
		refused := 0
		for name, ask := range questions {
			for _, room := range []int{1, 1000, 7000, 20_000} {
				warm, cold := warmAndCold(t, source, relationships)
				leave(warm, room)
				leave(cold, room)
				want, warmErr := ask(warm)
				got, coldErr := ask(cold)
				if warmErr != nil {
					refused++
				}
				assert.Equal(t, warmErr, coldErr, "%s, with %s for %d", name, limit, room)
				assert.Equal(t, want, got, "%s, with %s for %d", name, limit, room)
			}
		}
		assert.Positive(t, refused, limit)
	}
}
