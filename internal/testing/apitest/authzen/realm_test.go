package authzen

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/authzen"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

var nda, views = on("file:nda"), does("VIEW")

func demo(t *testing.T) (*mayitest.Node, pep) {
	t.Parallel()
	node := mayitest.Start(t).WithDemo()
	return node, pep{Client: node.Admin}
}

const pagesModel = `model
  schema 1.1
type user
type team
  relations
    define member: [user]
type page
  relations
    define banned: [user]
    define reader: [user, user:*, team#member, user with is_exact]
    define read: reader but not banned
condition is_exact(resource_number: int) {
  resource_number == 9007199254740993
}`

func pages(t *testing.T, relationships ...string) (*mayitest.Node, pep) {
	t.Parallel()
	node := mayitest.Start(t)
	c := node.Admin.NewRealm("pages", model.RealmPresetBlank)
	writeModel(c, pagesModel)
	write(c, relationships...)
	return node, pep{Client: c}
}

func TestTheStandardRealmsActionsAndCodes(t *testing.T) {
	_, p := demo(t)
	p.Must(`mutation { defineResourceType(input: {name: "invoice", actions: ["PAY"]}) { revision }
		putResources(inputs: [{ref: "invoice:7", ownerId: "ana"}]) { revision }
		grantPermission(permission: "PAY", subject: "user:ben", resource: "invoice:7") { revision } }`)
	writeModel(p.Client, "model\n  schema 1.1\ntype user\ntype file\n  relations\n    define reviewer: [user]")
	write(p.Client, "user:dev reviewer file:nda")

	p.decides(true, who("user:ana"), does("edit"), nda)
	p.decides(false, who("user:dev"), does("EDIT"), nda)
	p.decides(true, who("user:ben"), does("read_reports"), on("realm:default"))
	p.decides(true, who("group#member:legal"), views, nda)
	assert.Equal(t, []string{"CREATE", "VIEW", "reviewer"}, p.finds(actions, who("user:dev"), nda))
	assert.Equal(t, []string{"PAY"}, p.finds(actions, who("user:ben"), on("invoice:7")))
	assert.Equal(t, []string{"EXPORT_REPORTS", "READ_REPORTS"}, p.finds(actions, who("user:ben"), on("realm:default")))
	assert.Equal(t, []string{"member"}, p.finds(actions, who("user:ben"), on("group:sample-co")))
	assert.Equal(t, []string{"file:harbour-lease", "file:nda"}, p.finds(resources, who("user:ana"), does("edit"), on("file")))
	assert.Equal(t, []string{"user:ben", "user:chi"}, p.finds(subjects, anyUser, does("READ_REPORTS"), on("realm:default")))
	assert.Equal(t, []string{"group#member:legal"}, p.finds(subjects, who("group#member"), views, nda))
}

func TestEveryoneIsSpelledOutInAStandardRealm(t *testing.T) {
	_, p := demo(t)
	p.Must(`mutation { e: createUser(input: {id: "eve", username: "eve"}) { id } f: createUser(input: {id: "fay", username: "fay"}) { id }
		grantPermission(permission: "APPROVE", subject: "user:*", resource: "folder:contracts") { revision } }`)
	approves := does("APPROVE")
	assert.Equal(t, []string{"user:ana", "user:ben", "user:chi", "user:dev", "user:eve", "user:fay"}, p.finds(subjects, anyUser, approves, nda))

	p.Must(`mutation { deny: grantPermission(permission: "APPROVE", subject: "group:finance#member", resource: "file:nda", effect: DENY) { revision }
		allow: grantPermission(permission: "APPROVE", subject: "user:chi", resource: "file:nda") { revision }
		disableUser(id: "dev") { revision } deleteUser(id: "eve") { revision } }`)
	want := []string{"user:ana", "user:chi", "user:fay"}
	assert.Equal(t, want, p.finds(subjects, anyUser, approves, nda))
	var paged []string
	for token := ""; paged == nil || token != ""; {
		reply := p.must(subjects, anyUser, approves, nda, fmt.Sprintf(`"page": {"limit": 1, "token": %q}`, token))
		paged, token = append(paged, found(t, reply)...), reply.Get("page.next_token").String()
	}
	assert.Equal(t, want, paged)
	for _, id := range []string{"ana", "ben", "chi", "dev", "eve", "fay", "unknown"} {
		p.decides(slices.Contains(want, "user:"+id), who("user:"+id), approves, nda)
	}
}

func TestAWildcardIsGivenOnlyWithoutExceptions(t *testing.T) {
	_, p := pages(t, "user:* reader page:home", "user:ida reader page:home")
	home := on("page:home")
	assert.Equal(t, []string{"user:*", "user:ida"}, p.finds(subjects, anyUser, reads, home))
	p.decides(true, who("user:*"), reads, home)

	write(p.Client, "user:zed banned page:home")
	for _, page := range []string{`null`, `{"limit": 1}`} {
		assert.Contains(t, p.refused(http.StatusBadRequest, subjects, anyUser, reads, home, `"page": `+page), "but some")
	}
}

