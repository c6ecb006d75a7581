package cli_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

// moving has a source with 250 readers, of whom every tenth is blocked, and a Mayi that must never see the source's token.
type moving struct {
	*mockOpenFGA
	admin mayitest.Client
	// command copies into the realm of admin.
	command string
	// cutUploads breaks off each import in mid-upload.
	cutUploads bool
}

func startMoving(t *testing.T) *moving {
	node := mayitest.Start(t)
	m := &moving{mockOpenFGA: startMockOpenFGA(t), admin: node.Admin.In("shop")}
	address, err := url.Parse(node.URL)
	require.NoError(t, err)
	proxy := httputil.NewSingleHostReverseProxy(address)
	proxy.ErrorHandler = func(http.ResponseWriter, *http.Request, error) { panic(http.ErrAbortHandler) }
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		assert.NotContains(t, fmt.Sprint(r.URL, r.Header), sourceToken, "the source's token has come to Mayi")
		if m.cutUploads && r.URL.Path == "/import" {
			r.Body = io.NopCloser(io.LimitReader(r.Body, 10_000))
		}
		proxy.ServeHTTP(w, r)
	}))
	t.Cleanup(front.Close)
	asLocalServer(t, front.URL)
	t.Setenv("MAYI_OPENFGA_TOKEN", sourceToken)
	m.command = "import --realm shop --sample 60 --from-openfga " + m.url
	m.addModel(newerID, newerModel)
	for i := range 250 {
		m.write(fmt.Sprint("user:", i), "reader", "doc:a", nil)
	}
	for i := 0; i < 250; i += 10 {
		m.write(fmt.Sprint("user:", i), "blocked", "doc:a", nil)
	}
	m.age()
	return m
}

func relationshipsIn(c mayitest.Client) (lines []string) {
	for _, r := range c.Must(`{ relationships(first: 1000) { nodes { subject relation resource condition { name context } } } }`).Get("relationships.nodes").Array() {
		line := r.Get("subject").String() + " " + r.Get("relation").String() + " " + r.Get("resource").String()
		if r.Get("condition.name").Exists() {
			line += fmt.Sprint(" ", r.Get("condition.name"), " ", r.Get("condition.context.ok").Value())
		}
		lines = append(lines, line)
	}
	return lines
}

func (m *moving) requireSame() {
	m.t.Helper()
	require.ElementsMatch(m.t, m.listed(), relationshipsIn(m.admin))
}

func (m *moving) versions() string {
	return m.admin.Must(`{ modelVersions { nodes { id } } }`).Get("modelVersions.nodes.#.id").Raw
}

func (m *moving) revision() string { return m.admin.Must(`{ revision }`).Get("revision").String() }

func assertionsAbout(users ...string) []object {
	list := []object{}
	for _, user := range users {
		list = append(list, object{
			"tuple_key": object{"user": user, "relation": "legacy", "object": "doc:a"}, "expectation": true,
			"contextual_tuples": []any{}, "context": object{"a": 1, "b": nil, "c": "x", "d": true},
		})
	}
	return list
}

// asserted lists the users that Mayi has assertions about by the older model. It first writes a list that is not nil.
func (m *moving) asserted(written []object) string {
	call := func(method string, body object) []byte {
		encoded, err := json.Marshal(body)
		require.NoError(m.t, err)
		request, err := http.NewRequestWithContext(m.t.Context(), method, m.admin.URL+"/stores/"+storeID+"/assertions/"+olderID, bytes.NewReader(encoded))
		require.NoError(m.t, err)
		request.Header.Set("Authorization", "Bearer "+mayitest.AdminKey)
		response, err := http.DefaultClient.Do(request)
		require.NoError(m.t, err)
		defer response.Body.Close()
		answer, err := io.ReadAll(response.Body)
		require.NoError(m.t, err)
		require.Less(m.t, response.StatusCode, http.StatusMultipleChoices, "%s", answer)
		return answer
	}
	if written != nil {
		call(http.MethodPut, object{"assertions": written})
	}
	return gjson.GetBytes(call(http.MethodGet, object{}), "assertions.#.tuple_key.user").Raw
}

func isRead(r *http.Request) bool { return strings.HasSuffix(r.URL.Path, "/read") }

