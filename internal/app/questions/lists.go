package questions

import (
	"context"
	"strings"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/paging"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/runs"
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
	listing := engine.Listing{
		Demands: []engine.Demand{{Subject: subject, Permissions: []string{relation}}},
		Type:    question.Type, Context: w.options.Context, Only: question.IDs, Order: runs.ByID,
	}
	// What is assumed is not stored, and a set contains itself with no relationship at all.
	if len(w.options.Assume) == 0 && !subject.IsSet() {
		listing.Scan = func(ctx context.Context, after string, limit int) ([]string, bool, error) {
			return w.Lists().ResourcesAfter(ctx, w.Version(), question.Type, after, limit)
		}
	}
	refs, err := paging.Evaluated(ctx, p, func(ctx context.Context, after string, expected int, visit engine.Visitor) (until time.Time, err error) {
		evaluation, err := w.evaluate(ctx)
		if err != nil {
			return until, err
		}
		part := listing
		part.After, part.Expected = after, expected
		err = evaluation.List(ctx, part, visit)
		return evaluation.NextExpiry(), err
	})
	w.logList(p, model.Check{Subject: &subject, Permission: question.Permission, Resource: model.Wildcard(question.Type)}, refs, err)
	return refs, err
}

// SubjectQuestion asks for everyone of a type who has a permission on a resource.
type SubjectQuestion struct {
	Resource   model.Ref
	Permission string
	Type       string
	// IDs, unless nil, narrows the list.
	IDs     []string
	Options *model.AccessOptions
	// SpellOut names a standard realm's users in place of their wildcard and its exceptions.
	SpellOut bool `json:",omitempty"`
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
	asked := engine.SubjectQuestion{
		Resource: resource, Permission: relation, Type: question.Type, Context: w.options.Context, Only: question.IDs, SpellOut: question.SpellOut,
	}
	found := &model.SubjectPage{Except: []model.Ref{}}
	refs, err := paging.Evaluated(ctx, p, func(ctx context.Context, after string, expected int, visit engine.Visitor) (until time.Time, err error) {
		evaluation, err := w.evaluate(ctx)
		if err != nil {
			return until, err
		}
		list, err := evaluation.ListSubjects(ctx, asked)
		if err != nil {
			return until, err
		}
		// No page of a public list may come from an earlier one, since it would lack the exceptions.
		err = list.Each(ctx, after, expected, func(next engine.Named) bool { return !next.Allowed || visit(next.Key, !list.Public) })
		// Every page, though not a count, comes with all the exceptions.
		if err == nil && list.Public && expected > 0 {
			err = list.Each(ctx, "", 0, func(next engine.Named) bool {
				if !next.Allowed {
					found.Except = append(found.Except, runs.RefOf(next.Key))
				}
				return true
			})
		}
		return evaluation.NextExpiry(), err
	})
	w.logList(p, model.Check{Subject: new(model.Wildcard(question.Type)), Permission: question.Permission, Resource: question.Resource}, refs, err)
	if err != nil {
		return nil, err
	}
	found.Page = *refs
	return found, nil
}

// worldByPage judges the caller's right to the options now, and then moves the world to the list's revision.
func worldByPage(ctx context.Context, r access.Reader, options *model.AccessOptions, ids []string, page model.PageRequest, question ...any) (*world, *paging.Pager[paging.Key], error) {
	if len(ids) > validate.MaxBatch {
		return nil, nil, validate.TooMany("ids", len(ids))
	}
	w, err := worldOf(ctx, r, options)
	if err != nil {
		return nil, nil, err
	}
	p, err := paging.New[paging.Key](ctx, w.Reader, page, paging.MaxRefPage, question...)
	if err != nil {
		return nil, nil, err
	}
	return w, p, w.moveTo(ctx, p.Listed)
}

// logList logs a list once, as a check of its wildcard that is allowed if the list has anything in it.
func (w *world) logList(p *paging.Pager[paging.Key], check model.Check, page *model.RefPage, err error) {
	if !p.Resumed {
		w.log(check, &Decision{Allowed: err == nil && (len(page.Nodes) > 0 || page.PageInfo.HasNextPage), Err: err})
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