func TestNoTypeOrIDNamesAnotherObject(t *testing.T) {
	_, p := pages(t, "user:urn:ida reader page:a:b", "team:ops#member reader page:a:b", "user:omar reader page:n is_exact")
	p.decides(true, who("user:urn:ida"), reads, on("page:a:b"))
	assert.JSONEq(t, `[{"type": "user", "id": "urn:ida"}]`, p.must(subjects, anyUser, reads, on("page:a:b")).Get("results").Raw)
	p.decides(true, who("team#member:ops"), reads, on("page:a:b"))
	for _, bad := range [][]string{
		{`"subject": {"type": "user:urn", "id": "ida"}`, on("page:a:b")},
		{who("user:urn:ida"), `"resource": {"type": "page:a", "id": "b"}`},
		{who("team:ops#member"), on("page:a:b")},
		{who("user:urn:ida"), on("page:*")},
		{who("user:urn:ida"), on("page#reader:a:b")},
		{`"subject": {"type": "user", "id": "a\u0000"}`, on("page:a:b")},
	} {
		p.refused(http.StatusBadRequest, evaluation, append(bad, reads)...)
		p.refused(http.StatusBadRequest, actions, bad...)
	}
	p.decides(true, omar, reads, on("page:n", `"number": 9007199254740993`))
	p.decides(false, omar, reads, on("page:n", `"number": 9007199254740992`))
}

func TestCallerRules(t *testing.T) {
	node, admin := demo(t)
	ana, ben := who("user:ana"), who("user:ben")
	asked := map[string][]string{
		evaluation: {ana, views, nda}, evaluations: {ana, views, nda}, subjects: {anyUser, views, nda}, resources: {ana, views, on("file")}, actions: {ana, nda},
	}
	stranger, asAna, asBen := admin.As(""), admin.Login("ana"), admin.Login("ben")
	foreign := admin.NewRealm("other", model.RealmPresetStandard).Key(model.KeyScopeAdmin).In("default")
	for _, prefix := range []string{"", belowStore(node.Admin).prefix} {
		for name, c := range map[string]struct {
			client mayitest.Client
			// The statuses of an evaluation, of a search for subjects, and of the other searches.
			evaluates, findsSubjects, findsOthers int
		}{
			"nobody":          {stranger, 401, 401, 401},
			"another's key":   {foreign, 401, 401, 401},
			"PROVISION":       {admin.Key(model.KeyScopeProvision), 403, 403, 403},
			"CHECK":           {admin.Key(model.KeyScopeCheck), 200, 403, 403},
			"READ":            {admin.Key(model.KeyScopeRead), 200, 200, 200},
			"the subject":     {asAna, 200, 403, 200},
			"some other user": {asBen, 403, 403, 403},
		} {
			for endpoint, want := range map[string]int{evaluation: c.evaluates, evaluations: c.evaluates, subjects: c.findsSubjects, resources: c.findsOthers, actions: c.findsOthers} {
				reply := pep{c.client, prefix}.send(endpoint, asked[endpoint])
				assert.Equal(t, want, reply.Status, "%s at %s/%s: %s", name, prefix, endpoint, reply.Body)
				assert.Equal(t, want == http.StatusUnauthorized, reply.Header.Get("WWW-Authenticate") == "Bearer")
			}
		}
	}
	p := pep{Client: asBen}
	reply := p.must(evaluations, views, on("file:q3-plan"), items(object(ben), object(ana)))
	assert.Equal(t, []string{"[true,false]", "403"}, []string{reply.Get("evaluations.#.decision").Raw, reply.Get("evaluations.1.context.error.status").Raw})
	assert.Len(t, p.finds(subjects, anyUser, views, on("file:q3-plan")), 4, "its owner may share it")
	p.refused(http.StatusForbidden, actions, ana, on("planet:mars"))
	assert.Equal(t, p.must(actions, ben, on("file:none")).Body, p.must(actions, ben, nda).Body, "what is hidden looks like what does not exist")

	unknownStore := "/stores/01ARZ3NDEKTSV4RRFFQ69G5FAV"
	pep{node.Admin, unknownStore}.refused(http.StatusNotFound, evaluation, asked[evaluation]...)
	pep{asAna, unknownStore}.refused(http.StatusUnauthorized, evaluation, asked[evaluation]...)
}

