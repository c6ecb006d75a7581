package realms

import (
	"cmp"
	"context"
	"fmt"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/paging"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// RelationshipWrite is applied all or nothing. Deletes come first, so a relationship that is in both lists stays.
type RelationshipWrite struct {
	Writes, Deletes []model.Relationship
	Preconditions   Preconditions
	// KeepTerms refuses to replace the condition or the expiry of a relationship that exists.
	KeepTerms bool
	// ModelID, unless nil, names the version of the model that must admit the writes, or with "" the newest.
	// Deletes and preconditions may then name any type and relation, since another version may have it.
	ModelID *string
}

// Write fails with CONFLICT if a precondition is not met. For a write with a ModelID, it returns the id of that version.
func Write(ctx context.Context, c *access.Caller, write RelationshipWrite) (modelID string, _ error) {
	if count := len(write.Writes) + len(write.Deletes); count > validate.MaxBatch {
		return "", validate.TooMany("writes", count)
	}
	if count := len(write.Preconditions.MustExist) + len(write.Preconditions.MustNotExist); count > validate.MaxBatch {
		return "", validate.TooMany("preconditions", count)
	}
	return access.Save(ctx, c, "writeRelationships", access.WriteRelationships, write.plan, write.reads()...)
}

func (write RelationshipWrite) plan(ctx context.Context, w *access.Writer) (modelID string, err error) {
	var used access.ModelInUse
	if write.ModelID != nil {
		used, err = w.ModelInUse(ctx, *write.ModelID)
	} else {
		used.Engine, err = w.Engine(ctx)
	}
	if err != nil {
		return "", err
	}
	if err := write.admit(ctx, w, used.Engine.Policy()); err != nil {
		return "", err
	}
	if err := requirePreconditions(ctx, w, write); err != nil {
		return "", err
	}
	w.Changes.Delete(write.Deletes...)
	w.Changes.Write(write.Writes...)
	return used.ID, cmp.Or(RequireEntities(ctx, w, write.Writes), standard.NumberGrants(ctx, w.At(), w.Changes))
}

func (write RelationshipWrite) admit(ctx context.Context, w *access.Writer, compiled *policy.Policy) error {
	for i := range write.Deletes {
		if err := AdmitDelete(w, write.Deletes[i]); err != nil {
			return model.InField(fmt.Sprintf("deletes[%d]", i), err)
		}
	}
	for i := range write.Writes {
		if err := AdmitWrite(w, compiled, write.Writes[i]); err != nil {
			return model.InField(fmt.Sprintf("writes[%d]", i), err)
		}
	}
	if err := write.Preconditions.validate(); err != nil || write.ModelID != nil {
		return err
	}
	knowsNames := func(triple model.Triple) error {
		_, err := compiled.Relation(triple.Resource.Type(), triple.Relation)
		return cmp.Or(model.InField("relation", err), model.InField("subject", compiled.ValidateSubject(triple.Subject)))
	}
	return cmp.Or(requireUnlessStored(ctx, w, knowsNames, "deletes", triplesOf(write.Deletes)),
		requireUnlessStored(ctx, w, compiled.AdmitUnderAnyCondition, mustExistField, write.Preconditions.MustExist),
		requireUnlessStored(ctx, w, compiled.AdmitUnderAnyCondition, mustNotExistField, write.Preconditions.MustNotExist))
}

// AdmitWrite refuses what the model does not admit, and what the typed mutations keep.
func AdmitWrite(w *access.Writer, compiled *policy.Policy, relationship model.Relationship) error {
	return cmp.Or(compiled.Admit(relationship), validate.Moment("expiresAt", relationship.ExpiresAt), requireFreeStanding(w, relationship))
}

// AdmitDelete does not ask the model, so that a sleeping relationship can be deleted.
func AdmitDelete(w *access.Writer, relationship model.Relationship) error {
	return cmp.Or(ValidateTriple(relationship.Triple()), requireFreeStanding(w, relationship))
}

// ValidateTriple checks the form alone. What fails cannot be stored under any model.
func ValidateTriple(triple model.Triple) error {
	var f validate.Form
	f.Line("relation", triple.Relation, model.MaxIDBytes)
	return cmp.Or(model.InField("subject", triple.Subject.Validate()), model.InField("resource", triple.Resource.ValidateObject()), f.Err)
}

// requireUnlessStored refuses what does not fit the model and is not stored: a misspelt revocation must not pass for done,
// nor a precondition for met that names what cannot exist.
func requireUnlessStored(ctx context.Context, w *access.Writer, fits func(model.Triple) error, list string, triples []model.Triple) error {
	var selectors []model.Selector
	var refusals []error
	for i, triple := range triples {
		if misfit := fits(triple); misfit != nil {
			selectors = append(selectors, model.SelectExact(triple))
			refusals = append(refusals, model.InField(fmt.Sprintf("%s[%d]", list, i), misfit))
		}
	}
	stored, err := w.At().Select(ctx, selectors...)
	for i := range stored {
		if len(stored[i].Relationships) == 0 {
			return refusals[i]
		}
	}
	return err
}

func requireFreeStanding(w *access.Writer, relationship model.Relationship) error {
	if w.IsStandard() && !w.Types().IsFreeStanding(relationship) {
		return model.Invalid("relation", "%s of a %s is kept by the typed mutations, such as moveFile, updateFolder and assignRole",
			relationship.Relation, relationship.Resource.Type())
	}
	return nil
}

// RequireEntities keeps an entity's relations from naming what does not exist, and would take them over when it is created.
// The realm's own types may name a user who is still to come, so there it only warns.
func RequireEntities(ctx context.Context, w *access.Writer, writes []model.Relationship) error {
	return EachMissingEntity(ctx, w.Reader, writes, func(i int, missing *model.Error, isRequired bool) error {
		if missing = missing.At(fmt.Sprintf("writes[%d]", i)); isRequired {
			return missing
		}
		w.Warn("%v, so this gives nothing until there is one", missing)
		return nil
	})
}

// EachMissingEntity visits each side of the writes that names an entity which does not exist, until visit fails.
func EachMissingEntity(ctx context.Context, r access.Reader, writes []model.Relationship, visit func(i int, missing *model.Error, isRequired bool) error) error {
	if !r.IsStandard() {
		return nil
	}
	var refs []model.Ref
	for _, write := range writes {
		for _, side := range []model.Ref{write.Resource, write.Subject.Object()} {
			if !r.Types().IsEntity(standard.KindOf(side)) || side.IsWildcard() {
				side = ""
			}
			refs = append(refs, side)
		}
	}
	entities, err := standard.Entities(ctx, r.At(), refs...)
	for i := 0; i < len(refs) && err == nil; i++ {
		if refs[i] != "" && !standard.IsLive(entities[i]) {
			err = visit(i/2, standard.NoSuch(refs[i]).At([2]string{"resource", "subject"}[i%2]), refs[i-i%2] != "")
		}
	}
	return err
}

// DeleteRelationshipsOf ends those that have the ref, or a set of it, on either side, and counts them.
// In a standard realm an entity keeps its place, and loses all that gives or denies access.
func DeleteRelationshipsOf(ctx context.Context, c *access.Caller, ref model.Ref) (count int, err error) {
	if err := ref.Validate(); err != nil {
		return 0, model.InField("ref", err)
	}
	err = c.Write(ctx, "deleteRelationships", access.WriteRelationships, func(ctx context.Context, w *access.Writer) error {
		if err := strip(ctx, w, ref); err != nil {
			return err
		}
		_, ended := w.Changes.Outcome()
		distinct := map[model.Triple]bool{}
		for _, relationship := range append(ended, w.Changes.Discarded...) {
			distinct[relationship.Triple()] = true
		}
		count = len(distinct)
		return standard.NumberGrants(ctx, w.At(), w.Changes)
	})
	return count, err
}

func strip(ctx context.Context, w *access.Writer, ref model.Ref) error {
	if w.IsStandard() {
		return standard.Strip(ctx, w.At(), w.Changes, ref)
	}
	reader, err := w.At().Reader(ctx)
	if err != nil {
		return err
	}
	touching, err := reader.Touching(ctx, w.Version(), []model.Ref{ref})
	w.Changes.Delete(touching...)
	return err
}

// RelationshipFilter narrows the stored relationships. What is empty matches all.
type RelationshipFilter struct {
	Subject      model.Ref
	SubjectType  string
	Relation     string
	Resource     model.Ref
	ResourceType string
}

func (filter RelationshipFilter) validate() error {
	var f validate.Form
	f.Line("filter.subjectType", filter.SubjectType, model.MaxIDBytes)
	f.Line("filter.relation", filter.Relation, model.MaxIDBytes)
	f.Line("filter.resourceType", filter.ResourceType, model.MaxIDBytes)
	return cmp.Or(f.Err, validateSides(filter.Subject, filter.Resource))
}

func (filter RelationshipFilter) query(after *model.Triple, limit int) store.RelationshipQuery {
	return store.RelationshipQuery{
		Subject: filter.Subject, SubjectType: filter.SubjectType, Relation: filter.Relation, Resource: filter.Resource, ResourceType: filter.ResourceType,
		After: after, Limit: limit,
	}
}

// Relationships pages what is stored, sleeping and expired ones too, by resource, relation and subject.
func Relationships(ctx context.Context, c *access.Caller, filter RelationshipFilter, options *model.AccessOptions, page model.PageRequest) (*model.RelationshipPage, error) {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return nil, err
	}
	if err := filter.validate(); err != nil {
		return nil, err
	}
	past, err := questions.AsOf(ctx, r, options)
	if err != nil {
		return nil, err
	}
	p, err := paging.New[*model.Triple](ctx, past, page, paging.MaxRefPage, "relationships", filter, options)
	if err != nil {
		return nil, err
	}
	database, version := r.Stored(), p.Listed.Version()
	wanted := filter.query(p.Position, p.First+1)
	rows, err := database.Relationships(ctx, version, wanted)
	if err != nil {
		return nil, err
	}
	found, err := paging.Trim(p, rows, func(r *model.Relationship) *model.Triple { return new(r.Triple()) })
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
