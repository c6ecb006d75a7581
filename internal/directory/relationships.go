package directory

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// WriteRelationships is that of View, for a request that has read nothing yet. It returns the write's revision.
func (d *Directory) WriteRelationships(ctx context.Context, origin Origin, writes, deletes []model.Relationship) (model.Revision, error) {
	v, err := d.openToWrite(ctx, origin)
	if err == nil {
		err = v.WriteRelationships(ctx, writes, deletes)
	}
	if err != nil {
		return 0, err
	}
	return v.Revision(), nil
}

// WriteRelationships applies all or nothing. Deletes come first, so a relationship that is in both lists stays.
func (v *View) WriteRelationships(ctx context.Context, writes, deletes []model.Relationship) error {
	if count := len(writes) + len(deletes); count > MaxBatch {
		return errTooMany("writes", count)
	}
	return v.write(ctx, "writeRelationships", func(ctx context.Context, w *writer) error {
		if err := w.require(ctx, administer); err != nil {
			return err
		}
		e, err := w.engine(ctx)
		if err != nil {
			return err
		}
		for i := range deletes {
			if err := w.admitDelete(deletes[i]); err != nil {
				return model.InField(fmt.Sprintf("deletes[%d]", i), err)
			}
		}
		for i := range writes {
			if err := w.admitWrite(e.Policy(), writes[i]); err != nil {
				return model.InField(fmt.Sprintf("writes[%d]", i), err)
			}
		}
		if err := w.requireKnownNames(ctx, e.Policy(), deletes); err != nil {
			return err
		}
		w.changes.Delete(deletes...)
		w.changes.Write(writes...)
		return w.requireEntities(ctx, writes)
	})
}

func (w *writer) admitWrite(compiled *policy.Policy, relationship model.Relationship) error {
	return cmp.Or(compiled.Admit(relationship), validateMoment("expiresAt", relationship.ExpiresAt), w.requireFreeStanding(relationship))
}

// admitDelete does not ask the model, so that a sleeping relationship can be deleted.
func (w *writer) admitDelete(relationship model.Relationship) error {
	var f form
	f.line("relation", relationship.Relation, model.MaxIDBytes)
	return cmp.Or(model.InField("subject", relationship.Subject.Validate()), model.InField("resource", relationship.Resource.ValidateObject()),
		f.err, w.requireFreeStanding(relationship))
}

// requireKnownNames refuses to delete what the model has no name for and is not stored: a misspelt revocation must not pass for done.
func (w *writer) requireKnownNames(ctx context.Context, compiled *policy.Policy, deletes []model.Relationship) error {
	var selectors []model.Selector
	var refusals []error
	for i, relationship := range deletes {
		_, unknown := compiled.Relation(relationship.Resource.Type(), relationship.Relation)
		if unknown = cmp.Or(model.InField("relation", unknown), model.InField("subject", compiled.ValidateSubject(relationship.Subject))); unknown != nil {
			selectors = append(selectors, model.SelectExact(relationship.Triple()))
			refusals = append(refusals, model.InField(fmt.Sprintf("deletes[%d]", i), unknown))
		}
	}
	stored, err := w.at.Select(ctx, selectors...)
	for i := range stored {
		if len(stored[i].Relationships) == 0 {
			return refusals[i]
		}
	}
	return err
}

func (w *writer) requireFreeStanding(relationship model.Relationship) error {
	if w.isStandard() && !standard.IsFreeStanding(relationship) {
		return model.Invalid("relation", "%s of a %s is kept by the typed mutations, such as moveFile, updateFolder and assignRole",
			relationship.Relation, relationship.Resource.Type())
	}
	return nil
}

