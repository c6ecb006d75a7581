package resolvers

import (
	"context"
	"slices"

	"github.com/99designs/gqlgen/graphql"

	"github.com/mayi-authz/mayi/graph"
	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/model"
)

func (query) Model(ctx context.Context) (*realms.ModelSources, error) {
	return read(ctx, func(c *access.Caller) (*realms.ModelSources, error) { return realms.Model(ctx, c) })
}

func (query) ModelVersions(ctx context.Context, first *int, after *string) (*realms.VersionPage, error) {
	return read(ctx, func(c *access.Caller) (*realms.VersionPage, error) {
		return realms.Versions(ctx, c, pageOf(first, after))
	})
}

func (query) ModelVersion(ctx context.Context, id string) (*realms.Version, error) {
	return read(ctx, func(c *access.Caller) (*realms.Version, error) { return realms.FindVersion(ctx, c, id) })
}

func (mutation) WriteModel(ctx context.Context, source string, id, replaces *string, dryRun bool) (*graph.Change, error) {
	selected := graphql.CollectAllFields(ctx)
	counts := slices.Contains(selected, "putToSleep") || slices.Contains(selected, "woken")
	return write(ctx, func(c *access.Caller) (*graph.Change, error) {
		effect, err := realms.WriteModel(ctx, c, realms.ModelWrite{Source: source, ID: model.Text(id), Replaces: replaces, DryRun: dryRun, Counts: counts})
		change := &graph.Change{Revision: c.Revision(), PutToSleep: &effect.PutToSleep, Woken: &effect.Woken, Warnings: effect.Warnings}
		if effect.ModelID != "" {
			change.ModelID = &effect.ModelID
		}
		return change, err
	})
}
