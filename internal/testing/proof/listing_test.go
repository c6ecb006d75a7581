package proof

import (
	"context"
	"slices"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/runs"
	"github.com/mayi-authz/mayi/model"
)

// randomListing has several demands, and may have a start, a scan and a filter. It returns the objects that these admit.
func (c *comparison) randomListing() (q engine.Listing, admitted []string) {
	q = engine.Listing{Type: oneOf(c.random, objectTypes...), Context: c.context, Order: runs.ByID, Expected: c.random.IntN(3)}
	for range oneOf(c.random, 1, 1, 2) {
		demand := engine.Demand{Subject: oneOf(c.random, append(slices.Clone(namedUsers), "a:1", "b:2#r1")...)}
		for range oneOf(c.random, 1, 1, 3) {
			demand.Permissions = append(demand.Permissions, oneOf(c.random, relations...))
		}
		q.Demands = append(q.Demands, demand)
	}
	q.After = oneOf(c.random, "", "", q.Type+":1", q.Type+":2")
	dropped := oneOf(c.random, "", "", "1", "2", "3")
	for _, object := range objects(q.Type) {
		if object.ID() != dropped && string(object) > q.After {
			admitted = append(admitted, string(object))
		}
	}
	if dropped != "" {
		q.Keep = func(_ context.Context, keys []string) ([]string, error) {
			return slices.DeleteFunc(keys, func(key string) bool { return runs.RefOf(key).ID() == dropped }), nil
		}
	}
	if q.Keep != nil || c.random.IntN(4) > 0 {
		q.Scan = func(_ context.Context, after string, limit int) ([]string, bool, error) {
			rest := slices.DeleteFunc(slices.Clone(admitted), func(key string) bool { return key <= after })
			count := min(len(rest), 1+c.random.IntN(limit))
			return rest[:count], count < len(rest), nil
		}
	}
	return q, admitted
}

// meets is what the reference says of an object: any unknown answer makes it unknown.
func (c *comparison) meets(demands []engine.Demand, object model.Ref) (met, unknown bool) {
	met = true
	for _, demand := range demands {
		metThis := false
		for _, permission := range demand.Permissions {
			answer := c.expected(demand.Subject, permission, object)
			metThis, unknown = metThis || answer == "yes", unknown || answer != "yes" && answer != "no"
		}
		met = met && metThis
	}
	return met, unknown
}

// partOfListing requires the same objects, and the error at the same place, however the walk and the scan take turns.
func (c *comparison) partOfListing(a engineAsker) {
	q, admitted := c.randomListing()
	most := 1 + c.random.IntN(4)
	var wanted, got []string
	var failure model.Code
	for _, key := range admitted {
		met, unknown := c.meets(q.Demands, model.Ref(key))
		if unknown {
			failure = model.MissingContext
			break
		}
		if met {
			if wanted = append(wanted, key); len(wanted) == most {
				break
			}
		}
	}
	err := a.begin().List(c.t.Context(), q, func(key string, _ bool) bool {
		got = append(got, key)
		return len(got) < most
	})
	if !slices.Equal(wanted, got) || model.CodeOf(err) != failure {
		c.t.Fatalf("%d of the listing %+v: got %v, %v; want %v, %q in\n%s", most, q, got, err, wanted, failure, c.world)
	}
}

// partOfSubjects requires that a list which starts anywhere is the rest of the whole one.
func (c *comparison) partOfSubjects(a engineAsker) {
	q := engine.SubjectQuestion{
		Resource: oneOf(c.random, objects(oneOf(c.random, objectTypes...))...), Permission: oneOf(c.random, relations...), Type: "user", Context: c.context,
	}
	whole, err := a.subjects(q)
	if err != nil {
		return
	}
	c.spelledOut(a, q, whole)
	after := oneOf(c.random, append(slices.Clone(namedUsers), "user:*")...)
	list, err := a.begin().ListSubjects(c.t.Context(), q)
	require.NoError(c.t, err)
	var allowed, except []model.Ref
	require.NoError(c.t, list.Each(c.t.Context(), string(after), 1, func(next engine.Named) bool {
		if next.Allowed {
			allowed = append(allowed, runs.RefOf(next.Key))
		} else {
			except = append(except, runs.RefOf(next.Key))
		}
		return true
	}))
	passed := func(subject model.Ref) bool { return subject <= after }
	if !slices.Equal(slices.DeleteFunc(whole.Allowed, passed), allowed) || !slices.Equal(slices.DeleteFunc(whole.Except, passed), except) {
		c.t.Fatalf("subjects %+v after %s: got %v and not %v in\n%s", q, after, allowed, except, c.world)
	}
}

// spelledOut requires that under a filter a list names exactly those whom a check allows, and that otherwise it stays as it is.
func (c *comparison) spelledOut(a engineAsker, q engine.SubjectQuestion, want engine.Subjects) {
	if c.letIn != nil {
		want = engine.Subjects{}
		for _, user := range namedUsers {
			if a.check([]engine.Check{{Subject: user, Permission: q.Permission, Resource: q.Resource, Context: q.Context}})[0].Allowed {
				want.Allowed = append(want.Allowed, user)
			}
		}
	}
	q.SpellOut = true
	got, err := a.subjects(q)
	require.NoError(c.t, err)
	if !slices.Equal(want.Allowed, got.Allowed) || !slices.Equal(want.Except, got.Except) {
		c.t.Fatalf("subjects %+v: got %v and not %v in\n%s", q, got, want, c.world)
	}
}