// requireEntities keeps built-in relations from naming what does not exist, and would take them over when it is created.
func (w *writer) requireEntities(ctx context.Context, writes []model.Relationship) error {
	if !w.isStandard() {
		return nil
	}
	var refs []model.Ref
	var fields []string
	for i, r := range writes {
		if !standard.IsEntity(standard.KindOf(r.Resource)) {
			continue
		}
		refs, fields = append(refs, r.Resource), append(fields, fmt.Sprintf("writes[%d].resource", i))
		if standard.IsEntity(standard.KindOf(r.Subject)) && !r.Subject.IsWildcard() {
			refs, fields = append(refs, r.Subject.Object()), append(fields, fmt.Sprintf("writes[%d].subject", i))
		}
	}
	entities, err := standard.Entities(ctx, w.at, refs...)
	if i := slices.IndexFunc(entities, func(e model.Entity) bool { return !standard.IsLive(e) }); err == nil && i >= 0 {
		return errNoSuch(refs[i]).At(fields[i])
	}
	return err
}

// DeleteRelationshipsOf ends those that have the ref, or a set of it, on either side, and counts them.
// In a standard realm an entity keeps its place, and loses all that gives or denies access.
func (v *View) DeleteRelationshipsOf(ctx context.Context, ref model.Ref) (count int, err error) {
	if err := ref.Validate(); err != nil {
		return 0, model.InField("ref", err)
	}
	err = v.write(ctx, "deleteRelationships", func(ctx context.Context, w *writer) error {
		if err := w.require(ctx, administer); err != nil {
			return err
		}
		reader, err := w.at.Reader(ctx)
		if err != nil {
			return err
		}
		touching, err := reader.Touching(ctx, w.at.Version(), []model.Ref{ref})
		if err == nil && w.isStandard() {
			err = standard.Strip(ctx, w.at, w.changes, ref, touching)
		} else {
			w.changes.Delete(touching...)
		}
		distinct := map[model.Triple]bool{}
		for _, step := range w.changes.Steps {
			distinct[step.Triple()] = true
		}
		count = len(distinct)
		return err
	})
	return count, err
}

// RelationshipFilter narrows the stored relationships. What is empty matches all.
type RelationshipFilter struct {
	Subject      model.Ref
	SubjectType  string
	Relation     string
	Resource     model.Ref
	ResourceType string
}

// Relationships pages what is stored, sleeping and expired ones too, by resource, relation and subject.
func (v *View) Relationships(ctx context.Context, filter RelationshipFilter, options *model.AccessOptions, page model.PageRequest) (*model.RelationshipPage, error) {
	var f form
	f.line("filter.subjectType", filter.SubjectType, model.MaxIDBytes)
	f.line("filter.relation", filter.Relation, model.MaxIDBytes)
	f.line("filter.resourceType", filter.ResourceType, model.MaxIDBytes)
	if err := cmp.Or(v.require(ctx, seeAll), f.err, validateSides(filter.Subject, filter.Resource)); err != nil {
		return nil, err
	}
	q, err := v.inquire(ctx, options)
	if err != nil {
		return nil, err
	}
	p, err := newPager[*model.Triple](ctx, v, q.asked, page, MaxRefPage, "relationships", filter, options)
	if err != nil {
		return nil, err
	}
	database, version := v.directory.config.Database, p.listed.at.Version()
	wanted := store.RelationshipQuery{
		Subject: filter.Subject, SubjectType: filter.SubjectType, Relation: filter.Relation, Resource: filter.Resource, ResourceType: filter.ResourceType,
		After: p.position, Limit: p.first + 1,
	}
	rows, err := database.Relationships(ctx, version, wanted)
	if err != nil {
		return nil, err
	}
	found, err := trim(p, rows, func(r *model.Relationship) *model.Triple { return new(r.Triple()) })
	found.Count = func(ctx context.Context) (int, error) { return database.CountRelationships(ctx, version, wanted) }
	return found, err
}

func validateSides(subject, resource model.Ref) (err error) {
	if subject != "" {
		err = model.InField("filter.subject", subject.Validate())
	}
	if resource != "" {
		err = cmp.Or(err, model.InField("filter.resource", resource.Validate()))
	}
	return err
}
