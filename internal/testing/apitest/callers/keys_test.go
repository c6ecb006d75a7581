package callers

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

func TestAKeyEndsAtItsExpiryAndOutlivesTheEndOfAllLogins(t *testing.T) {
	admin := mayitest.Start(t).Admin
	const create = `mutation($until: Time) { createApiKey(name: "backend", scope: READ, expiresAt: $until) { secret } }`
	admin.Fails(model.BadUserInput, create, mayitest.Vars{"until": time.Now().Add(-time.Minute)})
	// An expiry that passes on its way to the server is refused too, so try until one does not.
	var end time.Time
	brief := admin.As("")
	for span := time.Second; brief.Credential == ""; span *= 2 {
		end = time.Now().Add(span)
		answer := admin.Do(create, mayitest.Vars{"until": end})
		brief.Credential = answer.Get("data.createApiKey.secret").String()
		require.True(t, brief.Credential != "" || time.Now().After(end) && answer.Get("errors.0.extensions.field").String() == "expiresAt", answer.Raw)
	}
	long := admin.As(admin.Must(create, mayitest.Vars{"until": end.Add(time.Hour)}).Get("createApiKey.secret").String())
	admin.Must(`mutation { rotateSigningKey(endLogins: true) { revision } }`)
	time.Sleep(time.Until(end))
	long.Must(`{ revision }`)
	brief.Fails(model.Unauthenticated, `{ revision }`)
}

func TestAKeyShowsItsLastUseOnEveryNode(t *testing.T) {
	first := mayitest.Start(t)
	lastUse := func(c mayitest.Client) time.Time {
		return c.Must(`{ apiKeys { nodes { lastUsedAt } } }`).Get("apiKeys.nodes.0.lastUsedAt").Time()
	}
	key := first.Admin.Key(model.KeyScopeRead)
	assert.Zero(t, lastUse(first.Admin))
	revision := key.Must(`{ revision }`).Raw
	earlier := lastUse(first.Admin)
	assert.WithinDuration(t, time.Now(), earlier, time.Minute)

	var later time.Time
	t.Run("a node stores its own when it stops", func(t *testing.T) {
		second := mayitest.StartOn(t, first.DatabaseURL).Admin
		second.As(key.Credential).Must(`{ revision }`)
		later = lastUse(second)
	})
	assert.True(t, later.After(earlier))
	assert.WithinDuration(t, later, lastUse(first.Admin), 0)
	assert.Equal(t, revision, first.Admin.Must(`{ revision }`).Raw, "a use is no write")
}