func TestTheModelHeaderPinsEveryEndpoint(t *testing.T) {
	t.Parallel()
	c := ledgers(mayitest.Start(t), "blank", model.RealmPresetBlank)
	p := belowStore(c)
	before := map[string]servetest.Reply{}
	asked := map[string][]string{
		evaluation: {ida, reads, may}, evaluations: {ida, reads, items(object(may))}, subjects: {anyUser, reads, may}, resources: {ida, reads, anyLedger}, actions: {ida, may},
	}
	for endpoint, members := range asked {
		before[endpoint] = p.must(endpoint, members...)
	}
	writeModel(c, strings.Replace(ledgerModel, " or write", "", 1))
	for endpoint, members := range asked {
		old, newest := before[endpoint].Header.Get(modelHeader), p.must(endpoint, members...)
		assert.NotEqual(t, before[endpoint].Body, newest.Body, endpoint)
		assert.Greater(t, newest.Header.Get(modelHeader), old)
		pinned := p.send(endpoint, members, modelHeader, old)
		assert.Equal(t, []string{before[endpoint].Body, old}, []string{pinned.Body, pinned.Header.Get(modelHeader)})
		assert.Equal(t, before[endpoint].Body, pep{Client: c}.send(endpoint, members, modelHeader, old).Body)
		for _, unknown := range []string{"01ARZ3NDEKTSV4RRFFQ69G5FAV", "newest"} {
			assert.Equal(t, http.StatusBadRequest, p.send(endpoint, members, modelHeader, unknown).Status, "%s %s", endpoint, unknown)
			assert.Equal(t, http.StatusBadRequest, pep{Client: c}.send(endpoint, members, modelHeader, unknown).Status, "%s %s", endpoint, unknown)
		}
	}
}

func TestOnlyWhatIsAnsweredIsLogged(t *testing.T) {
	_, p := demo(t)
	p.decides(false, who("user:ben"), views, nda)
	p.must(evaluations, views, nda, semantic("permit_on_first_permit"), items(object(who("user:chi")), object(who("user:ana")), object(who("user:dev"))))
	p.must(subjects, anyUser, views, nda)
	p.must(resources, who("user:ana"), views, on("file"))
	p.must(actions, who("user:ana"), on("group:legal"))
	var logged []string
	for _, d := range p.Must(`{ decisions { nodes { entryPoint subject permission resource allowed } } }`).Get("decisions.nodes").Array() {
		logged = append(logged, strings.Join(mayitest.Strings(d.Get("@values")), " "))
	}
	assert.ElementsMatch(t, []string{
		"authzen user:ben VIEW file:nda false", "authzen user:chi VIEW file:nda false", "authzen user:ana VIEW file:nda true",
		"authzen user:* VIEW file:nda true", "authzen user:ana VIEW file:* true", "authzen user:ana member group:legal true",
	}, logged)
	assert.Contains(t, servetest.Call(p.Client, "GET /metrics", "").Body, `route="POST /access/v1/search/action"`)
}

func TestLimits(t *testing.T) {
	node, p := demo(t)
	batch := func(size int) []string {
		return []string{who("user:ana", `"desk": 4`), views, nda, items(slices.Repeat([]string{"{}"}, size)...)}
	}
	assert.Equal(t, 10_000, strings.Count(p.decisions(batch(10_000)...), "true"))
	p.refused(http.StatusBadRequest, evaluations, batch(10_001)...)

	properties := make([]string, 100)
	for i := range properties {
		properties[i] = fmt.Sprintf(`"p%d": 1`, i)
	}
	p.decides(true, who("user:ana", properties...), views, nda)
	assert.Contains(t, p.refused(http.StatusBadRequest, evaluation, who("user:ana", properties...), views, nda, someContext), "100 names")
	assert.Contains(t, p.refused(http.StatusBadRequest, evaluation, who("user:ana", `"`+strings.Repeat("n", 257)+`": 1`), views, nda), "256 bytes")
	assert.Contains(t, p.refused(http.StatusBadRequest, evaluation, who("user:ana"), views, nda, `"padding": 1`+strings.Repeat(" ", 2<<20)), "at most")

	p.URL = mayitest.StartOn(t, node.DatabaseURL, func(config *server.Config) { config.Rate = 0.01 }).URL
	p.decides(true, who("user:ana"), views, nda)
	reply := p.send(evaluation, batch(0), "X-Request-ID", "a.b")
	assert.Equal(t, http.StatusTooManyRequests, reply.Status)
	assert.Equal(t, "a.b", reply.Header.Get("X-Request-ID"))
	assert.NotEmpty(t, reply.Get("message").String())
}

func TestASearchWithoutPagesIsWholeOrFails(t *testing.T) {
	node, p := pages(t, "user:first reader page:home")
	caller, err := node.Access.OpenAsSystem(t.Context(), p.Realm)
	require.NoError(t, err)
	require.NoError(t, caller.Write(t.Context(), "test", access.WriteRelationships, func(_ context.Context, w *access.Writer) error {
		for i := range authzen.MaxUnpaged - 1 {
			w.Changes.Write(model.Triple{Subject: model.Ref(fmt.Sprint("user:", i)), Relation: "reader", Resource: "page:home"}.Plain())
		}
		return nil
	}))
	asked := []string{anyUser, reads, on("page:home")}
	assert.Len(t, slices.Compact(p.finds(subjects, asked...)), authzen.MaxUnpaged)

	write(p.Client, "user:last reader page:home")
	assert.Contains(t, p.refused(http.StatusBadRequest, subjects, asked...), `send "page"`)
	first := p.must(subjects, append(asked, `"page": {}`)...)
	assert.Len(t, found(t, first), 10_000)
	assert.NotEmpty(t, first.Get("page.next_token").String())
}
