package engine

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// Package proof holds the tests of what the engine answers. These are of its bounds.

const folders = `model
  schema 1.1
type user
type folder
  relations
    define parent: [folder]
    define barred: [user]
    define viewer: ([user] or viewer from parent) but not barred
`

// ring is folders that each lie in the next, and the last in the first. Ivy views the last.
func ring(t *testing.T, length int) *Evaluation {
	compiled, err := policy.Compile(folders)
	require.NoError(t, err)
	folder := func(i int) model.Ref { return model.Ref(fmt.Sprint("folder:", i%length)) }
	world := World{Edges: NoEdges{}, Assume: []model.Relationship{{Subject: "user:ivy", Relation: "viewer", Resource: folder(length - 1)}}}
	for i := range length {
		world.Assume = append(world.Assume, model.Relationship{Subject: folder(i + 1), Relation: "parent", Resource: folder(i)})
	}
	evaluation, err := New(compiled, nil).Begin(world)
	require.NoError(t, err)
	return evaluation
}

var ivyAndMax = []Check{{Subject: "user:ivy", Permission: "viewer", Resource: "folder:0"}, {Subject: "user:max", Permission: "viewer", Resource: "folder:0"}}

func TestDepthPastTheStackBoundIsAnswered(t *testing.T) {
	const length = 3*maxDepth + 7
	decisions, err := ring(t, length).Check(t.Context(), ivyAndMax)
	require.NoError(t, err)
	require.Equal(t, []Decision{{Allowed: true}, {}}, decisions)

	explanations, err := ring(t, length).Explain(t.Context(), ivyAndMax)
	require.NoError(t, err)
	require.Len(t, explanations[0].Relationships, length)
	require.Equal(t, NothingApplies, explanations[1].Reason)

	all, err := ring(t, length).Resources(t.Context(), ResourceQuestion{Subject: "user:ivy", Permission: "viewer", Type: "folder"})
	require.NoError(t, err)
	require.Len(t, all, length)
}

func TestALimitIsAnErrorAndNeverAnAnswer(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	questions := map[string]func(context.Context, *Evaluation) error{
		"check": func(ctx context.Context, e *Evaluation) error {
			_, err := e.Check(ctx, ivyAndMax)
			return err
		},
		"explain": func(ctx context.Context, e *Evaluation) error {
			_, err := e.Explain(ctx, ivyAndMax)
			return err
		},
		"resources": func(ctx context.Context, e *Evaluation) error {
			_, err := e.Resources(ctx, ResourceQuestion{Subject: "user:ivy", Permission: "viewer", Type: "folder"})
			return err
		},
		"subjects": func(ctx context.Context, e *Evaluation) error {
			_, err := e.Subjects(ctx, SubjectQuestion{Resource: "folder:0", Permission: "viewer", Type: "user"})
			return err
		},
	}
	for name, ask := range questions {
		busy, full := ring(t, 20_000), ring(t, 20_000)
		busy.steps, full.held = MaxSteps-100, MaxHeld-100
		require.Equal(t, model.LimitExceeded, model.CodeOf(ask(t.Context(), busy)), name)
		require.Equal(t, model.LimitExceeded, model.CodeOf(ask(t.Context(), full)), name)
		require.ErrorIs(t, ask(cancelled, ring(t, 10)), context.Canceled, name)
	}
}
