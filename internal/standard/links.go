package standard

import (
	"context"
	"slices"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// SetLink writes a single-valued relation of a new resource. An empty subject stands for none.
func SetLink(changes *store.Changeset, resource model.Ref, relation string, subject model.Ref) {
	if subject != "" {
		changes.Write(Link(subject, relation, resource))
	}
	if relation != Organization && relation != Department {
		return
	}
	// A template is open only by this mark, so that deleting its group leaves it closed.
	if open := Link(resource, unset+relation, resource); subject == "" {
		changes.Write(open)
	} else {
		changes.Delete(open)
	}
}

// ReplaceLink is SetLink for a resource that exists. It also replaces a subject that is deleted.
func ReplaceLink(ctx context.Context, source Source, changes *store.Changeset, resource model.Ref, relation string, subject model.Ref) error {
	// Only an empty folder can be deleted, so a live resource has no suspended parent.
	if relation != Parent {
		changes.Override(store.Scope{Resource: resource, Relation: relation})
	}
	former, err := Linked(ctx, source, []model.Ref{resource}, relation)
	if err != nil {
		return err
	}
	if former[0] != "" {
		changes.Delete(Link(former[0], relation, resource))
	}
	SetLink(changes, resource, relation, subject)
	return nil
}

// Closure is one of the two limits on who may use a template.
type Closure struct {
	// Relation is Organization or Department.
	Relation string
	// Group is empty if it was deleted, which closes the template to all.
	Group model.Ref
}

// Closures returns the limits of each template, the organization first.
func Closures(ctx context.Context, source Source, templates []model.Ref) ([][]Closure, error) {
	closures := make([][]Closure, len(templates))
	for _, relation := range []string{Organization, Department} {
		open, err := Linked(ctx, source, templates, unset+relation)
		if err != nil {
			return nil, err
		}
		groups, err := Linked(ctx, source, templates, relation)
		if err != nil {
			return nil, err
		}
		for i := range templates {
			if open[i] == "" {
				closures[i] = append(closures[i], Closure{relation, groups[i]})
			}
		}
	}
	return closures, nil
}

// PathUp lists a folder or the realm, and each place above it. The realm comes last.
func PathUp(ctx context.Context, source Source, place model.Ref) ([]model.Ref, error) {
	path := []model.Ref{place}
	for KindOf(place) == model.KindFolder {
		parents, err := Linked(ctx, source, []model.Ref{place}, Parent)
		if err != nil {
			return nil, err
		}
		place, path = parents[0], append(path, parents[0])
	}
	return path, nil
}

// IsWithin reports whether a place is the folder or lies below it.
func IsWithin(ctx context.Context, source Source, place, folder model.Ref) (bool, error) {
	path, err := PathUp(ctx, source, place)
	return slices.Contains(path, folder), err
}

// IsEmpty reports whether a folder holds nothing.
func IsEmpty(ctx context.Context, source Source, folder model.Ref) (bool, error) {
	contents, err := source.Select(ctx,
		model.SelectBySubject(folder, Parent, string(model.KindFolder)).WithBound(),
		model.SelectBySubject(folder, Parent, string(model.KindFile)).WithBound())
	for _, selection := range contents {
		if selection.Wide || len(selection.Relationships) > 0 {
			return false, nil
		}
	}
	return true, err
}
