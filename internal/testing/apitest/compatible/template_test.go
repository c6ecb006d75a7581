package compatible

import (
	"fmt"
	"net/http"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/need"
)

const checkTemplate = "POST /api/econ/checkUserAuthen"

func failure(code int, message string) string {
	return fmt.Sprintf(`{"success": false, "code": %d, "message": %q, "data": null}`, code, message)
}

func TestTemplateCheck(t *testing.T) {
	s := start(t)
	s.Admin.Must(`mutation {
		createUser(input: {id: "lan", username: "Nguyễn Lan"}) { id }
		a: grantPermission(permission: "APPROVE", subject: "user:ana", resource: "template:lease") { revision }
		b: grantPermission(permission: "VIEW", subject: "user:lan", resource: "template:lease") { revision }
		createTemplate(input: {code: "open", name: "Hợp đồng"}) { code }
		c: grantPermission(permission: "SHARE", subject: "user:ana", resource: "template:open") { revision } }`)
	ana, about := s.token("ana"), func(user, code string) string { return fmt.Sprintf(`{"username": %q, "templateCode": %q}`, user, code) }
	for _, c := range []struct {
		credential, body string
		code             int
		message          string
	}{
		{"", "junk", 401, "Unauthorized"}, {"wrong", about("ana", "lease"), 401, "Unauthorized"},
		{ana, about("ben", ""), 401, "Unauthorized"}, {ana, about("nobody", "lease"), 401, "Unauthorized"},
		{admin, "junk", 201, "Invalid parameters"}, {admin, "", 201, "Invalid parameters"},
		{admin, about("", "lease"), 201, "Invalid parameters"}, {admin, about("nobody", ""), 201, "Invalid parameters"},
		{admin, about("nobody'; --", "none"), 662, "Username not found"}, {ana, about("ana", "none"), 203, "Template not found"},
		{admin, about("NGUYE\u0302\u0303N LAN", "lease"), 665, "No permission on organization"}, {admin, about("ben", "lease"), 666, "No permission on department"},
		{ana, about("ana", "open"), 663, "User does not have permission on this template"},
	} {
		status := map[bool]int{true: 401, false: 200}[c.code == 401]
		s.call(checkTemplate, c.credential, c.body).is(status, failure(c.code, c.message))
	}
	const granted = `{"success": true, "code": 200, "message": "User has permission", "data": {"hasPermission": true, %s
		"permissions": ["CREATE", "VIEW", "EDIT", "APPROVE"], "templateInfo": {"code": "lease", "name": "Office lease", "description": "A sample contract"}}}`
	s.call(checkTemplate, ana, about("Ana", "lease")).is(200, fmt.Sprintf(granted, ""))
	s.call(checkTemplate+"?user=ana&templateCode=lease", ana, "").is(200, fmt.Sprintf(granted, `"result": "200", "message": "OK",`))

	s.call("POST /api/econ/getToken", "", `{"username": "ana", "password": "wrong"}`).is(401, failure(401, "Invalid username or password"))
	login := s.call("POST /api/econ/getToken", "", fmt.Sprintf(`{"username": "ana", "password": %q}`, mayitest.Password))
	login.says(200, "Successfully")
	s.call("POST /api/econ/getTemplate", login.Get("data.accessToken").String(), "{}").is(200, `{"success": true, "code": 200, "message": "Successfully", "data": [
		{"templateCode": "open", "templateName": "Hợp đồng", "description": ""}, {"templateCode": "lease", "templateName": "Office lease", "description": "A sample contract"}]}`)
	s.call("POST /api/econ/getTemplate", s.token("ben"), "{}").is(200, `{"success": false, "code": 204, "message": "No templates found or no permission", "data": []}`)
	s.call("POST /api/econ/getTemplate", "", "{}").is(401, failure(401, "Unauthorized"))
}

func TestRealClientsOfTheTemplateCheck(t *testing.T) {
	s := start(t)
	s.token("ana")
	s.token("ben")
	for program, script := range map[string]string{"php": "testdata/client.php", "node": "testdata/client.mjs"} {
		t.Run(program, func(t *testing.T) {
			need.Program(t, program)
			for user, code := range map[string]int64{"ana": 200, "ben": 666} {
				out, err := exec.CommandContext(t.Context(), program, script, s.URL, user, mayitest.Password, "lease").Output()
				require.NoError(t, err)
				require.Equal(t, code, gjson.GetBytes(out, "code").Int(), string(out))
			}
		})
	}
}

func TestEachAPIWordsAFaultItsOwnWay(t *testing.T) {
	s := start(t)
	require.NoError(t, s.Close())
	s.call(checkTemplate, admin, "{}").is(500, failure(500, "System error"))
	s.call("GET /v1/auth", admin, "").is(500, `{"message": "We had a problem with our server. Try again later."}`)
	require.NotEmpty(t, s.wopi("nda", admin, "{}").is(500).header.Get("X-WOPI-ServerError"))
	for _, route := range []string{"GET /api/UserPermission", "GET /api/users/roles", "GET /v1/forward-auth"} {
		require.GreaterOrEqual(t, s.call(route, admin, "").status, http.StatusInternalServerError)
	}
}
