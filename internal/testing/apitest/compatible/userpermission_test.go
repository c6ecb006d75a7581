package compatible

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

const rows = " /api/UserPermission"

func grant(number, code string) string {
	return fmt.Sprintf(`{"PersonnelNo": %q, "permissioncode": %q}`, number, code)
}

func TestUserPermission(t *testing.T) {
	s := start(t)
	listed := func(path string, wanted ...string) {
		t.Helper()
		require.Equal(t, append([]string{}, wanted...), mayitest.Strings(s.call("GET"+path, admin, "").is(200).Get("#.permissionId")), path)
	}
	created := s.call("POST"+rows, admin, grant("SAMPLE002", "WRITE_100%")).is(201)
	require.Equal(t, "/api/UserPermission/1", created.header.Get("Location"))
	require.Regexp(t, `^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$`, created.Get("createdDate").String())
	row := func(number, code, name string) string {
		return fmt.Sprintf(`{"permissionId": 1, "personnelNo": %q, "permissionCode": %q, "createdDate": %s,
			"employee": {"personnelNumber": %[1]q, "firstName": %[4]q, "lastName": "Sample"}}`, number, code, created.Get("createdDate").Raw, name)
	}
	s.call("GET /API/userpermission/1", admin, "").is(200, row("SAMPLE002", "WRITE_100%", "Ben"))
	s.Admin.Must(`mutation { a: grantPermission(permission: "READ_REPORTS", subject: "user:ana") { revision }
		b: grantPermission(permission: "AUDIT", subject: "user:ben") { revision } c: grantPermission(permission: "AUDIT", subject: "user:ben", expiresAt: "2099-01-01T00:00:00Z") { revision }
		d: grantPermission(permission: "READ_REPORTS", subject: "user:chi", effect: DENY) { revision } e: grantPermission(permission: "OLD", subject: "user:dev", expiresAt: "2001-01-01T00:00:00Z") { revision } }`)
	listed(rows, "2", "3", "1")
	listed(rows+"/Personnel/sample002", "3", "1")
	listed(rows+"/permission-code/read_reports", "2")
	listed(rows + "/personnel/none")
	listed(rows + "/permission-code/none")
	listed(rows+"/search?searchTerm=BEN", "3", "1")
	listed(rows+"/search?searchterm=%25", "1")
	listed(rows + "/search?searchTerm=S_MPLE")
	for path, holds := range map[string]bool{"SAMPLE001/read_reports": true, "SAMPLE002/READ_REPORTS": true, "SAMPLE003/READ_REPORTS": false, "SAMPLE001/none": false, "none/AUDIT": false} {
		s.call("GET"+rows+"/check/"+path, admin, "").is(200, fmt.Sprintf(`{"hasPermission": %v}`, holds))
	}

	s.token("ana")
	login := s.call("POST /api/Authentication/login", "", fmt.Sprintf(`{"Username": "ana", "Password": %q}`, mayitest.Password)).is(200)
	require.NotEmpty(t, login.Get("message").String())
	ana := "Bearer " + login.Get("token").String()
	s.unchanged(func() {
		s.call("POST /api/Authentication/login", "", `{"username": "ana", "password": "wrong"}`).is(401)
		s.call("GET"+rows, "", "").is(401)
		for _, path := range []string{"/2", "/personnel/SAMPLE001", "/check/SAMPLE001/AUDIT"} {
			s.call("GET"+rows+path, ana, "").is(200)
		}
		for _, route := range []string{"GET" + rows, "GET" + rows + "/1", "GET" + rows + "/99", "GET" + rows + "/personnel/none", "GET" + rows + "/check/SAMPLE002/AUDIT", "POST" + rows, "DELETE" + rows + "/2"} {
			s.call(route, ana, grant("SAMPLE001", "AUDIT")).is(403)
		}
		s.call("GET"+rows+"/search?searchTerm=+", admin, "").is(400)
		for _, route := range []string{"POST" + rows, "PUT" + rows + "/1"} {
			s.call(route, admin, grant("none", "AUDIT")).says(400, "Employee with personnel number none does not exist.")
			s.call(route, admin, grant("SAMPLE002", "audit")).says(409, "Permission 'audit' already exists for personnel number SAMPLE002.")
			s.call(route, admin, grant("SAMPLE002", "")).is(400)
			s.call(route, admin, "junk").is(400)
		}
		for _, method := range []string{"GET", "PUT", "DELETE"} {
			s.call(method+rows+"/99", admin, grant("SAMPLE002", "X")).says(404, "User permission with ID 99 not found.")
		}
	})

	for range 2 {
		s.call("PUT"+rows+"/1", admin, grant("SAMPLE004", "old")).is(200, row("SAMPLE004", "OLD", "Dev"))
	}
	s.call("GET"+rows+"/check/SAMPLE002/WRITE_100%25", admin, "").is(200, `{"hasPermission": false}`)
	s.call("DELETE"+rows+"/1", admin, "").is(200, `{"message": "User permission deleted successfully."}`)
	s.Admin.Must(`mutation { deleteUser(id: "ben") { revision } }`)
	listed(rows, "2")
}
