package realms

import (
	"context"
	"fmt"
	"slices"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// ResourceTypes lists the built-in ones, then the declared ones by name. A blank realm has none.
func ResourceTypes(ctx context.Context, c *access.Caller) (types []model.ResourceType, err error) {
	r, err := c.Read(ctx, access.Query)
	if err != nil || !r.IsStandard() {
		return nil, err
	}
	for _, each := range r.Types().All() {
		types = append(types, each.ResourceType)
	}
	return types, nil
}

// DefineResourceType adds a type or changes it. It counts the role assignments that begin to give an action.
func DefineResourceType(ctx context.Context, c *access.Caller, declaration model.TypeDeclaration, dryRun bool) (widened int, err error) {
	r, err := c.Read(ctx, access.DeclareTypes)
	if err != nil {
		return 0, err
	}
	plan := func(ctx context.Context, w *access.Writer) (err error) {
		widened, err = PlanTypes(ctx, w, declaration)
		return model.InField("input", err)
	}
	// An app may declare its types at each start, which should take no lock and make no revision.
	draft := r.Draft()
	if err := plan(ctx, draft); err != nil || dryRun || len(draft.Changes.Entities) == 0 {
		return widened, err
	}
	err = c.Write(ctx, "defineResourceType", access.DeclareTypes, plan)
	return widened, err
}

// PlanTypes is DefineResourceType for several types that may lie in each other, as part of another write.
func PlanTypes(ctx context.Context, w *access.Writer, declarations ...model.TypeDeclaration) (widened int, err error) {
	if len(declarations) > standard.MaxTypes {
		return 0, model.Errorf(model.LimitExceeded, "a realm has at most %d types", standard.MaxTypes)
	}
	e, err := w.Engine(ctx)
	if err != nil {
		return 0, err
	}
	var codes []string
	for _, d := range declarations {
		if err := standard.ValidateDeclaration(d); err != nil {
			return 0, err
		}
		if e.Policy().Types[d.Name] != nil && !w.Types().IsResource(model.Kind(d.Name)) {
			return 0, model.Errorf(model.Conflict, "the realm's own model has a type %q", d.Name).At("name")
		}
		codes = append(codes, d.Actions...)
	}
	book, err := standard.ReadCodes(ctx, w.At(), codes...)
	declarations = slices.Clone(declarations)
	for i := 0; i < len(declarations) && err == nil; i++ {
		declarations[i].Actions, err = actionIDs(w, book, declarations[i].Actions)
	}
	if err != nil {
		return 0, err
	}
	next, err := w.Types().Declare(declarations...)
	if err != nil || next.Digest() == w.Types().Digest() {
		return 0, err
	}
	return changeTypes(ctx, w, next, "actions")
}

// actionIDs creates the codes that are new.
func actionIDs(w *access.Writer, book *standard.CodeBook, codes []string) (ids []string, err error) {
	for i, code := range codes {
		field := fmt.Sprintf("actions[%d]", i)
		permission, err := people.EnsureCode(w, book, field, model.PermissionInput{Code: code})
		if err != nil {
			return nil, err
		}
		if !standard.CanBeAction(permission.ID) {
			return nil, model.Errorf(model.Conflict, "this code exists as %q, which is no name for an action", permission.ID).At(field)
		}
		ids = append(ids, permission.ID)
	}
	return ids, nil
}

// RemoveResourceType removes a declared type that has no live resource. The codes of its actions stay.
func RemoveResourceType(ctx context.Context, c *access.Caller, name string) error {
	return c.Write(ctx, "removeResourceType", access.DeclareTypes, func(ctx context.Context, w *access.Writer) error {
		next, err := w.Types().Without(name)
		if err == nil {
			_, err = changeTypes(ctx, w, next, "name")
		}
		return err
	})
}

// changeTypes blames a field for what stands in the way, if no other is plainly at fault.
func changeTypes(ctx context.Context, w *access.Writer, next *standard.Types, field string) (widened int, err error) {
	written, err := standard.StoredModel(ctx, w.At())
	if err != nil {
		return 0, err
	}
	compiled, err := standard.Compile(w.Realm(), next, written.Source)
	if model.CodeOf(err) == model.BadUserInput {
		return 0, model.Errorf(model.Conflict, "the realm's own model would no longer be valid: %v", err).At(field)
	} else if err != nil {
		return 0, err
	}
	for _, former := range w.Types().All() {
		if !next.IsResource(model.Kind(former.Name)) && compiled.Types[former.Name] != nil {
			return 0, model.Errorf(model.Conflict, "the realm's own model adds to the type %q", former.Name).At(field)
		}
	}
	if err := requireUnused(ctx, w, next, compiled, field); err != nil {
		return 0, err
	}
	written.Types, written.TypesDigest = next.Declared(), next.Digest()
	standard.SaveModel(w.Realm(), w.Changes, written)
	if widened, err = standard.Retie(ctx, w.At(), w.Changes, next); model.CodeOf(err) == model.Conflict {
		err = model.InField(field, err)
	}
	return widened, err
}

// requireUnused refuses types under which a stored relationship would stop counting, or a sleeping one would start to.
// Either would change access in silence.
func requireUnused(ctx context.Context, w *access.Writer, next *standard.Types, compiled *policy.Policy, field string) error {
	current, err := w.Engine(ctx)
	if err != nil {
		return err
	}
	reader, err := w.At().Reader(ctx)
	if err != nil {
		return err
	}
	isNew := func(ref model.Ref) bool {
		return next.IsResource(standard.KindOf(ref)) && !w.Types().IsResource(standard.KindOf(ref))
	}
	shapes, err := reader.Shapes(ctx, w.Version())
	for _, shape := range shapes {
		r := shape.Example
		entry, isEntry := w.Types().EntryOf(r)
		before, after := current.Policy().Admits(r), compiled.Admits(r)
		switch kind := standard.KindOf(r.Resource); {
		case isNew(r.Resource):
			return model.Errorf(model.Conflict, "relationships of an earlier model are stored for this type, such as on %s: delete them first", r.Resource).At("name")
		// Its subject would be a resource that does not exist, so a deletion would take it for a waiting denial, and leave it.
		case isNew(r.Subject) && !r.Subject.IsWildcard() && next.IsEntity(kind):
			return model.Errorf(model.Conflict, "relationships of an earlier model name this type, such as %s of %s: delete them first", r.Relation, r.Resource).At("name")
		case !before && after:
			return model.Errorf(model.Conflict, "this would wake sleeping relationships, such as %s of %s: delete them first", r.Relation, r.Resource).At(field)
		case !before || after:
		case w.Types().IsResource(kind) && !next.IsResource(kind):
			return model.Errorf(model.Conflict, "the type has resources, such as %s: delete them first", r.Resource).At(field)
		case isEntry:
			return model.Errorf(model.Conflict, "%s is granted or denied on resources, such as %s: revoke that first", entry.Permission, r.Resource).At(field)
		case r.Relation == standard.Parent:
			return model.Errorf(model.Conflict, "resources such as %s lie in %s: move them first", r.Resource, standard.WithArticle(r.Subject.Type())).At("parents")
		}
	}
	return err
}
