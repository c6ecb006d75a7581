package realms

import (
	"context"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// SetAssertions replaces what a client keeps beside a version of the model. Mayi never runs them.
func SetAssertions(ctx context.Context, c *access.Caller, modelID string, encoded []byte) error {
	return c.Write(ctx, "writeAssertions", access.WriteModel, func(ctx context.Context, w *access.Writer) error {
		kept, err := assertionsOf(ctx, w.Reader, modelID)
		if err == nil {
			kept.Encoded = encoded
			w.Changes.Save(kept)
		}
		return err
	})
}

// Assertions gives back what SetAssertions was given, or nothing.
func Assertions(ctx context.Context, c *access.Caller, modelID string) ([]byte, error) {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return nil, err
	}
	kept, err := assertionsOf(ctx, r, modelID)
	if err != nil {
		return nil, err
	}
	return kept.Encoded, nil
}

func assertionsOf(ctx context.Context, r access.Reader, modelID string) (*model.ModelAssertions, error) {
	if version, err := standard.FindVersion(ctx, r.At(), modelID); err != nil {
		return nil, err
	} else if version == nil {
		return nil, access.UnknownModel(modelID)
	}
	return StoredAssertions(ctx, r, modelID)
}

// StoredAssertions returns a copy, or empty ones.
func StoredAssertions(ctx context.Context, r access.Reader, modelID string) (*model.ModelAssertions, error) {
	kept, err := standard.FindOne[*model.ModelAssertions](ctx, r.At(), model.ByID, modelID)
	if kept == nil {
		return &model.ModelAssertions{Record: model.Record{ID: modelID}}, err
	}
	return model.Copy(kept), nil
}
