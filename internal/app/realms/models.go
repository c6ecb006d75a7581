package realms

import (
	"context"
	"maps"
	"slices"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// ModelEffect counts the stored relationships that a new model no longer admits, and those that it admits again.
type ModelEffect struct {
	PutToSleep, Woken int
}

// ModelSources is a realm's own model, and the built-in one that it adds to. Either may be empty.
type ModelSources struct {
	Source, BuiltIn string
	// Types holds what Source adds, by name.
	Types []ModelType
}

// ModelType is a type with the relations that a realm's own model gives it.
type ModelType struct {
	Name      string
	Relations []ModelRelation
}

// ModelRelation is a relation as the modeling language spells it.
type ModelRelation struct {
	Name, Rule   string
	SubjectTypes []string
}

// Model reads the realm's model.
func Model(ctx context.Context, c *access.Caller) (*ModelSources, error) {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return nil, err
	}
	sources := &ModelSources{}
	if r.IsStandard() {
		sources.BuiltIn = r.Types().Source()
	}
	written, err := standard.FindOne[*model.Model](ctx, r.At(), model.ByID, model.CurrentModelID)
	if written == nil || written.Source == "" {
		return sources, err
	}
	e, err := r.Engine(ctx)
	if err != nil {
		return nil, err
	}
	sources.Source, sources.Types = written.Source, ownTypes(r, e.Policy())
	return sources, nil
}

func ownTypes(r access.Reader, compiled *policy.Policy) (types []ModelType) {
	for _, name := range slices.Sorted(maps.Keys(compiled.Types)) {
		own := ModelType{Name: name}
		for _, relation := range compiled.Types[name].Relations {
			if relation.Name == "" || r.IsStandard() && r.Types().IsBuiltIn(name, relation.Name) {
				continue
			}
			described := ModelRelation{Name: relation.Name, Rule: relation.Rule.String()}
			for _, subject := range relation.SubjectTypes {
				described.SubjectTypes = append(described.SubjectTypes, subject.Name)
			}
			own.Relations = append(own.Relations, described)
		}
		if len(own.Relations) > 0 || !r.IsStandard() || !r.Types().HasType(name) {
			types = append(types, own)
		}
	}
	return types
}

// compilingPerSourceByte is about how much memory the parser takes.
const compilingPerSourceByte = 128

// WriteModel sets the realm's own model. A dry run only checks it and counts.
func WriteModel(ctx context.Context, c *access.Caller, source string, dryRun bool) (effect ModelEffect, err error) {
	r, err := c.Read(ctx, access.WriteModel)
	if err != nil {
		return effect, err
	}
	if !model.Storable(source) {
		return effect, model.Invalid("source", "it must be UTF-8 without NUL")
	}
	// A model that is too long is refused before it is parsed.
	release, err := r.ReserveMemory(compilingPerSourceByte * int64(min(len(source), policy.MaxSourceBytes)))
	if err != nil {
		return effect, err
	}
	compiled, err := standard.Compile(r.Realm(), r.Types(), source)
	release()
	if err != nil {
		return effect, model.InField("source", err)
	}
	if dryRun {
		return effectOf(ctx, r, compiled)
	}
	err = c.Write(ctx, "writeModel", access.WriteModel, func(ctx context.Context, w *access.Writer) error {
		compiled := compiled
		if w.Types().Digest() != r.Types().Digest() {
			if compiled, err = standard.Compile(w.Realm(), w.Types(), source); err != nil {
				return model.InField("source", err)
			}
		}
		written, err := standard.StoredModel(ctx, w.At())
		if err != nil {
			return err
		}
		written.Source = source
		w.Changes.Save(written)
		effect, err = effectOf(ctx, w.Reader, compiled)
		return err
	})
	return effect, err
}

func effectOf(ctx context.Context, r access.Reader, next *policy.Policy) (effect ModelEffect, err error) {
	current, err := r.Engine(ctx)
	if err != nil {
		return effect, err
	}
	reader, err := r.At().Reader(ctx)
	if err != nil {
		return effect, err
	}
	shapes, err := reader.Shapes(ctx, r.Version())
	for _, shape := range shapes {
		switch before, after := current.Policy().Admits(shape.Example), next.Admits(shape.Example); {
		case before && !after:
			effect.PutToSleep += shape.Count
		case after && !before:
			effect.Woken += shape.Count
		}
	}
	return effect, err
}
