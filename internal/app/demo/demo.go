// Package demo holds a small sample company, for trying Mayi out.
package demo

import (
	"context"
	"fmt"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/app/resources"
	"github.com/mayi-authz/mayi/internal/app/sharing"
	"github.com/mayi-authz/mayi/model"
)

// last is the entity that Add writes last. Once it exists, later changes to the company are left alone.
const last model.Ref = "group:sample-visitors"

// Add writes the sample company, unless it is there. Its users have no passwords, so it opens no way in.
func Add(ctx context.Context, caller *access.Caller) error {
	found, err := catalog.Get(ctx, caller, []model.Ref{last})
	if err != nil || found[0] != nil {
		return err
	}
	c := &company{caller: caller}
	c.people(ctx)
	c.documents(ctx)
	c.access(ctx)
	c.created(people.CreateGroup(ctx, caller, model.GroupInput{ID: new(last.ID()), Name: "Visitors"}))
	if c.err != nil {
		return fmt.Errorf("adding the sample company: %w", c.err)
	}
	return nil
}

// company keeps the first error.
type company struct {
	caller *access.Caller
	err    error
}

// created accepts what an interrupted start has already written.
func (c *company) created(_ any, err error) {
	if model.CodeOf(err) != model.Conflict {
		c.done(err)
	}
}

func (c *company) done(err error) {
	if c.err == nil {
		c.err = err
	}
}

func (c *company) people(ctx context.Context) {
	for i, person := range [][2]string{{"ana", "Ana"}, {"ben", "Ben"}, {"chi", "Chi"}, {"dev", "Dev"}} {
		c.created(people.CreateUser(ctx, c.caller, model.UserInput{
			ID: &person[0], Username: person[0], FirstName: &person[1], LastName: new("Sample"),
			Email: new(person[0] + "@example.com"), PersonnelNo: new(fmt.Sprintf("SAMPLE%03d", i+1)),
		}))
	}
	for _, group := range []struct {
		id, name string
		kind     model.GroupKind
		members  []model.Ref
	}{
		{"legal", "Legal", model.GroupKindDepartment, []model.Ref{"user:ana", "user:dev"}},
		{"finance", "Finance", model.GroupKindDepartment, []model.Ref{"user:ben", "user:chi"}},
		{"sample-co", "Sample Co", model.GroupKindOrganization, []model.Ref{"group:legal", "group:finance"}},
	} {
		c.created(people.CreateGroup(ctx, c.caller, model.GroupInput{ID: &group.id, Name: group.name, Kind: group.kind}))
		for _, member := range group.members {
			c.done(people.AddGroupMember(ctx, c.caller, group.id, member, nil))
		}
	}
}

func (c *company) documents(ctx context.Context) {
	caller := c.caller
	c.created(resources.CreateTemplate(ctx, caller, model.TemplateInput{
		Code: "lease", Name: "Office lease", Description: new("A sample contract"), OrganizationID: new("sample-co"), DepartmentID: new("legal"),
	}))
	c.created(resources.CreateFolder(ctx, caller, model.FolderInput{ID: new("contracts"), Name: "Contracts"}))
	c.created(resources.CreateFolder(ctx, caller, model.FolderInput{ID: new("reports"), Name: "Reports", OwnerID: new("chi")}))
	c.created(resources.CreateFile(ctx, caller, model.FileInput{ID: new("nda"), Name: "Sample NDA", FolderID: new("contracts")}))
	c.created(resources.CreateFile(ctx, caller, model.FileInput{
		ID: new("harbour-lease"), Name: "Harbour lease", FolderID: new("contracts"), OwnerID: new("ana"), TemplateCode: new("lease"),
	}))
	c.created(resources.CreateFile(ctx, caller, model.FileInput{ID: new("q3-plan"), Name: "Q3 plan", FolderID: new("reports"), OwnerID: new("ben")}))
}

func (c *company) access(ctx context.Context) {
	caller := c.caller
	c.created(people.CreateRole(ctx, caller, model.RoleInput{ID: new("analyst"), Name: "analyst", Permissions: []string{"READ_REPORTS", "EXPORT_REPORTS"}}))
	for _, assignment := range []model.Assignment{
		{RoleID: "editor", Subject: "group:legal", Resource: new(model.Ref("folder:contracts"))},
		{RoleID: "editor", Subject: "group:legal", Resource: new(model.Ref("template:lease"))},
		{RoleID: "viewer", Subject: "group:sample-co", Resource: new(model.Ref("folder:reports"))},
		{RoleID: "analyst", Subject: "group:finance"},
	} {
		c.done(sharing.AssignRole(ctx, caller, assignment))
	}
	c.done(sharing.Grant(ctx, caller, model.Entry{Permission: model.ActionEdit, Subject: "user:dev", Resource: new(model.Ref("file:nda")), Effect: model.EffectDeny}))
}
