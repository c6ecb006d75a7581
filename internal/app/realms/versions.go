package realms

import (
	"context"
	"slices"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/paging"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// These tell an id that names no version from a realm that has none yet. Both are NOT_FOUND.
var (
	ErrUnknownModel = access.ErrUnknownModel
	ErrNoModel      = access.ErrNoModel
)

// ModelInUse gives the id and the compiled policy of a version, or with "" of the newest.
func ModelInUse(ctx context.Context, c *access.Caller, id string) (string, *policy.Policy, error) {
	r, err := c.Read(ctx, access.Decide)
	if err != nil {
		return "", nil, err
	}
	used, err := r.ModelInUse(ctx, id)
	if err != nil {
		return "", nil, err
	}
	return used.ID, used.Engine.Policy(), nil
}

// Version is one write of the realm's own model, in each of its forms.
type Version struct {
	*model.ModelVersion
	reader access.Reader
}

// VersionPage is part of the list of versions.
type VersionPage = model.Page[*Version]

// Author is the actor who wrote it, if that is known.
func (v *Version) Author() *string {
	if v.CreatedBy == "" {
		return nil
	}
	return &v.CreatedBy
}

// Text is the version in the modeling language, or nil if that cannot say the same.
func (v *Version) Text() (*string, error) {
	if !policy.IsJSON(v.Source) {
		return &v.Source, nil
	}
	release, err := v.reader.ReserveMemory(policy.BytesToCompile(policy.ReadableText(v.Source)))
	if err != nil {
		return nil, err
	}
	defer release()
	if text, isExact := policy.AsText(v.Source); isExact {
		return &text, nil
	}
	return nil, nil
}

// JSON is the version in OpenFGA's JSON.
func (v *Version) JSON() (string, error) { return converted(v.reader, v.Source, policy.AsJSON) }

// WholeJSON is all that a question of this version can name: in a standard realm, with today's built-in model.
func (v *Version) WholeJSON() (string, error) {
	if !v.reader.IsStandard() {
		return v.JSON()
	}
	return converted(v.reader, v.Source, v.reader.Types().WholeJSON)
}

func converted(r access.Reader, source string, convert func(string) (string, error)) (string, error) {
	release, err := r.ReserveMemory(policy.BytesToCompile(source))
	if err != nil {
		return "", err
	}
	defer release()
	return convert(source)
}

// FindVersion returns nil for an unknown id.
func FindVersion(ctx context.Context, c *access.Caller, id string) (*Version, error) {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return nil, err
	}
	return versionOf(ctx, r, id)
}

func versionOf(ctx context.Context, r access.Reader, id string) (*Version, error) {
	found, err := standard.FindVersion(ctx, r.At(), id)
	if found == nil {
		return nil, err
	}
	return &Version{found, r}, nil
}

// MaxVersionPage is small, since a version may be large.
const MaxVersionPage = 100

// A page ends early once it holds maxVersionPageBytes, so versions are read a few at a time.
const maxVersionPageBytes, versionsPerRead = 8 << 20, 10

// Versions lists the versions, the last written first.
func Versions(ctx context.Context, c *access.Caller, page model.PageRequest) (*VersionPage, error) {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return nil, err
	}
	p, err := paging.New[string](ctx, r, page, MaxVersionPage, "model versions")
	if err != nil {
		return nil, err
	}
	r = p.Listed
	written, err := standard.StoredModel(ctx, r.At())
	if err != nil {
		return nil, err
	}
	query := store.EntityQuery{Kind: model.KindModelVersion, Newest: true, After: p.Position, Limit: p.First + 1}
	var versions []*Version
	implied := standard.ImpliedVersion(r.Realm(), written)
	if implied != nil && !p.Resumed {
		versions = append(versions, &Version{implied, r})
	} else if implied != nil && query.After == implied.ID {
		query.After = ""
	}
	ids, err := r.Stored().EntityIDs(ctx, r.Version(), query)
	if err != nil {
		return nil, err
	}
	bytes := 0
	for some := range slices.Chunk(ids, versionsPerRead) {
		stored, err := standard.Entities(ctx, r.At(), standard.Refs(model.KindModelVersion, some)...)
		if err != nil {
			return nil, err
		}
		for _, entity := range stored {
			if bytes >= maxVersionPageBytes {
				p.First = min(p.First, len(versions))
			}
			version := entity.(*model.ModelVersion)
			versions, bytes = append(versions, &Version{version, r}), bytes+len(version.Source)
		}
		if len(versions) > p.First {
			break
		}
	}
	found, err := paging.Trim(p, versions, func(v **Version) string { return (*v).ID })
	found.Count = func(ctx context.Context) (int, error) {
		count, err := r.Stored().CountEntities(ctx, r.Version(), query)
		if implied != nil {
			count++
		}
		return count, err
	}
	return found, err
}
