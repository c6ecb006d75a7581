package directory

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/telemetry"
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
	*inquiry
	checks     []model.Check
	translated []engine.Check
	evaluation *engine.Evaluation

	explainOnce  sync.Once
	explanations []*model.Explanation
	explainErr   error
}

// Check decides a batch at one revision, and logs it. A bad check fails alone.
func (v *View) Check(ctx context.Context, checks []model.Check, options *model.AccessOptions) ([]Decision, error) {
	b, decisions, err := v.decideBatch(ctx, checks, options)
	if err != nil {
		return nil, err
	}
	for i := range decisions {
		b.record(checks[i], &decisions[i])
	}
	return decisions, nil
}

func (v *View) decideBatch(ctx context.Context, checks []model.Check, options *model.AccessOptions) (*batch, []Decision, error) {
	q, err := v.inquire(ctx, options)
	if err != nil {
		return nil, nil, err
	}
	b := &batch{inquiry: q, checks: checks}
	var refusals []error
	if b.translated, refusals, err = q.translate(ctx, checks); err != nil {
		return nil, nil, err
	}
	if b.evaluation, err = q.evaluate(ctx); err != nil {
		return nil, nil, err
	}
	answers, err := b.evaluation.Check(ctx, b.translated)
	if err != nil {
		return nil, nil, err
	}
	decisions, explain := make([]Decision, len(checks)), b.explain
	for i, answer := range answers {
		decisions[i] = Decision{Allowed: answer.Allowed, Revision: q.asked.Revision(), Err: cmp.Or(refusals[i], answer.Err), explain: explain, position: i}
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

func (q *inquiry) record(check model.Check, decision *Decision) {
	switch {
	case decision.Err != nil:
		telemetry.Undecided.Inc()
	case decision.Allowed:
		telemetry.Allowed.Inc()
	default:
		telemetry.Denied.Inc()
	}
	v := q.caller
	log := v.directory.config.Decisions
	if !log.Keeps(decision.Allowed) {
		return
	}
	subject := v.caller.user
	if check.Subject != nil {
		subject = *check.Subject
	}
	log.Record(v.at.Version().RealmKey, &model.LoggedDecision{
		At: v.Now(), Revision: q.asked.Revision(), Actor: v.caller.actor, EntryPoint: v.origin.EntryPoint, Device: v.origin.Device,
		Subject: string(subject), Permission: check.Permission, Resource: string(check.Resource),
		Allowed: decision.Allowed, ErrorCode: model.CodeOf(decision.Err), Hypothetical: q.options.Hypothetical(),
	})
}

// PermissionQuestion asks whether a user (nil: the caller) holds a code on a resource (nil: realm-wide).
type PermissionQuestion struct {
	UserID     *string
	Permission string
	Resource   *model.Ref
}

// HasPermission decides a batch of them. A code that is no action is realm-wide, wherever it is asked about.
func (v *View) HasPermission(ctx context.Context, questions []PermissionQuestion) ([]Decision, error) {
	checks, refusals := make([]model.Check, len(questions)), make([]error, len(questions))
	// A realm-wide code that is asked about on a resource still needs that resource to exist.
	var places []model.Ref
	var placed []int
	for i, question := range questions {
		checks[i] = model.Check{Permission: question.Permission, Resource: v.RealmRef()}
		checks[i].Subject, refusals[i] = v.userSubject(question.UserID)
		_, isAction := standard.Action(question.Permission)
		switch resource := question.Resource; {
		case resource == nil:
			refusals[i] = cmp.Or(refusals[i], v.requireStandard())
		case !isAction && v.isStandard() && standard.IsResource(standard.KindOf(*resource)) && resource.ValidateObject() == nil:
			places, placed = append(places, *resource), append(placed, i)
		default:
			checks[i].Resource = *resource
		}
	}
	b, decisions, err := v.decideBatch(ctx, checks, nil)
	if err != nil {
		return nil, err
	}
	exists, err := v.existing(ctx, places)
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
		b.record(checks[i], &decisions[i])
	}
	return decisions, nil
}

// existing says whether each entity is live, as far as a user may know.
func (v *View) existing(ctx context.Context, refs []model.Ref) (exists []bool, err error) {
	var entities []model.Entity
	if len(refs) > 0 && v.caller.user != "" {
		entities, err = v.Get(ctx, refs)
	} else {
		entities, err = standard.Entities(ctx, v.at, refs...)
	}
	for _, entity := range entities {
		exists = append(exists, standard.IsLive(entity))
	}
	return exists, err
}

// userSubject reads an optional argument named userId.
func (v *View) userSubject(userID *string) (*model.Ref, error) {
	if userID == nil && v.caller.user == "" {
		return nil, model.Invalid("userId", "a key is not a user: say whom the question is about")
	}
	if userID == nil {
		return nil, nil
	}
	ref, err := refFor(model.KindUser, "userId", *userID)
	return &ref, err
}

// Actions says what a user (nil: the caller) may do with each template, folder or file, sorted, and logs it.
func (v *View) Actions(ctx context.Context, userID *string, resources []model.Ref) ([][]string, error) {
	named, err := v.userSubject(userID)
	if err != nil {
		return nil, err
	}
	subject, err := v.subjectOrCaller(ctx, named)
	if err != nil {
		return nil, model.InField("userId", err)
	}
	held, err := v.actionsOn(ctx, subject, resources)
	if err != nil {
		return nil, err
	}
	q, actions := inquiry{caller: v, asked: v}, model.Actions()
	for i, resource := range resources {
		for _, action := range actions {
			q.record(model.Check{Subject: &subject, Permission: action, Resource: resource}, &Decision{Allowed: slices.Contains(held[i], action)})
		}
	}
	return held, nil
}

func (v *View) actionsOn(ctx context.Context, subject model.Ref, places []model.Ref) ([][]string, error) {
	evaluation, err := v.evaluate(ctx)
	if err != nil {
		return nil, err
	}
	return actionsIn(ctx, evaluation, subject, places)
}

func actionsIn(ctx context.Context, evaluation *engine.Evaluation, subject model.Ref, places []model.Ref) ([][]string, error) {
	actions := model.Actions()
	checks := make([]engine.Check, 0, len(places)*len(actions))
	for _, place := range places {
		for _, action := range actions {
			checks = append(checks, engine.Check{Subject: subject, Permission: action, Resource: place})
		}
	}
	allowed, err := allowedOf(evaluation.Check(ctx, checks))
	if err != nil {
		return nil, err
	}
	held := make([][]string, len(places))
	for i, check := range checks {
		if place := i / len(actions); allowed[i] {
			held[place] = append(held[place], check.Permission)
		}
	}
	return held, nil
}