func TestAStoreIsCopiedWithItsIDs(t *testing.T) {
	m := startMoving(t)
	m.write("user:old", "legacy", "doc:a", nil)
	m.write("user:x", "member", "team:of-no-model", nil)
	m.write("user:if", "reader", "doc:a", object{})
	m.write("user:never", "reader", "doc:a", object{"ok": false})
	m.assertions = assertionsAbout("user:old")
	m.assertions[0]["of_a_later_release"] = 1

	assert.Regexp(t, `(?s)models +2 read.*assertion lists +1 read.*relationships +279 read.*dry run`, prints(t, 0, m.command+" --dry-run"))
	m.admin.Fails(model.NotFound, `{ revision }`)

	stdout, _ := exits(t, 0, strings.Fields(m.command+" --json")...)
	result := gjson.Parse(stdout)
	assert.Contains(t, result.Get("notes").Raw, "does not admit 2 tuples")
	assert.Positive(t, result.Get("comparison.allowed").Int())
	assert.Positive(t, result.Get("comparison.denied").Int())
	assert.EqualValues(t, 60, result.Get("comparison.allowed").Int()+result.Get("comparison.denied").Int())
	m.requireSame()
	assert.JSONEq(t, `{"storeId": "`+storeID+`", "name": "Shop", "preset": "BLANK"}`, m.admin.Must(`{ realm { storeId name preset } }`).Get("realm").Raw)
	assert.JSONEq(t, `["`+newerID+`", "`+olderID+`"]`, m.versions())
	assert.True(t, m.admin.Must(`{ checkAccess(subject: "user:old", permission: "legacy", resource: "doc:a", options: {modelId: "`+olderID+`"}) { allowed } }`).Get("checkAccess.allowed").Bool())

	assert.Equal(t, `["user:old"]`, m.asserted(nil))

	// The store finds its realm, also for a key of that realm.
	key, before := m.admin.Key(model.KeyScopeAdmin).Credential, m.revision()
	assert.Contains(t, prints(t, 0, "import --sample 5 --from-openfga "+m.url), "Nothing changed")
	assert.Contains(t, prints(t, 0, "import --sample 5 --from-openfga "+m.url+"/stores/"+storeID+" --key "+key), "Nothing changed")
	assert.Equal(t, before, m.revision())
}

func TestARepeatCatchesUpInOneStep(t *testing.T) {
	m := startMoving(t)
	m.models = m.models[1:]
	m.write("user:if", "reader", "doc:a", object{"ok": true})
	prints(t, 0, m.command)
	before := m.revision()

	m.addModel(newerID, newerModel)
	m.remove("user:1", "reader", "doc:a")
	m.remove("user:if", "reader", "doc:a")
	m.write("user:if", "reader", "doc:a", object{"ok": false})
	m.write("user:2", "blocked", "doc:a", nil)
	m.age()
	const counts = `(?s)relationships +276 read +2 new or changed.*models +2 read +1 new.*relationships +1 removed`
	assert.Regexp(t, counts, prints(t, 0, m.command+" --dry-run"))
	assert.Equal(t, before, m.revision())
	assert.Regexp(t, counts, prints(t, 0, m.command))
	m.requireSame()
	assert.JSONEq(t, `["`+newerID+`", "`+olderID+`"]`, m.versions())
	changes := m.admin.Must(`{ changes(first: 4) { nodes { revision } } }`).Get("changes.nodes.#.revision").Array()
	require.Len(t, changes, 4)
	for _, revision := range changes {
		assert.Equal(t, m.revision(), revision.String())
	}

	m.tuples = nil
	assert.Contains(t, prints(t, 0, m.command), "276 removed")
	m.requireSame()
}

func TestWritesDuringTheCopyLeaveAStateThatTheSourceHad(t *testing.T) {
	m := startMoving(t)
	reads := 0
	m.intercept = func(_ http.ResponseWriter, r *http.Request) bool {
		if !isRead(r) {
			return false
		}
		switch reads++; reads {
		case 2:
			// These move other tuples to a page that has been read.
			m.remove("user:3", "reader", "doc:a")
			m.remove("user:4", "reader", "doc:a")
			m.write("user:4", "reader", "doc:a", object{"ok": false})
		case 3:
			for i := 101; i < 160; i++ {
				m.remove(fmt.Sprint("user:", i), "reader", "doc:a")
			}
		case 4:
			m.write("user:5", "blocked", "doc:a", nil)
			m.remove("user:6", "reader", "doc:a")
			m.remove("user:20", "blocked", "doc:a")
		}
		return false
	}
	prints(t, 0, m.command)
	m.requireSame()
}

