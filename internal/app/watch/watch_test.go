package watch_test

import (
	"context"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/app/watch"
	"github.com/mayi-authz/mayi/internal/testing/apptest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

func TestNextFollowsTheRealmWhileTheCredentialIsGood(t *testing.T) {
	r := apptest.New(t, "user:bo")
	bo := r.User("bo")
	opened := bo.Revision()
	r.Add("file:f")
	next := apptest.Must(watch.Next(t.Context(), bo))(t)
	assert.Equal(t, opened+1, next.Revision())
	assert.Equal(t, "bo", next.UserID())
	assert.Equal(t, opened, bo.Revision(), "a watch compares the two")

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, apptest.Err(watch.Next(ended, bo)), context.Canceled)

	r.Delete("user:bo")
	apptest.Refused(t, model.Unauthenticated, "", apptest.Err(watch.Next(t.Context(), next)))
}
