package questions

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// Decision answers one check.
type Decision struct {
	Allowed  bool
	Revision model.Revision
	// Err says why the check has no answer. Allowed is then false.
	Err error

	explain  func(ctx context.Context, position int) (*model.Explanation, error)
	position int
}

// Explained is a decision that was reached in another way than by one check, with the means to explain it.
func Explained(allowed bool, revision model.Revision, explain func(context.Context) (*model.Explanation, error)) *Decision {
	return &Decision{Allowed: allowed, Revision: revision, explain: func(ctx context.Context, _ int) (*model.Explanation, error) { return explain(ctx) }}
}

// Failure is Err as a client may see it, or nil.
func (d *Decision) Failure() *model.Error {
	if d.Err == nil {
		return nil
	}
	return model.Public(d.Err)
}

// Explanation is worked out on the first call, for the decision's whole batch. A decision with an error has none.
func (d *Decision) Explanation(ctx context.Context) (*model.Explanation, error) {
	if d.Err != nil {
		return nil, nil //nolint:nilerr // The decision reports it.
	}
	return d.explain(ctx, d.position)
}

// batch is checks that were decided together.
type batch struct {
	*world
	checks     []model.Check
	translated []engine.Check
	evaluation *engine.Evaluation

	explainOnce  sync.Once
	explanations []*model.Explanation
	explainErr   error
}

// Check decides a batch at one revision, and logs it. A bad check fails alone.
func Check(ctx context.Context, c *access.Caller, checks []model.Check, options *model.AccessOptions) ([]Decision, error) {
	return CheckUntil(ctx, c, checks, options, func(bool) bool { return false })
}

// CheckUntil is Check that neither returns nor logs the decisions behind the last one that its client wants.
func CheckUntil(ctx context.Context, c *access.Caller, checks []model.Check, options *model.AccessOptions, isLast func(allowed bool) bool) ([]Decision, error) {
	r, err := c.Read(ctx, access.Decide)
	if err != nil {
		return nil, err
	}
	b, decisions, err := decideBatch(ctx, r, checks, options)
	if err != nil {
		return nil, err
	}
	for i := range decisions {
		if b.log(checks[i], &decisions[i]); isLast(decisions[i].Allowed) {
			return decisions[:i+1], nil
		}
	}
	return decisions, nil
}

func decideBatch(ctx context.Context, r access.Reader, checks []model.Check, options *model.AccessOptions) (*batch, []Decision, error) {
	w, err := worldOf(ctx, r, options)
	if err != nil {
		return nil, nil, err
	}
	b := &batch{world: w, checks: checks}
	var refusals []error
	if b.translated, refusals, err = w.translate(ctx, checks); err != nil {
		return nil, nil, err
	}
	if b.evaluation, err = w.evaluate(ctx); err != nil {
		return nil, nil, err
	}
	answers, err := b.evaluation.Check(ctx, b.translated)
	if err != nil {
		return nil, nil, err
	}
	decisions, explain := make([]Decision, len(checks)), b.explain
	for i, answer := range answers {
		decisions[i] = Decision{Allowed: answer.Allowed, Revision: w.Revision(), Err: cmp.Or(refusals[i], answer.Err), explain: explain, position: i}
	}
	return b, decisions, nil
}

func (b *batch) explain(ctx context.Context, position int) (*model.Explanation, error) {
	b.explainOnce.Do(func() { b.explanations, b.explainErr = b.explainAll(ctx) })
	if b.explainErr != nil {
		return nil, b.explainErr
	}
	return b.explanations[position], nil
}

// PermissionQuestion asks whether a user (nil: the caller) holds a code on a resource (nil: realm-wide).
type PermissionQuestion struct {
	UserID     *string
	Permission string
	Resource   *model.Ref
}

// HasPermission decides a batch of them. A code that is no action on the resource's type is realm-wide.
func HasPermission(ctx context.Context, c *access.Caller, questions []PermissionQuestion) ([]Decision, error) {
	r, err := c.Read(ctx, access.Decide)
	if err != nil {
		return nil, err
	}
	checks, refusals := make([]model.Check, len(questions)), make([]error, len(questions))
	// A realm-wide code that is asked about on a resource still needs that resource to exist.
	var places []model.Ref
	var placed []int
	for i, question := range questions {
		checks[i] = model.Check{Permission: question.Permission, Resource: r.RealmRef()}
		checks[i].Subject, refusals[i] = UserSubject(c, question.UserID)
		resourceType := r.Types().Get(standard.KindOf(*cmp.Or(question.Resource, new(model.Ref))))
		_, isAction := resourceType.Action(question.Permission)
		switch resource := question.Resource; {
		case resource == nil:
			refusals[i] = cmp.Or(refusals[i], r.RequireStandard())
		case !isAction && r.IsStandard() && resourceType != nil && resource.ValidateObject() == nil:
			places, placed = append(places, *resource), append(placed, i)
		default:
			checks[i].Resource = *resource
		}
	}
	b, decisions, err := decideBatch(ctx, r, checks, nil)
	if err != nil {
		return nil, err
	}
	exists, err := catalog.Exist(ctx, r, places)
	if err != nil {
		return nil, err
	}
	for i, position := range placed {
		checks[position].Resource = places[i]
		decisions[position].Allowed = decisions[position].Allowed && exists[i]
	}
	for i := range decisions {
		if refusals[i] != nil {
			decisions[i].Allowed, decisions[i].Err = false, refusals[i]
		}
		b.log(checks[i], &decisions[i])
	}
	return decisions, nil
}

// UserSubject reads an optional argument named userId.
func UserSubject(c *access.Caller, userID *string) (*model.Ref, error) {
	if userID == nil && c.User() == "" {
		return nil, model.Invalid("userId", "a key is not a user: say whom the question is about")
	}
	if userID == nil {
		return nil, nil
	}
	ref, err := standard.RefFor(model.KindUser, "userId", *userID)
	return &ref, err
}

// Actions says what a user (nil: the caller) may do with each resource, sorted, and logs it.
func Actions(ctx context.Context, c *access.Caller, userID *string, resources []model.Ref) ([][]string, error) {
	r, err := c.Read(ctx, access.Decide)
	if err != nil {
		return nil, err
	}
	named, err := UserSubject(c, userID)
	if err != nil {
		return nil, err
	}
	subject, err := r.SubjectOrCaller(ctx, named)
	if err != nil {
		return nil, model.InField("userId", err)
	}
	held, err := r.Actions(ctx, subject, resources)
	if err != nil {
		return nil, err
	}
	for i, resource := range resources {
		for _, action := range r.ActionsOn(resource) {
			r.Log(model.Check{Subject: &subject, Permission: action, Resource: resource}, engine.Decision{Allowed: slices.Contains(held[i], action)}, false)
		}
	}
	return held, nil
}