func TestChangesListedOutOfOrderBringNothingBack(t *testing.T) {
	m := startMoving(t)
	slowDelete := m.begin()
	m.write("user:revoked", "reader", "doc:a", nil)
	m.commit(slowDelete, "DELETE", mockTuple{"user:revoked", "reader", "doc:a", nil})
	slowWrite := m.begin()
	m.remove("user:10", "blocked", "doc:a")
	m.commit(slowWrite, "WRITE", mockTuple{"user:10", "blocked", "doc:a", nil})

	assert.NotContains(t, prints(t, 0, m.command), "written during the copy")
	m.requireSame()
}

func TestAWriteThatCommitsLateIsNotPassedOver(t *testing.T) {
	m := startMoving(t)
	slowBlock, slowGrant := m.begin(), m.begin()
	for i := range 150 {
		m.write(fmt.Sprint("user:", i), "reader", "doc:b", nil)
	}
	var once sync.Once
	m.intercept = func(_ http.ResponseWriter, r *http.Request) bool {
		// All pages and changes have been read by then.
		if strings.HasSuffix(r.URL.Path, "/authorization-models") {
			once.Do(func() {
				m.commit(slowBlock, "WRITE", mockTuple{"user:new", "blocked", "doc:a", nil})
				m.write("user:new", "reader", "doc:a", nil)
				m.commit(slowGrant, "WRITE", mockTuple{"user:brief", "reader", "doc:a", nil})
				m.remove("user:brief", "reader", "doc:a")
			})
		}
		return false
	}
	assert.Contains(t, prints(t, 0, m.command), "written during the copy")
	m.requireSame()

	// One that commits after the reading is told of.
	slowDelete, once := m.begin(), sync.Once{}
	m.write("user:last", "reader", "doc:a", nil)
	m.intercept = func(_ http.ResponseWriter, r *http.Request) bool {
		if strings.HasSuffix(r.URL.Path, "/authorization-models/"+newerID) {
			once.Do(func() { m.commit(slowDelete, "DELETE", mockTuple{"user:1", "reader", "doc:a", nil}) })
		}
		return false
	}
	assert.Contains(t, prints(t, 0, m.command+" --sample 0"), "written during the copy")
}

// MySQL gives its local time, which OpenFGA takes for UTC.
func TestAWriteDuringTheCopyCountsWhateverItsTimestamp(t *testing.T) {
	m := startMoving(t)
	m.lag = 5 * time.Hour
	for i := range 230 {
		m.write(fmt.Sprint("user:", i), "reader", "doc:b", nil)
	}
	reads, firstPages := 0, 0
	m.intercept = func(_ http.ResponseWriter, r *http.Request) bool {
		if r.URL.Query().Has("start_time") {
			firstPages++
		} else if isRead(r) {
			if reads++; reads == 2 {
				m.remove("user:3", "reader", "doc:a")
			}
		}
		return false
	}
	command := m.command + " --sample 0 --json"
	stdout, _ := exits(t, 0, strings.Fields(command)...)
	m.requireSame()
	assert.Equal(t, "true", gjson.Get(stdout, "wasWritten").Raw)
	assert.Equal(t, 1, firstPages, "a server that ignores start_time lists its old changes once")

	stdout, _ = exits(t, 0, strings.Fields(command)...)
	assert.Equal(t, "false", gjson.Get(stdout, "wasWritten").Raw)
}

func TestAStoreThatShrinksBelowThePageIsReadToItsEnd(t *testing.T) {
	m := startMoving(t)
	reads := 0
	m.intercept = func(_ http.ResponseWriter, r *http.Request) bool {
		if isRead(r) {
			for reads++; reads == 3 && len(m.tuples) > 150; {
				m.remove(m.tuples[0].user, "reader", "doc:a")
			}
		}
		return false
	}
	prints(t, 0, m.command)
	m.requireSame()
}

