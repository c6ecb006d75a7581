package standard_test

import (
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/internal/testing/apptest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func entry(subject, place model.Ref, code string, effect model.Effect, expiry *time.Time) model.Entry {
	return model.Entry{Permission: code, Subject: subject, Resource: apptest.On(place), Effect: effect, ExpiresAt: expiry}
}

func TestADifferenceStatesAWriteInTheRealmsTerms(t *testing.T) {
	r := apptest.New(t, "user:bo", "group:g", "folder:a", "file:f")
	r.AddRole("clerk", "VIEW", "EDIT", "PAY")
	r.AllowUntil(apptest.Hour(1), "user:bo", "file:f", "VIEW")
	r.Assign("user:bo", "folder:a", "clerk")
	ctx, at := t.Context(), r.Reader().At()
	differenceOf := func(plan func(*store.Changeset) error) standard.Difference {
		changes := store.NextChangeset(at.Version(), at.Now())
		require.NoError(t, plan(changes))
		d := apptest.Must(standard.DifferenceOf(ctx, at, changes))(t)
		for i := range d.Statements {
			d.Statements[i].Before = d.Statements[i].Before.UTC()
		}
		return *d
	}

	assert.Equal(t, standard.Difference{Statements: []standard.Statement{
		{Subject: "user:bo", Codes: []string{"VIEW"}, Place: "file:f", Before: *apptest.Hour(1)},
		{Subject: "user:bo", Codes: []string{"VIEW"}, Place: "file:f", Deny: true, After: standard.Forever},
	}}, differenceOf(func(c *store.Changeset) error {
		standard.Grant(c, entry("user:bo", "file:f", "VIEW", model.EffectDeny, nil))
		return nil
	}), "a denial replaces a grant")

	assert.Equal(t, standard.Difference{Statements: []standard.Statement{
		{Subject: "user:bo", Codes: []string{"EDIT", "VIEW"}, Place: "folder:a", Before: standard.Forever},
		{Subject: "user:bo", Codes: []string{"VIEW"}, Place: "folder:a", After: *apptest.Hour(2)},
	}}, differenceOf(func(c *store.Changeset) error {
		return standard.Assign(ctx, at, c, model.Assignment{RoleID: "clerk", Subject: "user:bo", Resource: apptest.On("folder:a"), Only: []string{"VIEW"}, ExpiresAt: apptest.Hour(2)})
	}), "a part replaces the whole role, which gives only its actions on a folder")

	assert.Equal(t, standard.Difference{Links: []standard.LinkChange{{Resource: "file:f", Relation: standard.Parent, From: "realm:default", To: "folder:a"}}},
		differenceOf(func(c *store.Changeset) error {
			return standard.ReplaceLink(ctx, at, c, "file:f", standard.Parent, "folder:a")
		}))
	assert.Zero(t, differenceOf(func(c *store.Changeset) error {
		return standard.ReplaceLink(ctx, at, c, "file:f", standard.Parent, "realm:default")
	}))

	membership := standard.Link("user:bo", standard.Member, "group:g")
	assert.Equal(t, standard.Difference{Other: []model.Relationship{membership}}, differenceOf(func(c *store.Changeset) error { c.Write(membership); return nil }))
	assert.Zero(t, differenceOf(func(c *store.Changeset) error { c.Write(membership); c.Delete(membership); return nil }))

	longEnded := differenceOf(func(c *store.Changeset) error {
		c.Write(standard.EntryRelationship(entry("user:bo", "file:f", "EDIT", model.EffectDeny, &time.Time{})))
		return nil
	})
	assert.NotZero(t, longEnded.Statements[0].After, "the year 1 is an expiry too")
}
