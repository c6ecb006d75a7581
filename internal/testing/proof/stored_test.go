package proof

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/app/paging"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

// cluster is nodes on one database: two with a cache, one with a cache too small to keep much, and one with none.
// All but the first change their ways of listing at tiny sizes.
type cluster []*mayitest.Node

func startCluster(t *testing.T) cluster {
	first := mayitest.Start(t)
	tiny := func(config *server.Config) { config.CacheBytes = 8000 }
	shrunk := func(by int) func(*server.Config) { return func(config *server.Config) { config.Shrink = by } }
	return cluster{
		first, mayitest.StartOn(t, first.DatabaseURL, shrunk(2000)),
		mayitest.StartOn(t, first.DatabaseURL, tiny, shrunk(100)), mayitest.StartOn(t, first.DatabaseURL, mayitest.NoCache, shrunk(10_000)),
	}
}

func open(t *testing.T, node *mayitest.Node, realm string) *access.Caller {
	t.Helper()
	view, err := node.Access.Open(t.Context(), access.Origin{RealmID: realm, Credential: mayitest.AdminKey})
	require.NoError(t, err)
	return view
}

func writeRelationships(ctx context.Context, c *access.Caller, writes, deletes []model.Relationship) error {
	_, err := realms.Write(ctx, c, realms.RelationshipWrite{Writes: writes, Deletes: deletes})
	return err
}

func writeModel(t *testing.T, view *access.Caller, source string) {
	t.Helper()
	_, err := realms.WriteModel(t.Context(), view, realms.ModelWrite{Source: source})
	require.NoError(t, err)
}

func TestStoredAnswersAgreeWithReference(t *testing.T) {
	t.Parallel()
	nodes, seen := startCluster(t), map[string]int{}
	for seed := *firstSeed; seed < *firstSeed+uint64(*storedModels); seed++ {
		realm := fmt.Sprint("seed-", seed)
		nodes[0].Admin.NewRealm(realm, model.RealmPresetBlank)
		if !t.Run(realm, func(t *testing.T) { tryHistory(t, rand.New(rand.NewPCG(seed, 1)), nodes, realm, seen) }) {
			return
		}
	}
	requireVariety(t, seen)
}

// tryHistory writes through any node, and after each write asks every node about the present and one about the past.
func tryHistory(t *testing.T, random *rand.Rand, nodes cluster, realm string, seen map[string]int) {
	type state struct {
		world
		revision model.Revision
	}
	var history []state
	var current state
	for step := range 4 {
		writer := open(t, oneOf(random, nodes...), realm)
		if step == 0 || random.IntN(4) == 0 {
			current.schema, _ = randomSchema(random)
			writeModel(t, writer, current.schema.String())
		}
		writes, deletes := current.schema.randomRelationships(random, 25/(step+1), writer.Now()), someOf(random, current.relationships, 4)
		require.NoError(t, writeRelationships(t.Context(), writer, writes, deletes))
		current.relationships, current.revision, current.now = overlay(current.relationships, writes, deletes), writer.Revision(), writer.Now()
		history = append(history, current)

		present := current.world
		present.context = randomContext(random)
		c := &comparison{world: &present, t: t, random: random, seen: seen}
		for _, node := range nodes {
			c.against(viewAsker{t, open(t, node, realm), model.AccessOptions{}, nil}, 3)
		}

		past := oneOf(random, history...)
		past.context = randomContext(random)
		options := oneOf(random, model.AccessOptions{AtRevision: &past.revision}, model.AccessOptions{AtTime: &past.now})
		if random.IntN(2) == 0 {
			options.Assume, options.Ignore = past.schema.randomRelationships(random, 3, past.now), someOf(random, past.relationships, 3)
			past.relationships = overlay(past.relationships, options.Assume, options.Ignore)
		}
		c = &comparison{world: &past.world, t: t, random: random, seen: seen}
		c.against(viewAsker{t, open(t, oneOf(random, nodes...), realm), options, nil}, 3)
	}

	// Each later page comes from any node, after one write and beside another.
	var writing sync.WaitGroup
	defer writing.Wait()
	stored := current.relationships
	write := func() {
		writes, deletes := current.schema.randomRelationships(random, 4, current.now), someOf(random, stored, 4)
		writer := open(t, oneOf(random, nodes...), realm)
		stored = overlay(stored, writes, deletes)
		writing.Go(func() { assert.NoError(t, writeRelationships(t.Context(), writer, writes, deletes)) })
	}
	nextView := func() *access.Caller {
		writing.Wait()
		write()
		writing.Wait()
		defer write()
		return open(t, oneOf(random, nodes...), realm)
	}
	for range 12 {
		writing.Wait()
		present := current.world
		present.relationships, present.context = stored, randomContext(random)
		c, a := &comparison{world: &present, t: t, random: random, seen: seen}, viewAsker{t, open(t, oneOf(random, nodes...), realm), model.AccessOptions{}, nextView}
		object, relation := oneOf(random, objects(oneOf(random, objectTypes...))...), oneOf(random, relations...)
		if random.IntN(2) == 0 {
			c.resources(a, engine.ResourceQuestion{Subject: oneOf(random, namedUsers...), Permission: relation, Type: object.Type(), Context: present.context})
		} else {
			c.subjects(a, engine.SubjectQuestion{Resource: object, Permission: relation, Type: "user", Context: present.context})
		}
	}
}