func TestACopyThatBreaksOffGrantsNothing(t *testing.T) {
	m := startMoving(t)
	reads := 0
	m.intercept = func(w http.ResponseWriter, r *http.Request) bool {
		if isRead(r) {
			reads++
		}
		if reads >= 3 {
			w.Header().Set("Retry-After", "0")
			http.Error(w, `{"code": "internal_error", "message": "down"}`, http.StatusInternalServerError)
		}
		return reads >= 3
	}
	assert.Regexp(t, "500 internal_error: down\nNothing was copied", prints(t, 2, m.command))
	m.admin.Fails(model.NotFound, `{ revision }`)

	m.intercept, m.cutUploads = nil, true
	prints(t, 2, m.command)
	assert.Empty(t, relationshipsIn(m.admin))
	assert.JSONEq(t, `[]`, m.versions())

	m.cutUploads = false
	m.remove("user:1", "reader", "doc:a")
	prints(t, 0, m.command)
	m.requireSame()

	// An answer that is not OpenFGA's is no empty store.
	m.intercept = func(w http.ResponseWriter, r *http.Request) bool {
		if isRead(r) {
			_, _ = io.WriteString(w, "{}")
		}
		return isRead(r)
	}
	assert.Contains(t, prints(t, 2, m.command), "does not answer as OpenFGA's HTTP API does")
	m.requireSame()
}

func TestARepeatDoesNotUndoWhatAppsWroteToMayi(t *testing.T) {
	m := startMoving(t)
	prints(t, 0, m.command)
	for _, write := range []string{
		`writeRelationships(deletes: [{subject: "user:1", relation: "reader", resource: "doc:a"}])`,
		`writeRelationships(writes: [{subject: "user:1", relation: "blocked", resource: "doc:a"}])`,
		`writeRelationships(writes: [{subject: "user:1", relation: "reader", resource: "doc:a", expiresAt: "2099-01-01T00:00:00Z"}])`,
		`writeModel(source: "model\n schema 1.1\ntype user")`,
	} {
		m.admin.Must(`mutation { ` + write + ` { revision } }`)
		before := m.revision()
		assert.Regexp(t, `(?s)written in Mayi.*--overwrite`, prints(t, 2, m.command), write)
		assert.Equal(t, before, m.revision())
		prints(t, 0, m.command+" --overwrite")
		m.requireSame()
		assert.Equal(t, newerID, gjson.Get(m.versions(), "0").String())
	}

	// An app that writes to both loses nothing.
	m.admin.Must(`mutation { writeRelationships(writes: [{subject: "user:1", relation: "blocked", resource: "doc:a"}]) { revision } }`)
	m.write("user:1", "blocked", "doc:a", nil)
	prints(t, 0, m.command)
	m.remove("user:2", "reader", "doc:a")
	prints(t, 0, m.command)
	m.requireSame()
}

func TestARepeatDoesNotUndoAssertionsWrittenToMayi(t *testing.T) {
	m := startMoving(t)
	command := m.command + " --sample 0"
	prints(t, 0, command)
	refuses := func(written ...string) {
		t.Helper()
		kept, before := m.asserted(assertionsAbout(written...)), m.revision()
		for _, option := range []string{" --dry-run", ""} {
			assert.Regexp(t, `(?s)assertions of the model `+olderID+` were written in Mayi.*--overwrite`, prints(t, 2, command+option))
		}
		assert.Equal(t, before, m.revision())
		assert.Equal(t, kept, m.asserted(nil))
		assert.Regexp(t, `assertion lists +1 read +1 new`, prints(t, 0, command+" --overwrite"))
	}
	m.remove("user:1", "reader", "doc:a")
	refuses("user:here")
	assert.Equal(t, `[]`, m.asserted(nil))

	m.assertions = assertionsAbout("user:there")
	assert.Contains(t, prints(t, 0, command), "Imported")
	refuses()
	assert.Equal(t, `["user:there"]`, m.asserted(nil))

	// An app that writes to both loses nothing.
	m.assertions = assertionsAbout("user:both")
	m.asserted(m.assertions)
	prints(t, 0, command)
	m.assertions = nil
	prints(t, 0, command)
	assert.Equal(t, `[]`, m.asserted(nil))

	m.asserted(assertionsAbout("user:here"))
	m.intercept = func(w http.ResponseWriter, r *http.Request) bool {
		isRefused := strings.HasSuffix(r.URL.Path, "/assertions/"+olderID)
		if isRefused {
			http.Error(w, `{"code": "validation_error", "message": "invalid model"}`, http.StatusBadRequest)
		}
		return isRefused
	}
	assert.Contains(t, prints(t, 0, command), "the assertions of the model "+olderID+" are left out")
	assert.Equal(t, `["user:here"]`, m.asserted(nil))
}

