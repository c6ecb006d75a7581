package storage_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/servetest"
	"github.com/mayi-authz/mayi/model"
)

const (
	storing  = "mayi_write_relationships"
	eveViews = "user:eve,viewer,doc:1\n"
	eveReads = `query($o: AccessOptions) { checkAccess(subject: "user:eve", permission: "read", resource: "doc:1", options: $o) { allowed } }`
)

func startImport(t *testing.T, c mayitest.Client, parameters, rows string) func() servetest.Reply {
	wait := inBackground(t, func() (servetest.Reply, error) {
		return servetest.Try(c, "POST /import?name=access.csv"+parameters, "subject,relation,resource\n"+rows)
	})
	return func() servetest.Reply {
		t.Helper()
		reply := wait()
		require.Equal(t, http.StatusOK, reply.Status, reply.Body)
		return reply
	}
}

func startOperation(t *testing.T, c mayitest.Client, query string, given vars) func() servetest.Reply {
	body, err := json.Marshal(vars{"query": query, "variables": given})
	require.NoError(t, err)
	return inBackground(t, func() (servetest.Reply, error) { return servetest.Try(c, "POST /graphql", string(body)) })
}

func eveMayRead(c mayitest.Client, options vars) bool {
	return c.Must(eveReads, vars{"o": options}).Get("checkAccess.allowed").Bool()
}

func TestAnAnswerAboutAMomentDuringAnImportNeverChanges(t *testing.T) {
	node, stopAt := stoppable(t)
	c := newRealm(node)
	midway := stopAt(storing)
	imported := startImport(t, c, "", eveViews)
	<-midway.reached
	during := time.Now()
	assert.False(t, eveMayRead(c, vars{"atTime": during}))
	midway.release()
	imported()

	assert.True(t, eveMayRead(c, nil))
	assert.False(t, eveMayRead(c, vars{"atTime": during}))
	assert.JSONEq(t, `[{"operation": "import"}]`,
		c.Must(`query($t: Time) { changes(filter: {since: $t}) { nodes { operation } } }`, vars{"t": during}).Get("changes.nodes").Raw)
}

func TestAnAnswerAboutAMomentDuringACommitNeverChanges(t *testing.T) {
	node, stopAt := stoppable(t)
	c := newRealm(node)
	committing := stopAt("COMMIT")
	written := startOperation(t, c, writing, vars{"w": relationship("user:eve", "viewer", "doc:1")})
	<-committing.reached
	during := time.Now()
	questions := map[string]vars{
		eveReads: {"o": vars{"atTime": during}},
		`query($t: Time) { changes(filter: {until: $t}) { nodes { revision } } }`: {"t": during},
		`query($t: Time) { changes(filter: {since: $t}) { nodes { revision } } }`: {"t": during.Add(-time.Hour)},
	}
	answers := map[string]func() servetest.Reply{}
	for query, given := range questions {
		answers[query] = startOperation(t, c, query, given)
	}
	time.Sleep(500 * time.Millisecond) // A node that does not wait for the commit answers meanwhile.
	committing.release()
	require.Empty(t, written().Code())

	for query, given := range questions {
		assert.JSONEq(t, c.Must(query, given).Raw, answers[query]().Get("data").Raw, query)
	}
}

func TestNoHalfOfAnImportCanBeRead(t *testing.T) {
	c := newRealm(mayitest.Start(t))
	var rows strings.Builder
	rows.WriteString(eveViews)
	for i := range 8000 {
		fmt.Fprintf(&rows, "user:u%d,viewer,doc:other\n", i)
	}
	before := revision(c)
	startImport(t, c, "", rows.String()+"user:eve,blocked,doc:1\n")()
	after := revision(c)
	require.Greater(t, after, before+1, "the import is stored as several revisions")

	for inner := before + 1; inner <= after; inner++ {
		assert.False(t, eveMayRead(c, vars{"atRevision": fmt.Sprint(inner)}), inner)
		assert.EqualValues(t, 2, c.Must(`query($r: Revision) { relationships(filter: {subject: "user:eve"}, atRevision: $r) { totalCount } }`,
			vars{"r": fmt.Sprint(inner)}).Get("relationships.totalCount").Int(), inner)
	}
	assert.Equal(t, []string{fmt.Sprint(after), fmt.Sprint(after)},
		mayitest.Strings(c.Must(`{ changes(filter: {subject: "user:eve"}) { nodes { revision } } }`).Get("changes.nodes.#.revision")))

	// A feed that broke off resumes from the revision before the last one that it saw, and must get all of the import again.
	socket := servetest.Dial(c)
	defer func() { _ = socket.CloseNow() }()
	socket.Subscribe("1", `subscription($r: Revision) { changes(afterRevision: $r, filter: {subject: "user:eve"}) { revision relationship { relation } } }`,
		vars{"r": fmt.Sprint(after - 1)})
	for _, relation := range []string{"viewer", "blocked"} {
		require.JSONEq(t, fmt.Sprintf(`{"revision": "%d", "relationship": {"relation": %q}}`, after, relation), socket.Must().Get("data.changes").Raw)
	}
}

