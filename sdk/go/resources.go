package mayi

import (
	"context"
	"iter"
)

// ResourceType declares a kind of resource.
type ResourceType struct {
	// Name is as refs spell it: "invoice".
	Name string `json:"name"`
	// Actions are those beyond the six that every type has: "PAY".
	Actions []string `json:"actions,omitempty"`
	// Parents are the types that it may lie in.
	Parents []string `json:"parents,omitempty"`
}

// DefineResourceType adds a type, or makes it as given. Repeating it changes nothing.
func (c *Client) DefineResourceType(ctx context.Context, resourceType ResourceType) (Change, error) {
	return c.change(ctx, "defineResourceType", argument{"input", "ResourceTypeInput!", resourceType})
}

// ResourceInput describes a resource.
type ResourceInput struct {
	Ref string `json:"ref"`
	// Name is by default its id.
	Name string `json:"name,omitempty"`
	// Parent is a ref. By default the resource lies at the top.
	Parent string `json:"parent,omitempty"`
	// OwnerID is a user's id, such as "ana".
	OwnerID string `json:"ownerId,omitempty"`
}

// Resource is a stored one.
type Resource struct {
	Ref, Name string
}

const resourceFields = "ref name"

// PutResources creates each or makes it as given: at most 10,000, all or nothing. A parent or an owner that is left
// out is cleared.
func (c *Client) PutResources(ctx context.Context, resources ...ResourceInput) (Change, error) {
	// No resources are an empty list, and not null.
	return c.change(ctx, "putResources", argument{"inputs", "[ResourceInput!]!", append([]ResourceInput{}, resources...)})
}

// CreateResource fails with Conflict if the ref is taken. A user who calls it becomes the owner.
func (c *Client) CreateResource(ctx context.Context, resource ResourceInput) (Resource, error) {
	return call[Resource](ctx, c, "mutation", "createResource", resourceFields, argument{"input", "ResourceInput!", resource})
}

// RenameResource changes what people call it.
func (c *Client) RenameResource(ctx context.Context, ref, name string) (Resource, error) {
	patch := argument{"input", "ResourcePatch!", map[string]any{"name": name}}
	return call[Resource](ctx, c, "mutation", "updateResource", resourceFields, argument{"ref", "Ref!", ref}, patch)
}

// MoveResource puts a resource in another, or with an empty parent at the top.
func (c *Client) MoveResource(ctx context.Context, ref, parent string) (Resource, error) {
	return call[Resource](ctx, c, "mutation", "moveResource", resourceFields, argument{"ref", "Ref!", ref}, argument{"parent", "Ref", nullIfZero(parent)})
}

// DeleteResource ends all access to a resource. It must hold no other.
func (c *Client) DeleteResource(ctx context.Context, ref string) (Change, error) {
	return c.change(ctx, "deleteResource", argument{"ref", "Ref!", ref})
}

// ResourceFilter narrows a list of resources. Only Type is required.
type ResourceFilter struct {
	Type string
	// VisibleTo keeps what the user with this id may view. Without it, a key sees everything.
	// It is a pointer so that an id that is empty by mistake does not list everything.
	VisibleTo *string
	// Permission keeps what that user, or else the caller, may do this on.
	Permission string
	// Parent keeps what lies directly in this resource.
	Parent string
	// Search has words that must all occur in the name or the id.
	Search string
}

// Resources lists resources by name. An error is the last item.
func (c *Client) Resources(ctx context.Context, f ResourceFilter) iter.Seq2[Resource, error] {
	return list(ctx, c, "resources", "nodes { "+resourceFields+" }", onlyNode[Resource],
		argument{"type", "String!", f.Type}, argument{"visibleTo", "ID", f.VisibleTo}, argument{"permission", "String", nullIfZero(f.Permission)},
		argument{"parent", "Ref", nullIfZero(f.Parent)}, argument{"search", "String", nullIfZero(f.Search)})
}