func TestACopyFailsIfAnAnswerDiffers(t *testing.T) {
	m := startMoving(t)
	for answer, want := range map[string]string{
		`{"allowed": true}`: "OpenFGA: allowed; Mayi: denied", `{"allowed": false}`: "OpenFGA: denied; Mayi: allowed", "": "nothing was compared",
	} {
		m.intercept = func(w http.ResponseWriter, r *http.Request) bool {
			isCheck := strings.HasSuffix(r.URL.Path, "/check")
			if isCheck && answer == "" {
				w.WriteHeader(http.StatusBadRequest)
			} else if isCheck {
				_, _ = io.WriteString(w, answer)
			}
			return isCheck
		}
		assert.Contains(t, prints(t, 2, m.command), want)
	}

	m.intercept = func(w http.ResponseWriter, r *http.Request) bool {
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
		isByOlder := gjson.GetBytes(body, "authorization_model_id").String() == olderID
		if isByOlder {
			_, _ = io.WriteString(w, `{"allowed": false}`)
		}
		return isByOlder
	}
	assert.Contains(t, prints(t, 2, m.command+" --sample 200"), "by older models only")
}

func TestAConditionThatFailsOnMadeUpValuesIsNoDifference(t *testing.T) {
	m := startMoving(t)
	m.addModel("01HV0000000000000000000MD3", strings.Replace(newerModel, "bool) { ok }", `bool, tags: map<int>) { ok && tags["k"] == 1 }`, 1))
	m.models, m.tuples = m.models[:1], nil
	m.write("user:if", "reader", "doc:a", object{"ok": true})
	assert.Regexp(t, "OpenFGA: allowed; Mayi: .*no such key", prints(t, 2, m.command), "an app would lose access")

	m.intercept = func(w http.ResponseWriter, r *http.Request) bool {
		isCheck := strings.HasSuffix(r.URL.Path, "/check")
		if isCheck {
			_, _ = io.WriteString(w, `{"allowed": false}`)
		}
		return isCheck
	}
	assert.Contains(t, prints(t, 0, m.command), "0 differ.\n2 more met an error")
}

func TestABusySourceIsAskedAgain(t *testing.T) {
	m := startMoving(t)
	requests := 0
	m.intercept = func(w http.ResponseWriter, _ *http.Request) bool {
		switch requests++; {
		case requests == 3:
			panic(http.ErrAbortHandler)
		case requests%3 == 0 || requests > 20:
			return false
		}
		w.Header().Set("Retry-After", "0")
		w.WriteHeader([]int{http.StatusTooManyRequests, http.StatusBadGateway}[requests%2])
		return true
	}
	prints(t, 0, m.command)
	m.requireSame()
}

func TestWhatMayiCannotHoldIsNamed(t *testing.T) {
	m := startMoving(t)
	m.models = append(m.models, object{"id": "01HV0000000000000000000MD0", "schema_version": "1.0", "type_definitions": []any{}})
	m.write("anne", "reader", "doc:a", nil)
	m.write("user:leo\u200b", "blocked", "doc:a", nil)
	long := "user:" + strings.Repeat("x", 300)
	m.write(long, "blocked", "doc:a", nil)
	assert.Regexp(t, `user:x+ blocked doc:a: subject.*\n.*nothing would be copied: 1 problem`, prints(t, 2, m.command+" --dry-run"))

	m.remove(long, "blocked", "doc:a")
	output := prints(t, 0, m.command)
	assert.Contains(t, output, `note: the id in "user:leo\u200b"`)
	assert.Contains(t, output, "the older model 01HV0000000000000000000MD0 is left out")
	assert.Contains(t, output, "a user without a type: 1 tuple")

	before := m.revision()
	m.write("user:1", "blocked", "doc:a", nil)
	m.write("user:"+strings.Repeat("x", 600), "blocked", "doc:long", nil)
	assert.Regexp(t, `user:x+ blocked doc:long: subject`, prints(t, 2, m.command))
	m.models[0]["schema_version"] = "9"
	assert.Contains(t, prints(t, 2, m.command), "the store's newest model, "+newerID+", cannot be read")
	assert.Equal(t, before, m.revision())
}

