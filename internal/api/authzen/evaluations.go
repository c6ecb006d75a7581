package authzen

import (
	"cmp"

	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/model"
)

type decision struct {
	Decision bool             `json:"decision"`
	Context  *decisionContext `json:"context,omitempty"`
}

type decisionContext struct {
	Error *failure `json:"error"`
}

func decisionOf(allowed bool, err error) decision {
	if err != nil {
		return decision{Context: &decisionContext{failureOf(err)}}
	}
	return decision{Decision: allowed}
}

// contexts gives items with the same sources one context, so that the evaluator shares its work among them.
type contexts map[sources]model.Context

func (known contexts) check(q question) (model.Check, error) {
	subject, badSubject := q.Subject.ref("subject")
	permission, badAction := q.Action.permission()
	resource, badResource := q.Resource.object("resource")
	err := cmp.Or(badSubject, badAction, badResource)
	from := q.sources()
	if err == nil && known[from] == nil {
		known[from], err = from.merged()
	}
	return model.Check{Subject: &subject, Permission: permission, Resource: resource, Context: known[from]}, err
}

func (r request) evaluation() (any, error) {
	var q question
	if err := r.read(&q); err != nil {
		return nil, err
	}
	return r.evaluateOne(q)
}

func (r request) evaluateOne(q question) (any, error) {
	check, err := contexts{}.check(q)
	if err == nil {
		err = r.nameModel()
	}
	if err != nil {
		return nil, err
	}
	decisions, err := questions.Check(r.Context(), r.caller, []model.Check{check}, r.options(nil))
	if err != nil {
		return nil, err
	}
	return decision{Decision: decisions[0].Allowed}, decisions[0].Err
}

const executeAll = "execute_all"

// semantics say which decision is a batch's last. An item that fails counts as denied.
var semantics = map[string]func(allowed bool) (isLast bool){
	executeAll:               func(bool) bool { return false },
	"deny_on_first_deny":     func(allowed bool) bool { return !allowed },
	"permit_on_first_permit": func(allowed bool) bool { return allowed },
}

func (r request) evaluations() (any, error) {
	var body struct {
		question
		Evaluations []question `json:"evaluations"`
		Options     struct {
			Semantic string `json:"evaluations_semantic"`
		} `json:"options"`
	}
	if err := r.read(&body); err != nil {
		return nil, err
	}
	isLast := semantics[cmp.Or(body.Options.Semantic, executeAll)]
	switch {
	case isLast == nil:
		return nil, model.Invalid("options.evaluations_semantic", "it is execute_all, deny_on_first_deny or permit_on_first_permit")
	case len(body.Evaluations) > validate.MaxBatch:
		return nil, validate.TooMany("evaluations", len(body.Evaluations))
	case len(body.Evaluations) == 0:
		return r.evaluateOne(body.question)
	}
	if err := r.nameModel(); err != nil {
		return nil, err
	}
	answers, err := r.evaluateAll(body.Evaluations, body.question, isLast)
	return map[string][]decision{"evaluations": answers}, err
}

func (r request) evaluateAll(batch []question, defaults question, isLast func(allowed bool) bool) (answers []decision, _ error) {
	var checks []model.Check
	var refusals []error
	known := contexts{}
	for _, item := range batch {
		check, err := known.check(item.over(defaults))
		if refusals = append(refusals, err); err == nil {
			checks = append(checks, check)
		} else if isLast(false) {
			break
		}
	}
	decisions, err := questions.CheckUntil(r.Context(), r.caller, checks, r.options(nil), isLast)
	if err != nil {
		return nil, err
	}
	for _, refusal := range refusals {
		answer := decisionOf(false, refusal)
		if refusal == nil {
			answer, decisions = decisionOf(decisions[0].Allowed, decisions[0].Err), decisions[1:]
		}
		if answers = append(answers, answer); isLast(answer.Decision) {
			break
		}
	}
	return answers, nil
}
