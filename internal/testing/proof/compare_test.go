package proof

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/model"
)

// asker is a way of putting questions to Mayi.
type asker interface {
	check(checks []engine.Check) []engine.Decision
	// explain also returns the relationships of each explanation.
	explain(checks []engine.Check) ([]engine.Decision, [][]model.Relationship)
	resources(q engine.ResourceQuestion) ([]model.Ref, error)
	subjects(q engine.SubjectQuestion) (engine.Subjects, error)
}

func spell(decision engine.Decision) string {
	switch {
	case model.CodeOf(decision.Err) == model.MissingContext:
		return "lacks " + strings.Join(model.Public(decision.Err).Details["missing"].([]string), ", ")
	case decision.Err != nil:
		return fmt.Sprint(decision.Err, model.Public(decision.Err).Cause)
	case decision.Allowed:
		return "yes"
	}
	return "no"
}

// comparison holds the reference's answers about one world.
type comparison struct {
	*world
	t          *testing.T
	random     *rand.Rand
	references map[model.Ref]*reference
	// seen counts the kinds of answer, to show that the worlds are not all trivial.
	seen map[string]int
}

func (c *comparison) expected(subject model.Ref, relation string, object model.Ref) string {
	if c.references == nil {
		c.references = map[model.Ref]*reference{}
	}
	if c.references[subject] == nil {
		c.references[subject] = c.referenceFor(subject)
	}
	return c.references[subject].answer(object, relation)
}

// against compares every check of some subjects, and a sample of the other questions.
func (c *comparison) against(a asker, sample int) {
	set := oneOf(c.random, objects(oneOf(c.random, objectTypes...))...).Set(oneOf(c.random, relations...))
	subjects := append(slices.Clone(namedUsers), "user:stranger", "user:*", "a:1", set)
	var checks []engine.Check
	for _, subject := range subjects {
		for _, object := range slices.Concat(objects("a"), objects("b")) {
			for _, relation := range relations {
				checks = append(checks, engine.Check{Subject: subject, Permission: relation, Resource: object, Context: c.context})
			}
		}
	}
	c.random.Shuffle(len(checks), func(i, j int) { checks[i], checks[j] = checks[j], checks[i] })
	c.decisions("batch", checks, a.check(checks))
	c.explanations(a, checks[:len(checks)/4])
	for _, check := range checks[:sample] {
		c.decisions("single check", []engine.Check{check}, a.check([]engine.Check{check}))
		var only []string
		if c.random.IntN(5) == 0 {
			only = []string{"3", "1", "3"}
		}
		c.resources(a, engine.ResourceQuestion{Subject: check.Subject, Permission: check.Permission, Type: check.Resource.Type(), Context: c.context, Only: only})
		subjectType := oneOf(c.random, "user", "user", "a", set.Type()+"#"+set.Relation())
		c.subjects(a, engine.SubjectQuestion{Resource: check.Resource, Permission: check.Permission, Type: subjectType, Context: c.context, Only: only})
	}
}

func (c *comparison) decisions(how string, checks []engine.Check, decisions []engine.Decision) {
	for i, check := range checks {
		wanted := c.expected(check.Subject, check.Permission, check.Resource)
		if c.seen[wanted[:2]]++; wanted != spell(decisions[i]) {
			c.t.Fatalf("%s of %v: got %q, want %q in\n%s", how, check, spell(decisions[i]), wanted, c.world)
		}
	}
}

func (c *comparison) explanations(a asker, checks []engine.Check) {
	decisions, cited := a.explain(checks)
	c.decisions("explanation", checks, decisions)
	for i, check := range checks {
		replay := *c.world
		replay.relationships = slices.DeleteFunc(cited[i], func(r model.Relationship) bool { return r.Resource == gate.Resource })
		for _, r := range replay.relationships {
			if !slices.ContainsFunc(c.relationships, func(held model.Relationship) bool { return held.Triple() == r.Triple() && c.counts(held) }) {
				c.t.Fatalf("the explanation of %v cites %v, which does not count in\n%s", check, r.Triple(), c.world)
			}
		}
		if decisions[i].Allowed && replay.referenceFor(check.Subject).answer(check.Resource, check.Permission) != "yes" {
			c.t.Fatalf("the explanation of %v does not grant by itself: %v in\n%s", check, cited[i], c.world)
		}
	}
}

// split sorts candidates by their expected answer. If any is unknown, the list must fail.
func split(candidates []model.Ref, only []string, answer func(model.Ref) string) (allowed, denied []model.Ref, unknown bool) {
	for _, candidate := range candidates {
		switch wanted := answer(candidate); {
		case only != nil && !slices.Contains(only, candidate.ID()):
		case wanted == "yes":
			allowed = append(allowed, candidate)
		case wanted == "no":
			denied = append(denied, candidate)
		default:
			unknown = true
		}
	}
	return allowed, denied, unknown
}

func (c *comparison) resources(a asker, q engine.ResourceQuestion) {
	wanted, _, unknown := split(objects(q.Type), q.Only, func(object model.Ref) string { return c.expected(q.Subject, q.Permission, object) })
	got, err := a.resources(q)
	if unknown && model.CodeOf(err) != model.MissingContext || !unknown && (err != nil || !slices.Equal(wanted, got)) {
		c.t.Fatalf("resources %+v: got %v, %v; want %v, unknown %v in\n%s", q, got, err, wanted, unknown, c.world)
	}
}

func (c *comparison) subjects(a asker, q engine.SubjectQuestion) {
	typeName, set, isSet := strings.Cut(q.Type, "#")
	candidates := append(objects(typeName), model.Wildcard(typeName))
	if isSet {
		candidates = candidates[:len(objectIDs)]
		for i := range candidates {
			candidates[i] = candidates[i].Set(set)
		}
	}
	allowed, denied, unknown := split(candidates, q.Only, func(subject model.Ref) string { return c.expected(subject, q.Permission, q.Resource) })
	got, err := a.subjects(q)
	if unknown {
		require.Equal(c.t, model.MissingContext, model.CodeOf(err), "subjects %+v in\n%s", q, c.world)
		return
	}
	// Beside a wildcard, those who are named nowhere are not listed.
	right := slices.Equal(allowed, got.Allowed) && len(got.Except) == 0
	if wildcard := model.Wildcard(typeName); slices.Contains(allowed, wildcard) {
		c.seen["public"]++
		right = slices.Equal(denied, got.Except) && slices.Contains(got.Allowed, wildcard) && slices.IsSorted(got.Allowed) &&
			!slices.ContainsFunc(got.Allowed, func(subject model.Ref) bool { return !slices.Contains(allowed, subject) })
	}
	if err != nil || !right {
		c.t.Fatalf("subjects %+v: got %+v, %v; want %v and not %v in\n%s", q, got, err, allowed, denied, c.world)
	}
}

func requireVariety(t *testing.T, seen map[string]int) {
	t.Helper()
	t.Logf("compared: %d yes, %d no, %d unknown, %d public lists", seen["ye"], seen["no"], seen["la"], seen["public"])
	require.Greater(t, seen["ye"], seen["no"]/50)
}
