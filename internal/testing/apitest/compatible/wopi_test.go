package compatible

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/model"
)

func (s site) wopi(file, token, body string) reply {
	return s.call("POST /wopi/files/"+file+"?access_token="+token, "", body, "X-WOPI-Override", "CHECK_USER_ACCESS")
}

func TestWOPI(t *testing.T) {
	s := start(t)
	s.Admin.Must(`mutation { grantPermission(permission: "EDIT", subject: "user:chi", resource: "file:nda") { revision } }`)
	dev := s.Admin.Login("dev")
	issued := dev.Must(`mutation { createWopiToken(fileId: "nda", expiresInSeconds: 600) { accessToken accessTokenTtl } }`).Get("createWopiToken")
	require.WithinDuration(t, time.Now().Add(10*time.Minute), time.UnixMilli(issued.Get("accessTokenTtl").Int()), time.Minute)
	token := issued.Get("accessToken").String()

	const users = `{"Users": [{"Id": "ana", "Provider": "p"}, {"Id": "dev", "Provider": "p"}, {"Id": "no#body", "Provider": "q"}, {"Id": "chi", "Provider": "p"}]}`
	const answer = `{"CheckUserAccessResponses": [{"Id": "ana", "Provider": "p", "UserCanRead": true, "UserCanWrite": true}, {"Id": "dev", "Provider": "p", "UserCanRead": true},
		{"Id": "no#body", "Provider": "q", "Status": 1, "Message": "User does not exist"}, {"Id": "chi", "Provider": "p"}]}`
	for _, credential := range []string{token, dev.Credential, s.Admin.Key(model.KeyScopeCheck).Credential} {
		s.wopi("nda", credential, users).is(200, answer)
	}
	s.call("POST /wopi/files/nda", "Bearer "+token, `{"Users": []}`, "X-WOPI-Override", "CHECK_USER_ACCESS").is(200, `{"CheckUserAccessResponses": []}`)
	s.wopi("nda", token, "junk").is(400)
	s.wopi("nda", token, "{}").is(400)
	s.wopi("nda", "", users).is(401)
	s.wopi("harbour-lease", token, users).is(401)
	s.wopi("none", admin, users).is(404)
	s.wopi("nda", s.token("ben"), users).is(404)
	for _, route := range []string{"POST /wopi/files/nda", "GET /wopi/files/nda", "GET /wopi/files/nda/contents"} {
		s.call(route, token, "", "X-WOPI-Override", "LOCK").is(501)
	}

	dev.As(token).Fails(model.Unauthenticated, `{ me { id } }`)
	s.call("GET /v1/auth", admin, "", "user-token", token, "verb", "GET", "path", "/").is(401)
	dev.Fails(model.Forbidden, `mutation { createWopiToken(userId: "ana", fileId: "nda") { accessToken } }`)
	s.Admin.Must(`mutation { removeGroupMember(groupId: "legal", member: "user:dev") { revision } }`)
	s.wopi("nda", token, users).is(404)
}

func TestRatesAreLimitedForEachCredential(t *testing.T) {
	s := start(t, func(config *server.Config) { config.WOPIRate, config.Rate = 0.001, 0.001 })
	s.wopi("nda", admin, `{"Users": []}`).is(200)
	require.Equal(t, "1000", s.wopi("nda", admin, `{"Users": []}`).is(429).header.Get("Retry-After"))
	s.wopi("nda", "another", "").is(401)
	s.call("GET /api/users/roles", admin, "").is(200)
	require.Equal(t, "1000", s.call("GET /api/users/roles", admin, "").is(429).header.Get("Retry-After"))
}
