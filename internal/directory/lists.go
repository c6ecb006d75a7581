package directory

import (
	"context"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/model"
)

// ResourceQuestion asks for everything of a type that a subject (nil: the caller) has a permission on.
type ResourceQuestion struct {
	Subject    *model.Ref
	Permission string
	Type       string
	// IDs, unless nil, narrows the list.
	IDs     []string
	Options *model.AccessOptions
}

// AccessibleResources answers with one page of the complete list.
func (v *View) AccessibleResources(ctx context.Context, question ResourceQuestion, page model.PageRequest) (*model.RefPage, error) {
	if err := v.require(ctx, query); err != nil {
		return nil, err
	}
	subject, err := v.subjectOrCaller(ctx, question.Subject)
	if err != nil {
		return nil, model.InField("subject", err)
	}
	question.Subject = &subject
	q, p, err := v.inquireByPage(ctx, question.Options, question.IDs, page, "resources", question)
	if err != nil {
		return nil, err
	}
	relation, err := q.relationFor(ctx, question.Type, question.Permission)
	if err != nil {
		return nil, err
	}
	list, err := remembered(ctx, p, func() (answer listing, err error) {
		evaluation, err := q.evaluate(ctx)
		if err != nil {
			return answer, err
		}
		answer.refs, err = evaluation.Resources(ctx,
			engine.ResourceQuestion{Subject: subject, Permission: relation, Type: question.Type, Context: q.options.Context, Only: question.IDs})
		answer.until = evaluation.NextExpiry()
		return answer, err
	})
	q.recordList(p, model.Check{Subject: &subject, Permission: question.Permission, Resource: model.Wildcard(question.Type)}, list, err)
	if err != nil {
		return nil, err
	}
	return cut(p, list.refs.len(), list.refs.slice)
}

// SubjectQuestion asks for everyone of a type who has a permission on a resource.
type SubjectQuestion struct {
	Resource   model.Ref
	Permission string
	Type       string
	// IDs, unless nil, narrows the list.
	IDs     []string
	Options *model.AccessOptions
}

// AuthorizedSubjects answers with one page of the complete list.
func (v *View) AuthorizedSubjects(ctx context.Context, question SubjectQuestion, page model.PageRequest) (*model.SubjectPage, error) {
	if err := v.requireSeeAccess(ctx, question.Resource, askOthers); err != nil {
		return nil, err
	}
	q, p, err := v.inquireByPage(ctx, question.Options, question.IDs, page, "subjects", question)
	if err != nil {
		return nil, err
	}
	relation, resource, err := q.target(ctx, question.Permission, question.Resource)
	if err == nil {
		err = v.mayListSubjectsOf(ctx, question.Type)
	}
	if err != nil {
		return nil, err
	}
	list, err := remembered(ctx, p, func() (listing, error) {
		evaluation, err := q.evaluate(ctx)
		if err != nil {
			return listing{}, err
		}
		subjects, err := evaluation.Subjects(ctx,
			engine.SubjectQuestion{Resource: resource, Permission: relation, Type: question.Type, Context: q.options.Context, Only: question.IDs})
		return listing{subjects.Allowed, subjects.Except, evaluation.NextExpiry()}, err
	})
	q.recordList(p, model.Check{Subject: new(model.Wildcard(question.Type)), Permission: question.Permission, Resource: question.Resource}, list, err)
	if err != nil {
		return nil, err
	}
	refs, err := cut(p, list.refs.len(), list.refs.slice)
	if err != nil {
		return nil, err
	}
	return &model.SubjectPage{Page: *refs, Except: list.except.slice(0, list.except.len())}, nil
}

// inquireByPage judges the caller's right to the options now, and then moves the inquiry to the list's revision.
func (v *View) inquireByPage(ctx context.Context, options *model.AccessOptions, ids []string, page model.PageRequest, question ...any) (*inquiry, *pager[int], error) {
	if len(ids) > MaxBatch {
		return nil, nil, errTooMany("ids", len(ids))
	}
	q, err := v.inquire(ctx, options)
	if err != nil {
		return nil, nil, err
	}
	p, err := newPager[int](ctx, v, q.asked, page, MaxRefPage, question...)
	if err != nil {
		return nil, nil, err
	}
	q.asked = p.listed
	return q, p, nil
}

// recordList logs a list once, as a check of its wildcard that is allowed if the list has anything in it.
func (q *inquiry) recordList(p *pager[int], check model.Check, list *evaluatedList, err error) {
	if !p.resumed {
		q.record(check, &Decision{Allowed: err == nil && list.refs.len() > 0, Err: err})
	}
}
