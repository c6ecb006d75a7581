package callers

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

// issuer is an OIDC provider on loopback.
type issuer struct {
	*httptest.Server
	t   *testing.T
	key *rsa.PrivateKey
}

func newIssuer(t *testing.T) issuer {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	require.NoError(t, err)
	mux := http.NewServeMux()
	i := issuer{httptest.NewServer(mux), t, key}
	t.Cleanup(i.Close)
	mux.HandleFunc("/.well-known/openid-configuration", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprintf(w, `{"issuer": %q, "jwks_uri": %q}`, i.URL, i.URL+"/keys")
	})
	mux.HandleFunc("/keys", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprintf(w, `{"keys": [{"kty": "RSA", "e": "AQAB", "n": %q}]}`, base64.RawURLEncoding.EncodeToString(key.N.Bytes()))
	})
	return i
}

func (i issuer) option(claim, realm string) mayitest.Option {
	return func(config *server.Config) {
		config.OIDC, config.OIDCRealm = auth.OIDCConfig{Issuer: i.URL, Audience: "mayi", UserClaim: claim}, realm
	}
}

// sign lays changes over a good token of ana's. Nil removes a claim.
func (i issuer) sign(method jwt.SigningMethod, key any, changes jwt.MapClaims) string {
	claims := jwt.MapClaims{"iss": i.URL, "aud": "mayi", "sub": "ana", "exp": time.Now().Add(time.Hour).Unix()}
	maps.Copy(claims, changes)
	maps.DeleteFunc(claims, func(_ string, value any) bool { return value == nil })
	token, err := jwt.NewWithClaims(method, claims).SignedString(key)
	require.NoError(i.t, err)
	return token
}

func (i issuer) token(changes jwt.MapClaims) string {
	return i.sign(jwt.SigningMethodRS256, i.key, changes)
}

func TestTokensOfAnIssuer(t *testing.T) {
	i, impostor := newIssuer(t), newIssuer(t)
	node := start(t, i.option("sub", model.DefaultRealm))
	const me = `{ me { id } }`
	ana := node.Admin.As(i.token(nil))
	require.Equal(t, "ana", ana.Must(me).Get("me.id").String())
	ana.Fails(model.Forbidden, `{ hasPermission(userId: "ben", permission: "VIEW") }`)
	node.Admin.NewRealm("other", model.RealmPresetStandard).Must(`mutation { createUser(input: {id: "ana", username: "ana"}) { id } }`)
	ana.In("other").Fails(model.Unauthenticated, me)
	for _, token := range []string{
		i.token(jwt.MapClaims{"aud": nil}), i.token(jwt.MapClaims{"aud": "another"}), i.token(jwt.MapClaims{"iss": impostor.URL}),
		i.token(jwt.MapClaims{"exp": time.Now().Unix() - 1}), i.token(jwt.MapClaims{"exp": nil}), i.token(jwt.MapClaims{"sub": "nobody"}),
		impostor.token(jwt.MapClaims{"iss": i.URL}), i.sign(jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, nil), i.sign(jwt.SigningMethodHS256, i.key.N.Bytes(), nil),
	} {
		ana.As(token).Fails(model.Unauthenticated, me)
	}

	node.Admin.NewRealm("blank", model.RealmPresetBlank).Must(`mutation {
		writeModel(source: "model\n  schema 1.1\ntype user\ntype doc\n  relations\n    define read: [user]") { revision }
		writeRelationships(writes: [{subject: "user:a@example.com", relation: "read", resource: "doc:1"}]) { revision } }`)
	byMail := mayitest.StartOn(t, node.DatabaseURL, i.option("email", "blank")).Admin.In("blank")
	const reads = `{ checkAccess(permission: "read", resource: "doc:1") { allowed } }`
	require.True(t, byMail.As(i.token(jwt.MapClaims{"email": "a@example.com", "email_verified": true})).Must(reads).Get("checkAccess.allowed").Bool())
	byMail.As(i.token(jwt.MapClaims{"email": "a@example.com"})).Fails(model.Unauthenticated, reads)

	node.Admin.Must(`mutation { updateUser(id: "ana", input: {disabled: true}) { id } }`)
	ana.Fails(model.Unauthenticated, me)
}

func TestAnIssuersTokenImpliesItsRealm(t *testing.T) {
	i := newIssuer(t)
	admin := start(t, i.option("sub", "other")).Admin
	admin.NewRealm("other", model.RealmPresetStandard).Must(`mutation { createUser(input: {id: "ana", username: "other ana"}) { id } }`)
	ana := admin.As(i.token(nil))
	require.Equal(t, "other ana", ana.Must(`{ me { username } }`).Get("me.username").String())
	ana.In(model.DefaultRealm).Fails(model.Unauthenticated, `{ me { username } }`)
}
