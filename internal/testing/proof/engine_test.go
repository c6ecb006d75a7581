package proof

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/model"
)

var gate = &engine.SubjectFilter{SubjectType: "user", Resource: "gate:1", Active: "open", Inactive: "closed"}

func TestEngineAgreesWithReference(t *testing.T) {
	t.Parallel()
	seen := map[string]int{}
	for seed := *firstSeed; seed < *firstSeed+uint64(*models); seed++ {
		func() {
			defer func() {
				if t.Failed() {
					t.Logf("repeat it with -seed %d -models 1", seed)
				}
			}()
			tryModel(t, rand.New(rand.NewPCG(seed, 0)), seen)
		}()
	}
	requireVariety(t, seen)
}

func tryModel(t *testing.T, random *rand.Rand, seen map[string]int) {
	now := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	s, compiled := randomSchema(random)
	former, _ := randomSchema(random)
	stored := overlay(former.randomRelationships(random, 5, now), s.randomRelationships(random, 5+random.IntN(45), now), nil)
	w := &world{schema: s, context: randomContext(random), now: now}
	asked := engine.World{Now: now}
	var ignored []model.Relationship
	if random.IntN(3) == 0 {
		asked.Assume, ignored = s.randomRelationships(random, 4, now), someOf(random, stored, 4)
	}
	for _, r := range ignored {
		asked.Ignore = append(asked.Ignore, r.Triple())
	}
	w.relationships = overlay(stored, asked.Assume, ignored)

	e := engine.New(compiled, nil)
	if random.IntN(4) == 0 {
		e, w.letIn = engine.New(compiled, gate), namedUsers[:2]
		for i, user := range namedUsers {
			stored = append(stored, model.Relationship{Subject: user, Relation: []string{gate.Active, gate.Active, gate.Inactive}[i], Resource: gate.Resource})
		}
	}
	c := &comparison{world: w, t: t, random: random, seen: seen}
	for _, edges := range []*memoryEdges{{cached: 1}, {cached: 0}, {cached: 0.5, wide: 0.5}, {cached: 0.2, wide: 1}} {
		edges.random, edges.relationships = random, stored
		asked.Edges, asked.Shrink = edges, oneOf[engine.Shrink](random, 1, 100, 1000, 10_000)
		c.against(engineAsker{t, e, asked}, 6)
		for range 6 {
			c.partOfListing(engineAsker{t, e, asked})
			c.partOfSubjects(engineAsker{t, e, asked})
		}
	}
}

// memoryEdges has a share of the selections cached, and calls a share of the bounded ones wide,
// so that small data meets every way of reading.
type memoryEdges struct {
	relationships []model.Relationship
	random        *rand.Rand
	cached, wide  float64
}

func (m *memoryEdges) find(selector model.Selector) model.Selection {
	if selector.Bounded && m.random.Float64() < m.wide {
		return model.Selection{Wide: true}
	}
	found := slices.DeleteFunc(slices.Clone(m.relationships), func(r model.Relationship) bool {
		selectors := r.Triple().Selectors()
		return !slices.Contains(selectors[:], selector)
	})
	m.random.Shuffle(len(found), func(i, j int) { found[i], found[j] = found[j], found[i] })
	return model.Selection{Relationships: found}
}

func (m *memoryEdges) Cached(selector model.Selector) (model.Selection, bool) {
	if m.random.Float64() >= m.cached {
		return model.Selection{}, false
	}
	return m.find(selector), true
}

func (m *memoryEdges) Load(_ context.Context, selectors []model.Selector) (selections []model.Selection, err error) {
	if len(selectors) == 0 {
		return nil, fmt.Errorf("a round that needs nothing would never end")
	}
	for _, selector := range selectors {
		selections = append(selections, m.find(selector))
	}
	return selections, nil
}

type engineAsker struct {
	t      *testing.T
	engine *engine.Engine
	world  engine.World
}

func (a engineAsker) begin() *engine.Evaluation {
	evaluation, err := a.engine.Begin(a.world)
	require.NoError(a.t, err)
	return evaluation
}

func (a engineAsker) check(checks []engine.Check) []engine.Decision {
	decisions, err := a.begin().Check(a.t.Context(), checks)
	require.NoError(a.t, err)
	return decisions
}

func (a engineAsker) explain(checks []engine.Check) (decisions []engine.Decision, cited [][]model.Relationship) {
	explanations, err := a.begin().Explain(a.t.Context(), checks)
	require.NoError(a.t, err)
	for _, explanation := range explanations {
		decisions, cited = append(decisions, explanation.Decision), append(cited, explanation.Relationships)
	}
	return decisions, cited
}

// resources asks twice in one call, so that both lists share their reads.
func (a engineAsker) resources(q engine.ResourceQuestion) ([]model.Ref, error) {
	if q.Only != nil {
		return a.begin().Resources(a.t.Context(), q)
	}
	lists, err := a.begin().ResourcesOfEach(a.t.Context(), q, []model.Ref{q.Subject, q.Subject})
	if err != nil {
		return nil, err
	}
	require.Equal(a.t, lists[0], lists[1])
	return lists[0], nil
}

func (a engineAsker) subjects(q engine.SubjectQuestion) (engine.Subjects, error) {
	return a.begin().Subjects(a.t.Context(), q)
}
