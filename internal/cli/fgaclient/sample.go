package fgaclient

import (
	"encoding/json"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/mayi-authz/mayi/model"
)

const (
	// levels is how far a sample follows sets and parents to find those who have access through them.
	levels = 3
	// leastDrawn has a small store in the sample whole.
	leastDrawn = 2000
	perObject  = 4
)

// Question is a check under one model.
type Question struct {
	User     model.Ref     `json:"user"`
	Relation string        `json:"relation"`
	Object   model.Ref     `json:"object"`
	ModelID  string        `json:"modelId"`
	Context  model.Context `json:"context,omitempty"`
}

// outline is what a sample needs of a model.
type outline struct {
	id         string
	relations  map[string][]string
	parameters map[string]string
}

func outlineOf(m Model) (*outline, error) {
	var parsed struct {
		Types []struct {
			Type      string
			Relations map[string]json.RawMessage
		} `json:"type_definitions"`
		Conditions map[string]struct {
			Parameters map[string]struct {
				Type string `json:"type_name"`
			}
		}
	}
	o := &outline{id: m.ID, relations: map[string][]string{}, parameters: map[string]string{}}
	err := json.Unmarshal(m.JSON, &parsed)
	for _, declared := range parsed.Types {
		o.relations[declared.Type] = slices.Collect(maps.Keys(declared.Relations))
	}
	for _, declared := range parsed.Conditions {
		for name, parameter := range declared.Parameters {
			o.parameters[name] = strings.TrimPrefix(parameter.Type, "TYPE_NAME_")
		}
	}
	return o, err
}

func (o *outline) knows(ref model.Ref) bool {
	relations, known := o.relations[ref.Type()]
	return known && (!ref.IsSet() || slices.Contains(relations, ref.Relation()))
}

// context gives each parameter a value, low or high, so that conditions come out both ways.
func (o *outline) context() model.Context {
	now := time.Now().UTC()
	values := model.Context{}
	for name, kind := range o.parameters {
		choices := map[string][]any{
			"BOOL": {true, false}, "INT": {0, 1, 1_000_000}, "UINT": {0, 1, 1_000_000}, "DOUBLE": {0, 0.5, 1_000_000},
			"DURATION": {"1s", "9000h"}, "IPADDRESS": {"10.0.0.1", "192.168.0.1"}, "LIST": {[]any{}}, "MAP": {map[string]any{}},
			"TIMESTAMP": {now.Format(time.RFC3339), now.AddDate(-30, 0, 0).Format(time.RFC3339), now.AddDate(30, 0, 0).Format(time.RFC3339)},
		}[kind]
		if values[name] = ""; choices != nil {
			values[name] = anyOf(choices)
		}
	}
	return values
}

func anyOf[T any](choices []T) T { return choices[rand.IntN(len(choices))] } //nolint:gosec // A sample is no secret.

// draw keeps, of all values that it is offered, each with the same chance.
type draw[T any] struct {
	kept    []T
	offered int
}

func (d *draw[T]) offer(value T, most int) {
	if d.offered++; len(d.kept) < most {
		d.kept = append(d.kept, value)
	} else if place := rand.IntN(d.offered); place < most { //nolint:gosec // A sample is no secret.
		d.kept[place] = value
	}
}

type sampler struct {
	tuples []model.Triple
	// below holds some subjects of each object that the tuples lead to.
	below map[model.Ref]*draw[model.Ref]
}

func (s *Snapshot) newSampler(size int) (*sampler, error) {
	var drawn draw[model.Triple]
	err := s.EachTuple(func(r model.Relationship) error {
		if r.Subject.Validate() == nil {
			drawn.offer(r.Triple(), max(size, leastDrawn))
		}
		return nil
	})
	sample := &sampler{tuples: drawn.kept, below: map[model.Ref]*draw[model.Ref]{}}
	var next []model.Ref
	for _, tuple := range sample.tuples {
		next = append(next, tuple.Resource, tuple.Subject)
	}
	for level := 0; level < levels && len(next) > 0 && err == nil; level++ {
		wanted := map[model.Ref]*draw[model.Ref]{}
		for _, ref := range next {
			if sample.below[ref.Object()] == nil {
				wanted[ref.Object()] = &draw[model.Ref]{}
			}
		}
		err = s.EachTuple(func(r model.Relationship) error {
			if subjects := wanted[r.Resource]; subjects != nil && r.Subject.Validate() == nil {
				subjects.offer(r.Subject, perObject)
			}
			return nil
		})
		maps.Copy(sample.below, wanted)
		next = nil
		for _, subjects := range wanted {
			next = append(next, subjects.kept...)
		}
		next = slices.DeleteFunc(next, func(ref model.Ref) bool { return sample.below[ref.Object()] != nil })
	}
	return sample, err
}

// someoneIn follows tuples from a subject to one that has none.
func (s *sampler) someoneIn(subject model.Ref) model.Ref {
	for range 2 * levels {
		if below := s.below[subject.Object()]; below != nil && len(below.kept) > 0 {
			subject = anyOf(below.kept)
		}
	}
	if subject.IsWildcard() {
		return model.NewRef(subject.Type(), "anyone")
	}
	return subject
}

// question asks in turn about a tuple itself, about one whom it may give something, about one whom another tuple of its
// object may bar, and about one who probably has nothing there.
func (s *sampler) question(turn int, o *outline) (q Question, ok bool) {
	tuple := anyOf(s.tuples)
	relations := o.relations[tuple.Resource.Type()]
	if len(relations) == 0 {
		return q, false
	}
	q = Question{User: tuple.Subject, Relation: anyOf(relations), Object: tuple.Resource, ModelID: o.id}
	switch turn % 4 {
	case 0:
		q.Relation = tuple.Relation
	case 1:
		q.User = s.someoneIn(tuple.Subject)
	case 2:
		q.User = s.someoneIn(tuple.Resource)
	default:
		q.User = s.someoneIn(anyOf(s.tuples).Subject)
	}
	return q, slices.Contains(relations, q.Relation) && o.knows(q.User)
}

// Sample draws up to size different questions from the tuples. Four in five are under the last of the models, and the others under any.
func (s *Snapshot) Sample(size int, models []Model) (questions []Question, err error) {
	outlines := make([]*outline, len(models))
	for i := range models {
		if outlines[i], err = outlineOf(models[i]); err != nil {
			return nil, err
		}
	}
	if len(models) == 0 || size == 0 {
		return nil, nil
	}
	sample, err := s.newSampler(size)
	if err != nil || len(sample.tuples) == 0 {
		return nil, err
	}
	newest := outlines[len(outlines)-1]
	asked := map[[4]string]bool{}
	for turn := 0; turn < 20*size && len(questions) < size; turn++ {
		o := newest
		if turn%5 == 4 {
			o = anyOf(outlines)
		}
		q, ok := sample.question(turn, o)
		if key := [4]string{string(q.User), q.Relation, string(q.Object), q.ModelID}; ok && !asked[key] {
			asked[key], q.Context = true, o.context()
			questions = append(questions, q)
		}
	}
	return questions, nil
}