func TestADryRunOfAFirstCopyFailsWhereTheCopyDoes(t *testing.T) {
	m := startMoving(t)
	bothFail := func(options, want string) {
		t.Helper()
		assert.Contains(t, prints(t, 2, m.command+options+" --dry-run"), want)
		assert.Contains(t, prints(t, 2, m.command+options), want)
	}
	bothFail(" --realm shop!", "a realm's id is")

	m.write("user:if", "reader", "doc:a", object{"ok": "\x00"})
	bothFail("", "without NUL")

	m.remove("user:if", "reader", "doc:a")
	m.admin.In("").Must(`mutation { deleteRealm(id: "shop") { id } }`)
	bothFail(" --realm other", `the deleted realm "shop"`)
}

func TestAStoreIsCopiedWhateverItsName(t *testing.T) {
	for name, want := range map[string]string{"My\tshop\n": "My shop", "   ": "shop", "My  shop": "My  shop"} {
		t.Run(want, func(t *testing.T) {
			m := startMoving(t)
			m.stores[0]["name"] = name
			prints(t, 0, m.command+" --sample 0")
			assert.Equal(t, want, m.admin.Must(`{ realm { name } }`).Get("realm.name").String())
		})
	}
}

func TestAContextThatDoesNotFitIsNeverLeftToTheSample(t *testing.T) {
	m := startMoving(t)
	m.write("user:stale", "reader", "doc:a", object{"ok": true, "more": 1})
	note := "by the model " + newerID + `, OpenFGA passes over 1 tuple .* user:stale reader doc:a \(condition "open" has no parameter "more"`
	for _, options := range []string{" --dry-run", " --sample 0", " --dry-run"} {
		assert.Regexp(t, "(?s)"+note+".*copy again before you move apps", prints(t, 2, m.command+options))
	}

	m.addModel("01HV0000000000000000000MD3", strings.Replace(newerModel, "ok: bool", "ok: bool, more: int", 1))
	assert.Regexp(t, note, prints(t, 0, m.command+" --sample 0"), "only an app that names the older model is affected")

	m.addModel("01HV0000000000000000000MD4", newerModel)
	m.addModel("01HV0000000000000000000MD5", newerModel)
	assert.Regexp(t, note+`.*\nnote: by the models \w+MD4 and \w+MD5, `, prints(t, 2, m.command+" --dry-run"))
}

func TestChoosingTheSourceAndTheRealm(t *testing.T) {
	m := startMoving(t)
	m.stores = append(m.stores, object{"id": "01HV0000000000000000000ST1", "name": "Twin\x1b"}, object{"id": "01HV0000000000000000000ST2", "name": "Twin\x1b"})
	assert.Regexp(t, `--openfga-store.*\n  `+storeID+`  Shop\n  \w+  Twin\\x1b\n`, prints(t, 2, m.command))
	assert.Contains(t, prints(t, 2, m.command+" --openfga-store Twin\x1b"), "by its id")
	assert.Contains(t, prints(t, 2, m.command+" --openfga-store Shp"), `no store with the id or name "Shp"`)
	assert.Contains(t, prints(t, 2, m.command+" --openfga-token wrong"), "MAYI_OPENFGA_TOKEN")
	command := "import --sample 0 --openfga-store Shop --from-openfga " + m.url
	assert.Contains(t, prints(t, 2, command+" --realm default"), `the realm "default" is another store`)
	assert.Contains(t, prints(t, 2, command+" --key "+m.admin.In("").Key(model.KeyScopeAdmin).Credential), "admin key")
	assert.Contains(t, prints(t, 2, command+" file.csv"), "not both")
	assert.Contains(t, prints(t, 0, command), `into the realm "`+storeID+`"`)
	assert.Contains(t, prints(t, 2, command+" --realm other"), "is in Mayi already")
	assert.NotContains(t, prints(t, 2, "import --from-openfga "+strings.Replace(m.url, "//", "//me:secret@", 1)), "secret")

	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a redirect was followed") }))
	defer elsewhere.Close()
	m.intercept = func(w http.ResponseWriter, r *http.Request) bool {
		http.Redirect(w, r, elsewhere.URL, http.StatusTemporaryRedirect)
		return true
	}
	assert.Contains(t, prints(t, 2, command), "redirect")
}