// viewAsker asks as the entry points do, and reads lists in small pages.
type viewAsker struct {
	t       *testing.T
	view    *access.Caller
	options model.AccessOptions
	// nextView, if set, asks for each later page.
	nextView func() *access.Caller
}

func (a viewAsker) decide(checks []engine.Check) ([]questions.Decision, []engine.Decision) {
	asked := make([]model.Check, len(checks))
	for i, check := range checks {
		asked[i] = model.Check{Subject: &check.Subject, Permission: check.Permission, Resource: check.Resource, Context: check.Context}
	}
	answers, err := questions.Check(a.t.Context(), a.view, asked, &a.options)
	require.NoError(a.t, err)
	decisions := make([]engine.Decision, len(answers))
	for i, answer := range answers {
		decisions[i] = engine.Decision{Allowed: answer.Allowed, Err: answer.Err}
	}
	return answers, decisions
}

func (a viewAsker) check(checks []engine.Check) []engine.Decision {
	_, decisions := a.decide(checks)
	return decisions
}

func (a viewAsker) explain(checks []engine.Check) ([]engine.Decision, [][]model.Relationship) {
	answers, decisions := a.decide(checks)
	cited := make([][]model.Relationship, len(answers))
	for i := range answers {
		explanation, err := answers[i].Explanation(a.t.Context())
		require.NoError(a.t, err)
		if answers[i].Err == nil {
			require.NotEmpty(a.t, explanation.Summary)
			cited[i] = slices.Clone(explanation.Relationships)
		}
	}
	return decisions, cited
}

func (a viewAsker) with(values model.Context) *model.AccessOptions {
	a.options.Context = values
	return &a.options
}

func (a viewAsker) everyPage(read func(*access.Caller, model.PageRequest) (*model.RefPage, error)) (refs []model.Ref, err error) {
	for request := (model.PageRequest{First: 1}); ; request.First = min(request.First*2, paging.MaxRefPage) {
		if request.After != "" && a.nextView != nil {
			a.view = a.nextView()
		}
		page, err := read(a.view, request)
		if err != nil {
			return nil, err
		}
		if refs, request.After = append(refs, page.Nodes...), model.Text(page.PageInfo.EndCursor); !page.PageInfo.HasNextPage {
			total, err := page.TotalCount(a.t.Context())
			require.Len(a.t, refs, total)
			return refs, err
		}
	}
}

func (a viewAsker) resources(q engine.ResourceQuestion) ([]model.Ref, error) {
	question := questions.ResourceQuestion{Subject: &q.Subject, Permission: q.Permission, Type: q.Type, IDs: q.Only, Options: a.with(q.Context)}
	return a.everyPage(func(view *access.Caller, page model.PageRequest) (*model.RefPage, error) {
		return questions.AccessibleResources(a.t.Context(), view, question, page)
	})
}

func (a viewAsker) subjects(q engine.SubjectQuestion) (found engine.Subjects, err error) {
	question := questions.SubjectQuestion{Resource: q.Resource, Permission: q.Permission, Type: q.Type, IDs: q.Only, Options: a.with(q.Context)}
	found.Allowed, err = a.everyPage(func(view *access.Caller, request model.PageRequest) (*model.RefPage, error) {
		page, err := questions.AuthorizedSubjects(a.t.Context(), view, question, request)
		if err != nil {
			return nil, err
		}
		found.Except = page.Except
		return &page.Page, nil
	})
	return found, err
}
