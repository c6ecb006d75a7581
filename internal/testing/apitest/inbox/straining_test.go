package inbox

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/lib/pq"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

func (s *shop) awaitEmptyInbox() {
	require.Eventually(s.t, func() bool { return s.number(`SELECT count(*) FROM inbox_commits`) == 0 }, 2*time.Minute, 20*time.Millisecond)
}

func TestABacklogDoesNotCutASmallTransaction(t *testing.T) {
	s := newShop(t)
	release := s.holdRealms()
	s.commit(`mayi_write('default', 'user:ben', 'view_allow_user', 'file:nda') FROM generate_series(1, 998)`)
	s.commit(`mayi_put_resource('default', 'invoice:1', NULL, 'project:p')`, `mayi_write('default', 'user:ben', 'pay_allow_user', 'project:p')`,
		`mayi_put_resource('default', 'project:p')`)
	release()
	s.awaitEmptyInbox()
	assert.Empty(t, reasons(s.admin))
	assert.True(t, s.pays("ben"))
}

func TestDeletingAResourceEndsMoreThanOneReadOfRelationships(t *testing.T) {
	s := newShop(t)
	s.admin.Must(`mutation { writeModel(source: "model\n  schema 1.1\ntype project\n  relations\n    define watcher: [bot]\n    define muted: [user]\n    define hears: VIEW but not muted\ntype bot\n") { revision } }`)
	s.commit(`mayi_put_resource('default', 'project:p')`, `mayi_put_resource('default', 'invoice:1', NULL, 'project:p')`,
		`mayi_write('default', 'bot:' || n, 'watcher', 'project:p') FROM generate_series(1, 20500) n`)
	// A denial that waits is not ended, so each read finds it again.
	s.run(s.app, `SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT mayi_write('default', 'user:nobody', 'muted', 'project:p')`)
	s.awaitEmptyInbox()
	s.admin.Must(`mutation { assignRole(roleId: "viewer", subject: "user:ben", resource: "project:p") { revision } }`)
	before := revision(s.admin)
	s.commit(`mayi_delete_resource('default', 'project:p')`)
	s.awaitEmptyInbox()
	assert.Equal(t, before+1, revision(s.admin))
	const live = `SELECT count(*) FROM relationships WHERE deleted_revision IS NULL AND (resource LIKE '%project%' OR subject LIKE '%project%')`
	assert.Zero(t, s.number(live+` AND relation <> 'muted'`))
	assert.EqualValues(t, 1, s.number(live))
	assert.EqualValues(t, 20500, s.number(`SELECT count(*) FROM relationships WHERE suspended AND relation = 'watcher'`))
	assert.Zero(t, s.number(`SELECT count(*) FROM relationships WHERE suspended AND resource = 'invoice:1'`))
}

func TestDeletingManyResourcesTakesFewStatements(t *testing.T) {
	s := newShop(t)
	const each, entry = ` FROM generate_series(1, 200) n`, `('default', 'user:ben', 'pay_allow_user', 'invoice:' || n)`
	s.commit(`mayi_put_resource('default', 'invoice:' || n), mayi_write` + entry + each)
	require.True(t, s.pays("ben"))
	assert.Less(t, s.node.Statements(func() {
		s.commit(`mayi_delete_resource('default', 'invoice:' || n), mayi_delete` + entry + each)
		s.awaitEmptyInbox()
	}), 100)
	s.admin.Must(restoreIt)
	assert.False(t, s.pays("ben"), "a restore undoes no delete")
}

