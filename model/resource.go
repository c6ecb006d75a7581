package model

// TypeDeclaration adds a type of resource to a standard realm.
type TypeDeclaration struct {
	Name string `json:"name"`
	// Actions holds those beyond the six that every type has.
	Actions []string `json:"actions,omitempty"`
	// Parents holds the types that it may lie in.
	Parents []string `json:"parents,omitempty"`
}

// ResourceType is a built-in or declared type of resource.
type ResourceType struct {
	Name string
	// Actions holds all its own, the six too. Grantable also has those of the types that may lie below it.
	Actions, Grantable []string
	Parents            []string
	BuiltIn            bool
}

// Resource is one of a declared type. It also shows a template, a folder or a file to clients that ask for any resource.
type Resource struct {
	Record
	Type string `json:"-"`
	Name string `json:"name"`
}

// Kind implements Entity.
func (r *Resource) Kind() Kind { return Kind(r.Type) }

// Index implements Entity. An app knows its things by their ids.
func (r *Resource) Index() Index { return Index{Name: r.Name, Names: []string{r.Name, r.ID}} }

// Ref names it.
func (r *Resource) Ref() Ref { return RefOf(r) }

// ResourcePage is part of a list of them.
type ResourcePage = Page[*Resource]

// ResourceInput describes a resource of any type.
type ResourceInput struct {
	Ref Ref
	// Name is by default the id.
	Name    *string
	Parent  *Ref
	OwnerID *string
}

// ResourcePatch changes one: nil keeps a value, and "" clears the owner.
type ResourcePatch struct {
	Name, OwnerID *string
}
