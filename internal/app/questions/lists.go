package questions

import (
	"context"
	"strings"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/paging"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/storage/listcache"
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
func AccessibleResources(ctx context.Context, c *access.Caller, question ResourceQuestion, page model.PageRequest) (*model.RefPage, error) {
	r, err := c.Read(ctx, access.Query)
	if err != nil {
		return nil, err
	}
	subject, err := r.SubjectOrCaller(ctx, question.Subject)
	if err != nil {
		return nil, model.InField("subject", err)
	}
	question.Subject = &subject
	w, p, err := worldByPage(ctx, r, question.Options, question.IDs, page, "resources", question)
	if err != nil {
		return nil, err
	}
	relation, err := w.relationFor(ctx, question.Type, question.Permission)
	if err != nil {
		return nil, err
	}
	list, err := paging.Evaluated(ctx, p, func() (answer paging.Listing, err error) {
		evaluation, err := w.evaluate(ctx)
		if err != nil {
			return answer, err
		}
		answer.Refs, err = evaluation.Resources(ctx,
			engine.ResourceQuestion{Subject: subject, Permission: relation, Type: question.Type, Context: w.options.Context, Only: question.IDs})
		answer.Until = evaluation.NextExpiry()
		return answer, err
	})
	w.logList(p, model.Check{Subject: &subject, Permission: question.Permission, Resource: model.Wildcard(question.Type)}, list, err)
	if err != nil {
		return nil, err
	}
	return paging.Cut(p, list.Refs.Len(), list.Refs.Slice)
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
func AuthorizedSubjects(ctx context.Context, c *access.Caller, question SubjectQuestion, page model.PageRequest) (*model.SubjectPage, error) {
	r, err := c.ReadAccessTo(ctx, access.SeeWhoHasAccess, question.Resource)
	if err != nil {
		return nil, err
	}
	w, p, err := worldByPage(ctx, r, question.Options, question.IDs, page, "subjects", question)
	if err != nil {
		return nil, err
	}
	relation, resource, err := w.target(ctx, question.Permission, question.Resource)
	if err == nil {
		err = requireSubjectType(ctx, r, question.Type)
	}
	if err != nil {
		return nil, err
	}
	list, err := paging.Evaluated(ctx, p, func() (paging.Listing, error) {
		evaluation, err := w.evaluate(ctx)
		if err != nil {
			return paging.Listing{}, err
		}
		subjects, err := evaluation.Subjects(ctx,
			engine.SubjectQuestion{Resource: resource, Permission: relation, Type: question.Type, Context: w.options.Context, Only: question.IDs})
		return paging.Listing{Refs: subjects.Allowed, Except: subjects.Except, Until: evaluation.NextExpiry()}, err
	})
	w.logList(p, model.Check{Subject: new(model.Wildcard(question.Type)), Permission: question.Permission, Resource: question.Resource}, list, err)
	if err != nil {
		return nil, err
	}
	refs, err := paging.Cut(p, list.Refs.Len(), list.Refs.Slice)
	if err != nil {
		return nil, err
	}
	return &model.SubjectPage{Page: *refs, Except: list.Except.Slice(0, list.Except.Len())}, nil
}

// worldByPage judges the caller's right to the options now, and then moves the world to the list's revision.
func worldByPage(ctx context.Context, r access.Reader, options *model.AccessOptions, ids []string, page model.PageRequest, question ...any) (*world, *paging.Pager[int], error) {
	if len(ids) > validate.MaxBatch {
		return nil, nil, validate.TooMany("ids", len(ids))
	}
	w, err := worldOf(ctx, r, options)
	if err != nil {
		return nil, nil, err
	}
	p, err := paging.New[int](ctx, w.Reader, page, paging.MaxRefPage, question...)
	if err != nil {
		return nil, nil, err
	}
	w.Reader = p.Listed
	return w, p, nil
}

// logList logs a list once, as a check of its wildcard that is allowed if the list has anything in it.
func (w *world) logList(p *paging.Pager[int], check model.Check, list *listcache.List, err error) {
	if !p.Resumed {
		w.log(check, &Decision{Allowed: err == nil && list.Refs.Len() > 0, Err: err})
	}
}

// requireSubjectType refuses users the sets of inner relations, which would name hidden resources.
func requireSubjectType(ctx context.Context, r access.Reader, subjectType string) error {
	typeName, relation, isSet := strings.Cut(subjectType, "#")
	if !isSet || !r.IsStandard() {
		return nil
	}
	if allowed, err := r.MayAskAs(ctx, typeName, relation); allowed || err != nil {
		return err
	}
	return r.Require(ctx, access.SeeEverything)
}