func TestNoOddCallBlocksARealm(t *testing.T) {
	s := newShop(t)
	for _, call := range []string{
		`mayi_put_resource('default', 'invoice:' || repeat(U&'\FDFA', 85), repeat(U&'\FDFA', 341))`,
		`mayi_put_resource('default', U&'invoice:\00A0')`,
		`mayi_put_resource('default', 'file:?0 ''\', U&'\3000', 'realm:default', '')`,
		`mayi_put_resource('default', 'project:a', NULL, 'project:b'), mayi_put_resource('default', 'project:b', NULL, 'project:a')`,
		`mayi_write('docs', 'user:a', 'reader', 'doc:a', '0001-01-01T00:00:00Z'), mayi_write('docs', 'user:b', 'blocked', 'doc:a', '9999-12-31T23:59:59.999999Z')`,
		`mayi_write('docs', 'user:c', 'blocked', 'doc:a', NULL, 'after', '{"opens": 1e-4000, "hour": 1e4000}')`,
		`mayi_write('docs', 'user:d', 'blocked', 'doc:a', NULL, 'after', ('{"opens": ' || repeat('[', 4000) || repeat(']', 4000) || '}')::jsonb)`,
		`mayi_write('docs', 'user:e', 'blocked', 'doc:a', NULL, 'after', '{"opens": null}')`,
	} {
		s.commit(call)
		s.commit(letAnaRead, putInvoice)
		assert.True(t, s.anaReads(), call)
		reasons(s.admin)
		s.docs.Must(`{ setAsideCalls { nodes { call } } relationships { nodes { subject } } }`)
	}

	// The type, and the whole model, go between the calls and the commit.
	s.commit(dropIt, `mayi_delete_resource('default', 'invoice:' || repeat(U&'\FDFA', 85))`, `mayi_delete_resource('default', U&'invoice:\00A0')`)
	tx := s.begin(putInvoice, barBen, letAllPay, dropIt, stopAnaRead, `mayi_write('docs', 'user:ben', 'blocked', 'doc:a')`)
	s.admin.Must(`mutation { removeResourceType(name: "invoice") { revision } }`)
	s.writeModel("model\n  schema 1.1\ntype user\n")
	require.NoError(t, tx.Commit())
	assert.Contains(t, reasons(s.admin)[0], "invoice")
	s.writeModel(documents)
	assert.False(t, s.anaReads())
}

func TestAnOperatorSetsAStuckTransactionAside(t *testing.T) {
	s := newShop(t)
	s.commit(letAnaRead)
	require.True(t, s.anaReads())
	// This stands for a bug.
	s.run(s.owner, `ALTER TABLE relationships ADD CHECK (resource <> 'doc:stuck')`)
	release := s.holdRealms()
	s.commit(`mayi_write('docs', 'user:ben', 'reader', 'doc:before')`)
	s.commit(`mayi_write('docs', 'user:ben', 'reader', 'doc:stuck', NULL, 'after', '{"opens": 9}')`, stopAnaRead)
	s.commit(`mayi_write('docs', 'user:ben', 'reader', 'doc:after')`)
	release()
	s.docs.Fails(model.Unavailable, `{ revision }`)
	s.docs.Fails(model.Internal, `mutation { writeRelationships(writes: [{subject: "user:cy", relation: "reader", resource: "doc:a"}]) { revision } }`)
	require.EqualValues(t, 2, s.number(`SELECT count(*) FROM inbox_commits`), "the one before it was applied")
	assert.True(t, s.admin.Allowed("user:ana", "VIEW", "file:nda"), "other realms go on")

	ticket := s.number(`SELECT min(ticket) FROM inbox_commits`)
	_, err := s.node.Access.OpenAsSystem(t.Context(), "docs")
	require.ErrorContains(t, model.Public(err).Cause, fmt.Sprintf("ticket %d: pq: new row", ticket))
	setAside := fmt.Sprintf(`SELECT count(*) FROM mayi_set_aside('docs', %d)`, ticket)
	assert.EqualValues(t, 1, s.number(setAside))
	assert.False(t, s.anaReads(), "its removal was applied")
	assert.True(t, s.docs.Allowed("user:ben", "read", "doc:before") && s.docs.Allowed("user:ben", "read", "doc:after"))
	assert.JSONEq(t, `[{"function": "mayi_write", "subject": "user:ben", "relation": "reader", "resource": "doc:stuck", "condition": "after", "context": {"opens": 9}}]`,
		s.docs.Must(`{ setAsideCalls { nodes { call } } }`).Get("setAsideCalls.nodes.#.call").Raw)
	_, err = s.owner.ExecContext(t.Context(), setAside)
	require.ErrorContains(t, err, "no transaction with the ticket")

	s.run(s.owner, `ALTER TABLE relationships ADD CHECK (resource <> 'doc:after' OR deleted_revision IS NULL)`)
	s.commit(`mayi_delete('docs', 'user:ben', 'reader', 'doc:after')`)
	s.docs.Fails(model.Unavailable, `{ revision }`)
	assert.EqualValues(t, 1, s.number(`SELECT count(*) FROM mayi_set_aside('docs', (SELECT min(ticket) FROM inbox_commits), with_removals => true)`))
	assert.Len(t, reasons(s.docs), 2)
}

