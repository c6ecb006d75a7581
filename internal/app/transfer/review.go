package transfer

import (
	"context"
	"maps"
	"slices"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// Access is one line of an access review: a subject has a permission on a resource.
type Access struct {
	// Subject may be a wildcard, and Except then holds those whom it does not cover.
	Subject model.Ref
	Except  []model.Ref
	// User is the subject, if that is one.
	User       *model.User
	Permission string
	// Resource is empty for a realm-wide code.
	Resource     model.Ref
	ResourceName string
	// Undecided, unless empty, says why those of the Subject's type who have the permission cannot be listed.
	Undecided string
}

// Review lists who can do what at the caller's revision, by resource, as the evaluator decides it.
func Review(ctx context.Context, c *access.Caller, emit func(Access) error) error {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return err
	}
	e, err := r.Engine(ctx)
	if err != nil {
		return err
	}
	compiled, subjectTypes := e.Policy(), []string{}
	for _, name := range slices.Sorted(maps.Keys(compiled.Types)) {
		if name == string(model.KindUser) || len(compiled.Types[name].Relations) == 0 {
			subjectTypes = append(subjectTypes, name)
		}
	}
	// Nobody has access to a resource that has no relationship.
	var last model.Ref
	return eachRelationshipPage(ctx, r, func(page []model.Relationship) error {
		var resources []model.Ref
		var wholes []model.Selector
		for _, relationship := range page {
			if relationship.Resource != last && len(reviewedRelations(r, compiled, relationship.Resource)) > 0 {
				last = relationship.Resource
				resources, wholes = append(resources, last), append(wholes, model.SelectResource(last))
			}
		}
		// One statement fills the cache for all the evaluations below.
		if _, err := r.At().Select(ctx, wholes...); err != nil {
			return err
		}
		entities, err := entitiesIfStandard(ctx, r, resources)
		for i := 0; i < len(resources) && err == nil; i++ {
			place := Access{Resource: resources[i]}
			if standard.IsLive(entities[i]) {
				place.ResourceName = standard.NameOf(entities[i])
			}
			for _, relation := range reviewedRelations(r, compiled, resources[i]) {
				for _, subjectType := range subjectTypes {
					if subjectType != string(model.KindUser) && r.IsStandard() && r.Types().IsBuiltIn(resources[i].Type(), relation) {
						continue
					}
					if err := reviewOne(ctx, r, place, relation, subjectType, emit); err != nil {
						return err
					}
				}
			}
		}
		return err
	})
}

func entitiesIfStandard(ctx context.Context, r access.Reader, refs []model.Ref) ([]model.Entity, error) {
	if !r.IsStandard() {
		return make([]model.Entity, len(refs)), nil
	}
	return standard.Entities(ctx, r.At(), refs...)
}

// reviewedRelations leaves out the inner relations of the standard model.
func reviewedRelations(r access.Reader, compiled *policy.Policy, resource model.Ref) (names []string) {
	declared := compiled.Types[resource.Type()]
	if declared == nil {
		return nil
	}
	for _, relation := range declared.Relations {
		name, kind := relation.Name, standard.KindOf(resource)
		isOuter := name == standard.Member || name == standard.Holder || r.Types().IsResource(kind) && slices.ContainsFunc(r.ActionsOn(resource), func(action string) bool { return standard.RelationOf(action) == name })
		if name != "" && (!r.IsStandard() || isOuter || !r.Types().IsBuiltIn(declared.Name, name)) {
			names = append(names, name)
		}
	}
	return names
}

func reviewOne(ctx context.Context, r access.Reader, line Access, relation, subjectType string, emit func(Access) error) error {
	evaluation, err := r.Evaluate(ctx)
	if err != nil {
		return err
	}
	subjects, err := evaluation.Subjects(ctx, engine.SubjectQuestion{Resource: line.Resource, Permission: relation, Type: subjectType})
	if line.Permission = relation; r.IsStandard() && standard.KindOf(line.Resource) == model.KindPermission && relation == standard.Holder {
		line = Access{Permission: line.Resource.ID()}
	}
	if model.CodeOf(err) == model.MissingContext {
		line.Subject, line.Undecided = model.Wildcard(subjectType), model.Public(err).Message
		return emit(line)
	}
	if err != nil {
		return err
	}
	for refs := range slices.Chunk(subjects.Allowed, chunkRows) {
		entities, err := entitiesIfStandard(ctx, r, refs)
		for i := 0; i < len(refs) && err == nil; i++ {
			line.User, _ = entities[i].(*model.User)
			if line.Subject, line.Except = refs[i], nil; refs[i].IsWildcard() {
				line.Except = subjects.Except
			}
			err = emit(line)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
