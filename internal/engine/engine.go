// Package engine decides, lists and explains access. It knows no SQL and no GraphQL.
//
// Every answer comes from the rules in decide.go. They never wait: relationships that are not loaded
// count as "maybe", and are loaded together before the next round.
package engine

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// Edges reads relationships. All its answers belong to one revision, and the engine never changes them.
type Edges interface {
	// Cached answers without I/O, or says that it cannot.
	Cached(selector model.Selector) (model.Selection, bool)
	// Load returns one selection per selector, in order.
	Load(ctx context.Context, selectors []model.Selector) ([]model.Selection, error)
}

// Prefetcher are Edges whose Cached is quicker for selectors that were named together beforehand. That changes no answer.
type Prefetcher interface {
	// Prefetch skips the positions for which selectorAt returns false.
	Prefetch(count int, selectorAt func(int) (model.Selector, bool))
}

// SubjectFilter denies everything, wildcards included, to subjects of one type unless they are marked as active.
type SubjectFilter struct {
	SubjectType string
	Resource    model.Ref
	// Active is the relation to Resource that marks a subject as active.
	Active string
	// Inactive marks known subjects who are not. It serves only to name them as exceptions to a wildcard.
	Inactive string
}

// Engine answers questions under one policy. It is safe for concurrent use.
type Engine struct {
	policy *policy.Policy
	filter *SubjectFilter
	plans  *sync.Map // *policy.Relation -> *plan
}

// New makes an engine. The filter may be nil.
func New(compiled *policy.Policy, filter *SubjectFilter) *Engine {
	return &Engine{policy: compiled, filter: filter, plans: &sync.Map{}}
}

// Unfiltered is the same engine with no filter: it says what subjects would have if they were active.
func (e *Engine) Unfiltered() *Engine { return &Engine{policy: e.policy, plans: e.plans} }

// Filtered is the same engine with that filter.
func (e *Engine) Filtered(filter *SubjectFilter) *Engine {
	filtered := e.Unfiltered()
	filtered.filter = filter
	return filtered
}

// Policy is the policy that the engine applies.
func (e *Engine) Policy() *policy.Policy { return e.policy }

// World is the state that questions are asked about.
type World struct {
	Edges Edges
	// Now is the moment at which expiry is judged.
	Now time.Time
	// Assume adds relationships, or replaces stored ones. Ignore hides stored ones.
	Assume []model.Relationship
	Ignore []model.Triple
	Shrink Shrink
}

// Shrink divides the sizes at which a list changes its method, so that tests cross them with little data. It changes no answer.
type Shrink int

// Threshold is such a size, shrunk.
func (s Shrink) Threshold(size int) int { return max(size/max(int(s), 1), 1) }

// Begin starts an evaluation, after checking the world's assumptions against the policy.
func (e *Engine) Begin(world World) (*Evaluation, error) {
	for i, assumed := range world.Assume {
		if err := e.policy.Admit(assumed); err != nil {
			return nil, model.InField(fmt.Sprintf("assume[%d]", i), err)
		}
	}
	for i, ignored := range world.Ignore {
		if _, err := e.resolve(ignored.Subject, ignored.Relation, ignored.Resource); err != nil {
			return nil, model.InField(fmt.Sprintf("ignore[%d]", i), err)
		}
	}
	return &Evaluation{engine: e, edges: withWhatIf(world), now: world.Now, shrink: world.Shrink, selections: map[model.Selector]*model.Selection{}}, nil
}

// resolve checks the three parts of a question, and finds its relation.
func (e *Engine) resolve(subject model.Ref, permission string, resource model.Ref) (*policy.Relation, error) {
	if err := e.policy.ValidateSubject(subject); err != nil {
		return nil, model.InField("subject", err)
	}
	return e.relationOf(resource, permission)
}

func (e *Engine) relationOf(resource model.Ref, permission string) (*policy.Relation, error) {
	if err := resource.ValidateObject(); err != nil {
		return nil, model.InField("resource", err)
	}
	return e.relationOfType("resource", resource.Type(), permission)
}

func (e *Engine) relationOfType(typeField, typeName, permission string) (*policy.Relation, error) {
	owner, err := e.policy.Type(typeName)
	if err != nil {
		return nil, model.InField(typeField, err)
	}
	if relation := owner.Relation(permission); relation != nil {
		return relation, nil
	}
	_, err = e.policy.Relation(typeName, permission)
	return nil, model.InField("permission", err)
}