func TestSettingATransactionAsideLiftsNoDenialThatItWasToReplace(t *testing.T) {
	s := newShop(t)
	const block, unblock = `mayi_write('docs', 'user:ana', 'blocked', 'doc:a')`, `mayi_delete('docs', 'user:ana', 'blocked', 'doc:a')`
	const ben = `('docs', 'user:ben', 'reader', 'doc:a')`
	s.commit(letAnaRead, block, `mayi_write`+ben)
	require.False(t, s.anaReads())
	s.run(s.owner, `ALTER TABLE relationships ADD CHECK (resource <> 'doc:stuck')`)
	s.commit(unblock, block, `mayi_write`+ben, `mayi_delete`+ben, `mayi_write('docs', 'user:ben', 'reader', 'doc:stuck')`)
	assert.EqualValues(t, 4, s.number(`SELECT count(*) FROM mayi_set_aside('docs', (SELECT min(ticket) FROM inbox_commits))`))
	assert.False(t, s.anaReads())
	assert.False(t, s.docs.Allowed("user:ben", "read", "doc:a"))
}

func TestApplyingATransactionTakesTwoRoundTrips(t *testing.T) {
	var sent []string
	var mu sync.Mutex
	s := newShopOn(t, pgtest.URL(t), func(config *server.Config) {
		config.Pool.OnStatement = func(query string) {
			mu.Lock()
			defer mu.Unlock()
			sent = append(sent, query)
		}
	})
	takeSent := func() (taken []string) {
		mu.Lock()
		defer mu.Unlock()
		taken, sent = sent, nil
		return taken
	}
	s.anaReads()
	// One that has taken long reads the clock again before it commits, so try until one has not.
	var applying []string
	for try := 0; try == 0 || slices.ContainsFunc(applying, regexp.MustCompile(`SET revised_at = greatest\(clock_timestamp`).MatchString); try++ {
		require.Less(t, try, 200, "each reads the clock again")
		takeSent()
		s.commit(fmt.Sprintf(`mayi_write('docs', 'user:ana', 'reader', 'doc:%d')`, try))
		require.True(t, s.docs.Allowed("user:ana", "read", fmt.Sprint("doc:", try)))
		applying = takeSent()
	}
	last := slices.IndexFunc(applying, func(query string) bool { return strings.Contains(query, "mayi_settle_inbox") })
	require.Positive(t, last)
	assert.Regexp(t, `(?s)mayi_write_relationships.*COMMIT$`, applying[last])
	assert.True(t, slices.ContainsFunc(applying[:last], regexp.MustCompile(`BEGIN.*mayi_lock_head.*mayi_read_inbox`).MatchString))
}

func TestSerializableTransactionsDoNotConflictThroughMayi(t *testing.T) {
	s := newShop(t)
	var apps sync.WaitGroup
	for range 6 {
		apps.Go(func() {
			for range 25 {
				_, err := s.app.ExecContext(t.Context(), `SET TRANSACTION ISOLATION LEVEL SERIALIZABLE;
					SELECT mayi_write('docs', 'user:ana', 'reader', 'doc:' || random()), mayi_put_resource('default', 'invoice:' || random(), owner_id => 'ana')`)
				assert.NoError(t, err)
			}
		})
	}
	apps.Wait()
}

func TestWhatARoleCommittedOutlastsItsRevocation(t *testing.T) {
	s := newShop(t)
	s.commit(letAnaRead)
	require.True(t, s.anaReads())
	s.commit(stopAnaRead)
	s.docs.Must(`mutation($n: String!) { revokeDatabaseRole(name: $n) { revision } }`, vars{"n": s.role})
	assert.False(t, s.anaReads())
}

func TestLettingInARoleThatPostgresGivesMoreWarns(t *testing.T) {
	s := newShop(t)
	s.run(s.owner, `REVOKE CREATE ON SCHEMA public FROM PUBLIC`)
	blank := s.admin.NewRealm("blank", model.RealmPresetBlank)
	for grant, want := range map[string]int{"USAGE ON SCHEMA": 0, "CREATE ON SCHEMA": 1, "SELECT ON ALL TABLES IN SCHEMA": 1} {
		role, _ := s.newRole()
		s.run(s.owner, "GRANT "+grant+" public TO "+pq.QuoteIdentifier(role))
		answer := blank.Must(`mutation($n: String!) { allowDatabaseRole(name: $n) { warnings } }`, vars{"n": role})
		assert.Len(t, answer.Get("allowDatabaseRole.warnings").Array(), want, grant)
	}
}
