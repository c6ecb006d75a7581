// Package apptest gives tests of the use cases a realm on a real Postgres, with no transport in between.
// A package that uses it calls pgtest.Main.
package apptest

import (
	"log/slog"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/app/sessions"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/decisionlog"
	"github.com/mayi-authz/mayi/internal/storage/postgres"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

// AdminKey is the node's admin key.
const AdminKey = "test-admin-key"

// Realm is one realm of a node. Each of its callers is opened anew, as for a request, and sees no later write but its own.
type Realm struct {
	ID       string
	Node     *access.Node
	Database *postgres.DB

	t testing.TB
}

// New makes a standard realm with the given entities on a new database, and lets the test run in parallel.
func New(t *testing.T, entities ...model.Ref) *Realm {
	t.Helper()
	t.Parallel()
	database := Must(postgres.Open(t.Context(), pgtest.URL(t), postgres.Options{}))(t)
	t.Cleanup(func() { assert.NoError(t, database.Close()) })
	node := access.New(access.Config{
		Database: database, Decisions: decisionlog.New(database, decisionlog.All, slog.Default()), CacheBytes: 32 << 20, AdminKey: AdminKey,
	})
	r := (&Realm{Node: node, Database: database, t: t}).Another(model.DefaultRealm, model.RealmPresetStandard)
	r.Add(entities...)
	return r
}

// Another makes a further realm on the same node.
func (r *Realm) Another(id string, preset model.RealmPreset) *Realm {
	r.t.Helper()
	Must(realms.Create(r.t.Context(), r.Node.System(), id, preset))(r.t)
	return &Realm{ID: id, Node: r.Node, Database: r.Database, t: r.t}
}

// Origin is that of a request to the realm.
func (r *Realm) Origin(credential string) access.Origin {
	return access.Origin{RealmID: r.ID, Credential: credential, EntryPoint: "test", Address: "192.0.2.1"}
}

// Open authenticates a credential.
func (r *Realm) Open(credential string) (*access.Caller, error) {
	return r.Node.Open(r.t.Context(), r.Origin(credential))
}

// Admin has the node's admin key.
func (r *Realm) Admin() *access.Caller {
	r.t.Helper()
	return Must(r.Open(AdminKey))(r.t)
}

// Reader is the admin's.
func (r *Realm) Reader() access.Reader {
	r.t.Helper()
	return Must(r.Admin().Read(r.t.Context(), access.SeeEverything))(r.t)
}

// Key has a new key of the realm.
func (r *Realm) Key(scope model.KeyScope) *access.Caller {
	r.t.Helper()
	_, secret, err := sessions.CreateAPIKey(r.t.Context(), r.Admin(), "test", scope, nil)
	require.NoError(r.t, err)
	return Must(r.Open(secret))(r.t)
}

// Token logs a user in for an hour, without the cost of a password.
func (r *Realm) Token(userID string) string {
	r.t.Helper()
	reader := r.Reader()
	user := Must(standard.MustFind[*model.User](r.t.Context(), reader.At(), "", userID))(r.t)
	keys := Must(reader.SigningKeys(r.t.Context()))(r.t)
	token := auth.Token{Realm: r.ID, UserID: userID, Stamp: user.LoginStamp, ExpiresAt: reader.Now().Add(time.Hour)}
	return Must(auth.Sign(keys[0], token, reader.Now()))(r.t)
}

// User has a new login.
func (r *Realm) User(id string) *access.Caller {
	r.t.Helper()
	return Must(r.Open(r.Token(id)))(r.t)
}
