package access

import (
	"context"
	"errors"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// These are the causes of ModelInUse's NOT_FOUND.
var (
	ErrUnknownModel = errors.New("unknown version of the model")
	ErrNoModel      = errors.New("no model yet")
)

// UnknownModel is the error for an id that names no version.
func UnknownModel(id string) *model.Error {
	err := model.Errorf(model.NotFound, "the model has no version %.64q", id)
	err.Cause = ErrUnknownModel
	return err
}

// ModelInUse is a version of the model, compiled with the reader's types.
type ModelInUse struct {
	ID     string
	Engine *engine.Engine
	// IsNewest is judged by the present.
	IsNewest bool
}

// ModelInUse finds a version by its id, or with "" the newest. Any other than the newest takes the rule AskOfOlderModel.
// The reader itself stays with the newest, so no right and no visibility is ever judged by a version that a caller names.
func (r Reader) ModelInUse(ctx context.Context, id string) (ModelInUse, error) {
	present := r.present().at
	newest := standard.NewestVersionID(r.Realm(), present.written)
	if id == "" && newest == "" {
		return ModelInUse{}, &model.Error{Code: model.NotFound, Message: "the realm has no model yet", Cause: ErrNoModel}
	}
	used, source := ModelInUse{ID: newest, IsNewest: true}, present.source
	if id != "" && id != newest {
		if err := r.Require(ctx, AskOfOlderModel); err != nil {
			return ModelInUse{}, err
		}
		version, err := standard.FindVersion(ctx, present, id)
		if err != nil {
			return ModelInUse{}, err
		} else if version == nil {
			return ModelInUse{}, UnknownModel(id)
		}
		used, source = ModelInUse{ID: id}, version.Source
	}
	var err error
	if source == r.at.source {
		used.Engine, err = r.Engine(ctx)
		return used, err
	}
	used.Engine, err = r.node.engineAt(ctx, &State{Snapshot: r.at.Snapshot, compiledFrom: compiledFrom{types: r.Types(), source: source}})
	if model.CodeOf(err) == model.BadUserInput {
		err = MisfitModel(used.ID, err)
	}
	return used, err
}

// MisfitModel is the error for a version that was valid beside other resource types.
func MisfitModel(id string, cause error) *model.Error {
	return model.Errorf(model.Conflict, "the version %s of the model does not fit the realm's resource types: %v", id, cause)
}
