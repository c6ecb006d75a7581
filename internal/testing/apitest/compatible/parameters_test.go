package compatible

import (
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

func TestNoParameterIsDroppedInSilence(t *testing.T) {
	s := start(t)
	s.Admin.Must(`mutation { createUser(input: {id: "odd", username: "5%;x", personnelNo: "5%;x"}) { id } grantPermission(permission: "AUDIT", subject: "user:odd") { revision } }`)
	for query, wanted := range map[string]string{
		"filter=username+eq+5%;x": "odd", "Filter=username+eq+ana": "ana", "filter=username+eq+ana&filter=username+eq+ana&other=100%": "ana",
	} {
		assert.Equal(t, []string{wanted}, mayitest.Strings(s.call("GET"+people+"?"+query, admin, "").is(200).Get("body.#.userId")), query)
	}
	for _, query := range []string{
		"filter=name%20eq%20ida%and%name%20eq%20ida", "count=1%", "page=1;count=1", "filter=&filter=username+eq+ana", strings.Repeat("a&", 10_000) + "filter=x",
	} {
		s.call("GET"+people+"?"+query, admin, "").is(400)
	}
	require.Equal(t, "5%;x", s.call("GET"+rows+"/search?searchTerm=5%;", admin, "").is(200).Get("0.personnelNo").String())
	// Were the query dropped, the body would be answered.
	const aboutAna = `{"username": "ana", "templateCode": "lease"}`
	require.EqualValues(t, 200, s.call("POST /api/econ/checkUserAuthen", admin, aboutAna).Get("code").Int())
	require.EqualValues(t, 662, s.call("POST /api/econ/checkUserAuthen?user=no%&templateCode=lease;", admin, aboutAna).Get("code").Int())
	s.call("POST /wopi/files/nda?access_token=wrong%", admin, `{"Users": []}`, "X-WOPI-Override", "CHECK_USER_ACCESS").is(401)
	s.call("POST /import?dryRun=false&dryRun=true", admin, "username\nzoe\n").is(400)

	s.token("ana")
	form := url.Values{"username": {"ana"}, "password": {mayitest.Password}}.Encode()
	s.call("POST /login?realm=other%", "", form, "Content-Type", "application/x-www-form-urlencoded").is(401)
	s.call("POST /login", "", form+"&realm=other%", "Content-Type", "application/x-www-form-urlencoded").is(400)
}

func TestSearchFindsAWholeName(t *testing.T) {
	s := start(t)
	s.Admin.Must(`mutation { createUser(input: {id: "john", username: "jd", firstName: "John", lastName: "Doe", personnelNo: "9"}) { id } }`)
	s.call("POST"+rows, admin, grant("9", "AUDIT")).is(201)
	for term, found := range map[string]int{"John": 1, "John Doe": 1, " john  DOE ": 1, "Doe John": 1, "Doe, John": 1, "John Sample": 0, "JohnDoe": 0} {
		assert.Len(t, s.call("GET"+rows+"/search?searchTerm="+url.QueryEscape(term), admin, "").is(200).Array(), found, term)
	}
	require.Equal(t, "john", s.Admin.Must(`{ users(search: "John Doe") { nodes { id } } }`).Get("users.nodes.0.id").String())
}
