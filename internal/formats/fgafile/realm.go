package fgafile

import (
	"github.com/mayi-authz/mayi/model"
)

// Realm is the contents of a standard realm, for a store's tests.
type Realm struct {
	Types     []model.TypeDeclaration `yaml:"types"`
	Users     []string                `yaml:"users"`
	Groups    map[string][]model.Ref  `yaml:"groups"`
	Roles     map[string][]string     `yaml:"roles"`
	Resources []Resource              `yaml:"resources"`
	Grants    []Grant                 `yaml:"grants"`
}

// Resource has an optional parent, and an optional owner, who is named by their id.
type Resource struct {
	Ref    model.Ref  `yaml:"ref"`
	Parent *model.Ref `yaml:"parent"`
	Owner  string     `yaml:"owner"`
}

// Grant is a role or a permission, realm-wide if it has no resource.
type Grant struct {
	Subject    model.Ref  `yaml:"subject"`
	Role       string     `yaml:"role"`
	Permission string     `yaml:"permission"`
	Resource   *model.Ref `yaml:"resource"`
	Deny       bool       `yaml:"deny"`
}
