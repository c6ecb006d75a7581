package realms

import (
	"cmp"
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
	// ModelID names the version. A dry run makes none.
	ModelID string
	// Warnings tell of what the model probably does not mean.
	Warnings []string
}

// ModelSources is a realm's own model, and the built-in one that it adds to. Either may be empty.
type ModelSources struct {
	Source, BuiltIn string
	// Types holds what Source adds, by name.
	Types []ModelType
	// Version is the newest, or nil in a blank realm that has written none.
	Version *Version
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
	written, err := standard.StoredModel(ctx, r.At())
	if err == nil {
		sources.Version, err = versionOf(ctx, r, standard.NewestVersionID(r.Realm(), written))
	}
	if err != nil || written.Source == "" {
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

// ModelWrite is a new version of the realm's own model.
type ModelWrite struct {
	// Source is in the modeling language or in OpenFGA's JSON.
	Source string
	// ID, unless empty, is the ULID to store it under. Writing the same model under it again changes nothing.
	ID string
	// Replaces, unless nil, must be the id of the newest version, or "" if there is none.
	Replaces *string
	// DryRun stores nothing. Counts asks for the sleeping and woken, which reads all relationships.
	DryRun, Counts bool
	// AsOpenFGA refuses what OpenFGA would, and takes back the whole model that Version.WholeJSON gives.
	AsOpenFGA bool

	warnings []string
}

// WriteModel makes a version, which becomes the newest.
func WriteModel(ctx context.Context, c *access.Caller, write ModelWrite) (effect ModelEffect, err error) {
	r, err := c.Read(ctx, access.WriteModel)
	if err := cmp.Or(err, write.Validate()); err != nil {
		return effect, err
	}
	compiled, err := write.prepare(ctx, r)
	if compiled == nil || err != nil {
		return ModelEffect{ModelID: write.ID}, err
	}
	if write.DryRun {
		if _, err := write.replaced(ctx, r); err != nil {
			return effect, err
		}
		return write.effect(ctx, r, compiled)
	}
	err = c.Write(ctx, "writeModel", access.WriteModel, func(ctx context.Context, w *access.Writer) error {
		if stored, err := write.IsStored(ctx, w.Reader); stored || err != nil {
			effect = ModelEffect{ModelID: write.ID}
			return err
		}
		written, err := write.replaced(ctx, w.Reader)
		compiled := compiled
		if err == nil && w.Types().Digest() != r.Types().Digest() {
			compiled, err = write.compile(w.Reader)
		}
		if err == nil {
			effect, err = write.effect(ctx, w.Reader, compiled)
		}
		if err == nil {
			effect.ModelID = standard.SaveVersion(w.Realm(), w.Changes, written, write.ID, write.Source, w.Actor()).ID
		}
		return err
	})
	return effect, err
}

// Validate checks the form of the id and of the text, and does not read the model.
func (write *ModelWrite) Validate() error {
	switch {
	case !model.Storable(write.Source):
		return model.Invalid("source", "it must be UTF-8 without NUL")
	case write.ID != "" && !standard.IsULID(write.ID):
		return model.Invalid("id", "it must be a ULID, in upper case")
	}
	return nil
}

// prepare does all the parsing before the realm's lock is taken. It returns nil for a version that is stored already.
func (write *ModelWrite) prepare(ctx context.Context, r access.Reader) (*policy.Policy, error) {
	release, err := r.ReserveMemory(policy.BytesToCompile(write.Source))
	if err != nil {
		return nil, err
	}
	defer release()
	if write.AsOpenFGA && r.IsStandard() {
		if write.Source, err = r.Types().OwnPart(write.Source); err != nil {
			return nil, model.InField("source", err)
		}
	}
	if stored, err := write.IsStored(ctx, r); stored || err != nil {
		return nil, err
	}
	// OpenFGA's answer has no place for them.
	if !write.AsOpenFGA {
		write.warnings = policy.Warnings(policy.File{Source: write.Source})
	}
	return write.compile(r)
}

// IsStored refuses an id that another model has.
func (write *ModelWrite) IsStored(ctx context.Context, r access.Reader) (bool, error) {
	found, err := standard.FindVersion(ctx, r.At(), write.ID)
	if found != nil && !policy.Same(found.Source, write.Source) {
		return false, model.Errorf(model.Conflict, "the version %s is another model, and a version never changes", write.ID).At("id")
	}
	return found != nil, err
}

// replaced returns the stored model, if it is the one that the write expects.
func (write *ModelWrite) replaced(ctx context.Context, r access.Reader) (*model.Model, error) {
	written, err := standard.StoredModel(ctx, r.At())
	if err == nil && write.Replaces != nil && *write.Replaces != standard.NewestVersionID(r.Realm(), written) {
		err = model.Errorf(model.Conflict, "another version of the model is the newest by now").At("replaces")
	}
	return written, err
}

func (write *ModelWrite) compile(r access.Reader) (*policy.Policy, error) {
	compiled, err := standard.Compile(r.Realm(), r.Types(), write.Source)
	if err == nil && write.AsOpenFGA {
		err = compiled.RequirePortable()
	}
	return compiled, model.InField("source", err)
}

func (write *ModelWrite) effect(ctx context.Context, r access.Reader, next *policy.Policy) (effect ModelEffect, err error) {
	if effect.Warnings = write.warnings; !write.Counts {
		return effect, nil
	}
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
