package proof

import (
	"context"
	"encoding/json"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

func blankRealm(t *testing.T, node *mayitest.Node, realm, types string, relationships ...string) {
	node.Admin.NewRealm(realm, model.RealmPresetBlank)
	view := open(t, node, realm)
	writeModel(t, view, modelOf(types))
	require.NoError(t, writeRelationships(t.Context(), view, parseRelationships(relationships...), nil))
}

var ivyOpensA = engine.Check{Subject: "user:ivy", Permission: "open", Resource: "doc:a"}

// answerOf asks whether ivy may open doc a, in all four ways, which must agree.
func answerOf(t *testing.T, node *mayitest.Node, realm string, values model.Context) string {
	a, check := viewAsker{t: t, view: open(t, node, realm)}, ivyOpensA
	check.Context = values
	docs, docsErr := a.resources(engine.ResourceQuestion{Subject: check.Subject, Permission: "open", Type: "doc", Context: values})
	users, usersErr := a.subjects(engine.SubjectQuestion{Resource: check.Resource, Permission: "open", Type: "user", Context: values})
	explained, _ := a.explain([]engine.Check{check})
	answer := spell(a.check([]engine.Check{check})[0])
	assert.Equal(t, []string{answer, answer, answer}, []string{
		spell(explained[0]), spell(engine.Decision{Allowed: len(docs) > 0, Err: docsErr}), spell(engine.Decision{Allowed: len(users.Allowed) > 0, Err: usersErr}),
	})
	return answer
}

func TestKeysDoNotCollide(t *testing.T) {
	t.Parallel()
	nodes := startCluster(t)
	const types = `type doc
		open: [user with fits]
		condition fits(tags: list<string>, value: any) { "ops" in tags && (value == 1 || value == null) }`
	blankRealm(t, nodes[0], "one", types, "user:ivy open doc:a fits")
	blankRealm(t, nodes[0], "two", types)
	apart, joined := []any{"ops", "hr"}, []any{"ops,hr"}
	contexts := []model.Context{
		{"tags": apart, "value": json.Number("1")}, {"tags": joined, "value": json.Number("1")}, {"tags": apart, "value": "1"},
		{"tags": apart, "value": nil}, {"tags": apart},
	}
	wanted := []string{"yes", "no", "no", "yes", "lacks value"}
	for _, node := range append(nodes, nodes[0]) {
		var batch []engine.Check
		for i, values := range contexts {
			require.Equal(t, wanted[i], answerOf(t, node, "one", values), values)
			require.Equal(t, "no", answerOf(t, node, "two", values), values)
			batch = append(batch, ivyOpensA)
			batch[i].Context = values
		}
		for i, decision := range (viewAsker{t: t, view: open(t, node, "one")}).check(batch) {
			require.Equal(t, wanted[i], spell(decision), contexts[i])
		}
	}
}

func TestNulIsRefusedInAnID(t *testing.T) {
	t.Parallel()
	node := mayitest.Start(t)
	blankRealm(t, node, "nul", barredDocs, "user:adm reader doc:a", "user:admin reader doc:a")
	a := viewAsker{t: t, view: open(t, node, "nul")}
	const subject = "user:adm\x00in"
	_, listErr := a.resources(engine.ResourceQuestion{Subject: subject, Permission: "open", Type: "doc"})
	for _, err := range []error{
		a.check([]engine.Check{{Subject: subject, Permission: "open", Resource: "doc:a"}})[0].Err, listErr,
		writeRelationships(t.Context(), a.view, parseRelationships(subject+" reader doc:b"), nil),
	} {
		require.Equal(t, model.BadUserInput, model.CodeOf(err))
	}
}

// interrupted starts a node that calls a function, if one is set, before its next read of relationships.
func interrupted(t *testing.T) (*mayitest.Node, *atomic.Pointer[func()]) {
	var interruption atomic.Pointer[func()]
	return mayitest.Start(t, func(config *server.Config) {
		config.Pool.OnStatement = func(query string) {
			if strings.Contains(query, "mayi_select") {
				if interrupt := interruption.Swap(nil); interrupt != nil {
					(*interrupt)()
				}
			}
		}
	}), &interruption
}

func TestFillThatRacedARevokeIsNotKept(t *testing.T) {
	t.Parallel()
	node, interruption := interrupted(t)
	blankRealm(t, node, "race", barredDocs, "user:ivy reader doc:a")
	var revokeErr error
	interruption.Store(new(func() {
		revokeErr = writeRelationships(t.Context(), open(t, node, "race"), nil, parseRelationships("user:ivy reader doc:a"))
		open(t, node, "race")
	}))
	early := viewAsker{t: t, view: open(t, node, "race")}.check([]engine.Check{ivyOpensA})
	require.Nil(t, interruption.Load())
	require.NoError(t, revokeErr)
	require.Equal(t, "yes", spell(early[0]), "it is answered at the revision at which it began")
	require.Equal(t, "no", answerOf(t, node, "race", nil))
}

func TestCancelledCheckLeavesNoWrongAnswer(t *testing.T) {
	t.Parallel()
	node, interruption := interrupted(t)
	blankRealm(t, node, "cancel", barredDocs, "user:ivy member team:red", "team:red#member reader doc:a")
	ctx, cancel := context.WithCancel(t.Context())
	interruption.Store(new(func() { cancel() }))
	_, err := questions.AccessibleResources(ctx, open(t, node, "cancel"), questions.ResourceQuestion{Subject: &ivyOpensA.Subject, Permission: "open", Type: "doc"}, model.PageRequest{First: 9})
	require.Equal(t, model.Unavailable, model.CodeOf(err))
	interruption.Store(new(func() { cancel() }))
	if decisions, err := questions.Check(ctx, open(t, node, "cancel"), []model.Check{{Subject: &ivyOpensA.Subject, Permission: "open", Resource: "doc:a"}}, nil); err == nil {
		require.True(t, decisions[0].Allowed)
	}
	require.Equal(t, "yes", answerOf(t, node, "cancel", nil))
}

func TestNoReadIsTorn(t *testing.T) {
	t.Parallel()
	nodes := startCluster(t)
	// The two halves lie behind different teams, so that they are read in different rounds.
	blankRealm(t, nodes[0], "torn", barredDocs, "team:red#member reader doc:a", "team:blue#member barred doc:a", "team:green#member member team:blue")
	both := parseRelationships("user:ivy member team:red", "user:ivy member team:green")
	var done atomic.Bool
	var readers sync.WaitGroup
	for _, node := range nodes {
		readers.Go(func() {
			for !done.Load() {
				assert.Equal(t, "no", answerOf(t, node, "torn", nil))
			}
		})
	}
	for i := range 60 {
		view := open(t, nodes[i%len(nodes)], "torn")
		assert.NoError(t, writeRelationships(t.Context(), view, both, nil))
		assert.NoError(t, writeRelationships(t.Context(), view, nil, both))
	}
	done.Store(true)
	readers.Wait()
}
