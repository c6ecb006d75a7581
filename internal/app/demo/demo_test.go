package demo_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/app/demo"
	"github.com/mayi-authz/mayi/internal/testing/apptest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func TestAddFinishesAnInterruptedStartAndThenChangesNothing(t *testing.T) {
	r := apptest.New(t, "user:ana", "group:legal", "folder:contracts")
	require.NoError(t, demo.Add(t.Context(), r.Admin()))
	assert.Equal(t, []string{"CREATE", "EDIT", "VIEW"}, r.Actions("user:ana", "file:nda"))
	assert.Equal(t, []string{"CREATE", "VIEW"}, r.Actions("user:dev", "file:nda"))
	for _, user := range []string{"ben", "chi", "dev"} {
		assert.Empty(t, apptest.Must(r.Database.PasswordHash(t.Context(), r.Admin().Version().RealmKey, user))(t))
	}

	r.Revoke("user:dev", "file:nda", "EDIT")
	before := r.Admin().Revision()
	require.NoError(t, demo.Add(t.Context(), r.Admin()))
	assert.Equal(t, before, r.Admin().Revision())
}