func TestWritesWaitForALongImportAndChecksGoOn(t *testing.T) {
	t.Parallel()
	const slots = 3
	node, stopAt := stoppable(t, func(config *server.Config) { config.Admission.Realm = slots })
	c := newRealm(node)
	elsewhere := mayitest.StartOn(t, node.DatabaseURL).Admin.In(c.Realm)
	c.Must(writing, vars{"w": relationship("user:ann", "viewer", "doc:1")})
	midway := stopAt(storing)
	imported := startImport(t, c, "", eveViews)
	<-midway.reached

	writes := []func() servetest.Reply{startOperation(t, elsewhere, writing, vars{"d": relationship("user:ann", "viewer", "doc:1")})}
	for range 2 * slots {
		writes = append(writes, startOperation(t, c, writing, vars{"d": relationship("user:eve", "viewer", "doc:1")}))
	}
	time.Sleep(9 * time.Second) // Longer than a write waits for any other holder of the lock.
	assert.True(t, c.Allowed("user:ann", "read", "doc:1"), "waiting writes leave the realm's slots to checks")
	midway.release()

	last := imported().Get("revision").Int()
	for _, write := range writes {
		assert.Greater(t, write().Get("data.writeRelationships.revision").Int(), last, write().Body)
	}
	assert.False(t, c.Allowed("user:ann", "read", "doc:1"))
	assert.False(t, c.Allowed("user:eve", "read", "doc:1"))
}

func TestAnImportThatStoresNothingHoldsUpNoWrite(t *testing.T) {
	node, stopAt := stoppable(t)
	c := newRealm(node)
	startImport(t, c, "", eveViews)()
	for name, run := range map[string]struct {
		parameters, rows string
		changed          int
	}{
		"a dry run": {"&dryRun=true", "user:eve,blocked,doc:1\n", 1},
		"a repeat":  {"", eveViews, 0},
	} {
		comparing := stopAt("user:eve")
		imported := startImport(t, c, run.parameters, run.rows)
		<-comparing.reached
		c.Must(writing, vars{"w": relationship("user:ann", "viewer", "doc:2")})
		comparing.release()
		assert.EqualValues(t, run.changed, imported().Get("counts.0.changed").Int(), name)
		assert.True(t, eveMayRead(c, nil), name)
	}
}

func TestAnImportThatIsOvertakenCountsEachRowOnce(t *testing.T) {
	node, stopAt := stoppable(t)
	c := newRealm(node)
	startImport(t, c, "", eveViews)()
	locking := stopAt("mayi_lock")
	imported := startImport(t, c, "", eveViews+"user:ann,viewer,doc:1\n")
	<-locking.reached
	c.Must(writing, vars{"d": relationship("user:eve", "viewer", "doc:1")})
	locking.release()

	assert.JSONEq(t, `[{"kind": "relationships", "rows": 2, "changed": 2}]`, imported().Get("counts").Raw)
	assert.True(t, eveMayRead(c, nil), "the import is the later write")
}

func TestADryRunOfAWholeRealmReportsAsTheImportAndTakesNoLock(t *testing.T) {
	node, stopAt := stoppable(t)
	company := servetest.Call(node.WithDemo().Admin, "GET /export?what=realm", "").Body
	c := node.Admin.NewRealm("copy", model.RealmPresetStandard)
	locking := stopAt("mayi_lock")
	locking.release()
	dry := servetest.Call(c, "POST /import?name=realm.jsonl&dryRun=true", company)
	select {
	case <-locking.reached:
		t.Error("the dry run locked the realm")
	default:
	}
	stored := servetest.Call(c, "POST /import?name=realm.jsonl", company)
	require.Equal(t, http.StatusOK, stored.Status, stored.Body)
	assert.Greater(t, len(stored.Get("counts").Array()), 5)
	assert.JSONEq(t, stored.Get("[counts,notes,problems]").Raw, dry.Get("[counts,notes,problems]").Raw)
}
