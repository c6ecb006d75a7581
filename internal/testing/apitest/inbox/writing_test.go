package inbox

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

func TestARequestSeesWhatAnAppCommitted(t *testing.T) {
	s := newShop(t)
	other := mayitest.StartOn(t, s.node.DatabaseURL).Admin
	tx := s.begin(`mayi_write('default', 'user:ben', 'pay_allow_user', 'invoice:1')`, `mayi_put_resource('default', 'invoice:1', 'First', 'project:p', 'ana')`,
		`mayi_put_resource('default', 'project:p')`, letAnaRead)
	before := revision(s.admin)
	assert.False(t, other.Allowed("user:ana", "EDIT", "invoice:1"))
	require.NoError(t, tx.Commit())
	assert.True(t, other.Allowed("user:ana", "EDIT", "invoice:1"))
	assert.True(t, s.admin.Allowed("user:ben", "PAY", "invoice:1"))
	assert.True(t, s.anaReads())
	assert.Equal(t, before+1, revision(s.admin), "a transaction is one revision")
	line := s.admin.Must(`{ changes(first: 1) { nodes { actor operation } } history(first: 1) { nodes { actor } } }`)
	assert.Equal(t, "database:"+s.role, line.Get("changes.nodes.0.actor").String())
	assert.Equal(t, "database:"+s.role, line.Get("history.nodes.0.actor").String())

	s.commit(`mayi_put_resource('default', 'invoice:1', 'First', 'project:p', 'dev')`, stopAnaRead)
	assert.False(t, s.admin.Allowed("user:ana", "EDIT", "invoice:1"))
	assert.False(t, s.anaReads())
	s.commit(`mayi_delete_resource('default', 'invoice:1')`, `mayi_delete_resource('default', 'invoice:never')`)
	assert.False(t, other.Allowed("user:dev", "EDIT", "invoice:1"))

	require.NoError(t, s.begin(letAnaRead).Rollback())
	assert.False(t, s.anaReads())
	tx = s.begin()
	s.run(tx, "SAVEPOINT a; SELECT "+letAnaRead+"; ROLLBACK TO a; SELECT mayi_write('docs', 'user:ben', 'reader', 'doc:a')")
	require.NoError(t, tx.Commit())
	assert.False(t, s.anaReads())
	assert.True(t, s.docs.Allowed("user:ben", "read", "doc:a"))
	assert.Empty(t, reasons(s.admin))
	assert.Zero(t, s.number(`SELECT (SELECT count(*) FROM inbox) + (SELECT count(*) FROM inbox_commits)`))
}

func TestExpiryAndConditions(t *testing.T) {
	s := newShop(t)
	s.commit(`mayi_write('docs', 'user:ana', 'reader', 'doc:a', now() + interval '1 hour')`)
	assert.True(t, s.anaReads())
	s.commit(`mayi_write('docs', 'user:ana', 'reader', 'doc:a', expires_at => now())`)
	assert.False(t, s.anaReads())
	s.commit(`mayi_write('docs', 'user:ana', 'reader', 'doc:a', condition => 'after', context => '{"opens": 9007199254740993}')`)
	for hour, want := range map[string]bool{"9007199254740992": false, "9007199254740993": true} {
		answer := s.docs.Must(`{ checkAccess(subject: "user:ana", permission: "read", resource: "doc:a", options: {context: {hour: ` + hour + `}}) { allowed } }`)
		assert.Equal(t, want, answer.Get("checkAccess.allowed").Bool(), hour)
	}
}

func TestOneTransactionLeavesOnlyItsOutcome(t *testing.T) {
	s := newShop(t)
	s.commit(`mayi_put_resource('default', 'invoice:1', owner_id => 'ana')`, `mayi_write('default', 'user:ben', 'pay_allow_user', 'invoice:1')`)
	before := revision(s.admin)
	s.commit(`mayi_put_resource('default', 'invoice:1', owner_id => 'ben')`, `mayi_write('default', 'user:ana', 'pay_allow_user', 'invoice:1')`,
		`mayi_delete_resource('default', 'invoice:1')`, `mayi_put_resource('default', 'invoice:1', 'Again', owner_id => 'dev')`)
	assert.Equal(t, before+1, revision(s.admin))
	assert.Equal(t, []string{"realm:default", "user:dev"}, sorted(s.admin.Must(`{ relationships(filter: {resource: "invoice:1"}) { nodes { subject } } }`).Get("relationships.nodes.#.subject")))
	assert.Equal(t, "Again", s.admin.Must(`{ resource(ref: "invoice:1") { name } }`).Get("resource.name").String())
	assert.NotContains(t, s.admin.Must(`{ changes(first: 8, filter: {subject: "user:ana"}) { nodes { relationship { relation } } } }`).Raw, "pay_allow_user")
	s.admin.Must(`{ history(first: 3) { nodes { actor } } }`)
}

func TestTransactionsApplyInCommitOrder(t *testing.T) {
	s := newShop(t)
	for _, prelude := range []string{"", "SET CONSTRAINTS ALL IMMEDIATE", "SET TRANSACTION ISOLATION LEVEL SERIALIZABLE"} {
		for _, calls := range [][2]string{{letAnaRead, stopAnaRead}, {stopAnaRead, letAnaRead}} {
			// With the realm held, both wait in the inbox. The one that calls first commits last.
			release := s.holdRealms()
			last, first := s.begin(), s.begin()
			s.run(last, prelude+"; SELECT "+calls[1])
			s.run(first, prelude+"; SELECT "+calls[0])
			require.NoError(t, first.Commit())
			require.NoError(t, last.Commit())
			release()
			assert.Equal(t, calls[1] == letAnaRead, s.anaReads(), prelude)
		}
	}
}

// holdRealms keeps every node from applying anything.
func (s *shop) holdRealms() (release func()) {
	tx, err := s.owner.BeginTx(s.t.Context(), nil)
	require.NoError(s.t, err)
	s.run(tx, `SELECT FROM realms FOR NO KEY UPDATE`)
	return func() { require.NoError(s.t, tx.Rollback()) }
}

func (s *shop) awaitLockWait() {
	require.Eventually(s.t, func() bool {
		return s.number(`SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database() AND usename <> current_user`) > 0
	}, time.Minute, 5*time.Millisecond)
}

// takeLocks does early what a commit would. Mayi defers that again after the first of these, and cannot after the second.
const takeLocks = "SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL IMMEDIATE"

const locksHeld = `SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND classid = 1835104617 AND mode = 'ExclusiveLock'
	AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`

func TestATicketThatWasPassedIsDrawnAgain(t *testing.T) {
	s := newShop(t)
	for _, isHeld := range []bool{true, false} {
		early, release := s.begin(stopAnaRead), func() {}
		s.run(early, "SET CONSTRAINTS ALL IMMEDIATE")
		require.Zero(t, s.number(locksHeld))
		if isHeld {
			release = s.holdRealms()
		}
		s.commit(letAnaRead)
		// This raises the floor past the early ticket.
		require.True(t, isHeld || s.anaReads())
		require.NoError(t, early.Commit())
		release()
		assert.False(t, s.anaReads())
	}
}

func TestACallFromADeferredTriggerIsLockedWithTheOthers(t *testing.T) {
	s := newShop(t)
	// The trigger on inbox_commits notes how many locks each step of the commit leaves.
	s.run(s.owner, `CREATE TABLE docs (id int); GRANT ALL ON docs TO PUBLIC; CREATE TABLE steps (locks int);
		CREATE FUNCTION share() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
			PERFORM mayi_write('docs', 'user:ana', 'reader', 'doc:' || n) FROM generate_series(1, 500) n; RETURN NULL; END $$;
		CREATE CONSTRAINT TRIGGER share AFTER INSERT ON docs INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION share();
		CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$ BEGIN INSERT INTO public.steps `+locksHeld+`; RETURN NULL; END $$;
		CREATE CONSTRAINT TRIGGER note AFTER INSERT OR UPDATE ON inbox_commits INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION note()`)
	tx := s.begin(letAnaRead)
	s.run(tx, `INSERT INTO docs VALUES (1)`)
	require.NoError(t, tx.Commit())
	assert.True(t, s.anaReads() && s.docs.Allowed("user:ana", "read", "doc:500"))
	assert.EqualValues(t, 32, s.number(`SELECT min(locks) FROM steps WHERE locks > 0`), "locks that are taken in two steps can deadlock")
}

func TestATicketThatShowsLateIsNotSkipped(t *testing.T) {
	s := newShop(t)
	// This draws its ticket now, as a commit does that then waits for the disk.
	slow := s.begin(letAnaRead)
	s.run(slow, takeLocks)
	s.commit(`mayi_write('docs', 'user:ben', 'reader', 'doc:b')`)
	assert.True(t, s.docs.Allowed("user:ben", "read", "doc:b"))
	assert.False(t, s.anaReads())
	// One on the same resource waits for it.
	waiting, done := s.begin(`mayi_delete('docs', 'user:cy', 'reader', 'doc:a')`), make(chan error)
	go func() { done <- waiting.Commit() }()
	s.awaitLockWait()
	s.run(slow, `SELECT mayi_write('docs', 'user:cy', 'reader', 'doc:a')`)
	require.NoError(t, slow.Commit())
	require.NoError(t, <-done)
	assert.True(t, s.anaReads())
	assert.False(t, s.docs.Allowed("user:cy", "read", "doc:a"))
	assert.Zero(t, s.number(`SELECT count(*) FROM inbox_commits`))
}

func TestACommitWaitsForTheAppsOwnChecksWithNoLockOfMayis(t *testing.T) {
	s := newShop(t)
	s.run(s.owner, `CREATE TABLE parents (id int PRIMARY KEY); CREATE TABLE children (parent int REFERENCES parents DEFERRABLE INITIALLY DEFERRED);
		INSERT INTO parents VALUES (1); GRANT ALL ON parents, children TO PUBLIC`)
	holder, child, done := s.begin(letAnaRead, "FROM parents FOR UPDATE"), s.begin(stopAnaRead), make(chan error)
	s.run(child, `INSERT INTO children VALUES (1)`)
	go func() { done <- child.Commit() }()
	s.awaitLockWait()
	require.NoError(t, holder.Commit())
	require.NoError(t, <-done)
	assert.False(t, s.anaReads())
}

func TestOtherWritesComeAfterWhatWaits(t *testing.T) {
	s := newShop(t)
	key := s.docs.Key(model.KeyScopeWrite)
	for _, rows := range []int{1, 2500} {
		s.commit(fmt.Sprintf(`mayi_write('docs', 'user:' || n, 'reader', 'doc:many') FROM generate_series(1, %d) n`, rows), letAnaRead)
		// With a key, this has no probe before its lock.
		key.Must(`mutation { writeRelationships(deletes: [{subject: "user:ana", relation: "reader", resource: "doc:a"}]) { revision } }`)
		assert.False(t, s.anaReads())
		assert.True(t, s.docs.Allowed(fmt.Sprint("user:", rows), "read", "doc:many"))
	}
}

func TestABacklogKeepsItsOrderAndItsTransactionsWhole(t *testing.T) {
	s := newShop(t)
	before, release := revision(s.admin), s.holdRealms()
	s.run(s.app, `DO $$ BEGIN FOR n IN 1 .. 700 LOOP
		PERFORM set_config('synchronous_commit', 'off', true), mayi_put_resource('default', 'invoice:' || n), mayi_write('default', 'user:ben', 'pay_allow_user', 'invoice:' || n);
		COMMIT;
		IF n % 100 = 0 THEN
			PERFORM mayi_delete_resource('default', 'invoice:' || n); COMMIT;
			PERFORM mayi_write('default', 'user:ben', 'pay_allow_user', 'invoice:' || n); COMMIT;
			PERFORM mayi_put_resource('default', 'invoice:' || n); COMMIT;
		END IF;
	END LOOP; END $$`)
	s.commit(`mayi_put_resource('default', 'project:' || n % 1500, 'Number ' || n) FROM generate_series(1, 2200) n`)
	release()
	require.Eventually(t, func() bool { return s.number(`SELECT count(*) FROM inbox`) == 0 }, time.Minute, 20*time.Millisecond, "no request prompts it")
	found := s.admin.Must(`{ relationships(filter: {subject: "user:ben", relation: "pay_allow_user"}) { totalCount } resource(ref: "project:1") { name } setAsideCalls { totalCount } }`)
	assert.EqualValues(t, 693, found.Get("relationships.totalCount").Int())
	assert.EqualValues(t, 7, found.Get("setAsideCalls.totalCount").Int())
	assert.Equal(t, "Number 1501", found.Get("resource.name").String())
	assert.Less(t, revision(s.admin)-before, int64(100))
	assert.EqualValues(t, 1, s.number(`SELECT count(DISTINCT created_revision) FROM entities WHERE kind = 'project'`))
}

func TestALargeTransactionTakesFewLocks(t *testing.T) {
	s := newShop(t)
	tx := s.begin(`mayi_write('docs', 'team:' || n || '#member', 'reader', 'doc:' || n) FROM generate_series(1, 2000) n`)
	const held = `SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`
	assert.Zero(t, s.number(held))
	s.run(tx, takeLocks)
	assert.EqualValues(t, 32, s.number(held))
	require.NoError(t, tx.Rollback())
}

func TestAPastAnswerStaysWhenARowIsAppliedLate(t *testing.T) {
	s := newShop(t)
	release := s.holdRealms()
	s.commit(letAnaRead)
	var moment time.Time
	require.NoError(t, s.owner.QueryRowContext(t.Context(), `SELECT clock_timestamp()`).Scan(&moment))
	release()
	for range 2 {
		answer := s.docs.Must(`query($t: Time) { checkAccess(subject: "user:ana", permission: "read", resource: "doc:a", options: {atTime: $t}) { allowed } }`, vars{"t": moment})
		assert.False(t, answer.Get("checkAccess.allowed").Bool())
		assert.True(t, s.anaReads())
	}
}

func TestThePreviousReleaseGetsAnErrorWhileRowsWait(t *testing.T) {
	s := newShop(t)
	s.node.Admin.NewRealm("other", model.RealmPresetBlank)
	s.node.Stop()
	s.commit(letAnaRead)
	probes := []string{`mayi_head('docs')`, `mayi_lock('docs')`, `mayi_lock_within('docs', '1s')`}
	for _, probe := range probes {
		_, err := s.owner.ExecContext(t.Context(), "SELECT * FROM "+probe)
		assert.Equal(t, "57000", stateOf(err), probe)
	}
	assert.EqualValues(t, 1, s.number(`SELECT count(*) FROM mayi_head('other')`))
	assert.Zero(t, s.number(`SELECT count(*) FROM mayi_head('unknown')`))
	assert.True(t, mayitest.StartOn(t, s.node.DatabaseURL).Admin.In("docs").Allowed("user:ana", "read", "doc:a"))
	for _, probe := range probes {
		assert.EqualValues(t, 1, s.number("SELECT count(*) FROM "+probe))
	}
}

func TestTheProbeReadsNoMoreBehindAnOldTransaction(t *testing.T) {
	s := newShop(t)
	old := s.begin()
	s.run(old, `SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT mayi_write('docs', 'user:old', 'reader', 'doc:a')`)
	s.owner.SetMaxOpenConns(1)
	pages := func() (read int64) {
		for range 3 {
			var plan string
			require.NoError(t, s.owner.QueryRowContext(t.Context(), `EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) SELECT * FROM mayi_heads('{docs}')`).Scan(&plan))
			_, after, _ := strings.Cut(plan, `"Shared Hit Blocks": `)
			_, err := fmt.Sscanf(after, "%d", &read)
			require.NoError(t, err)
		}
		return read
	}
	s.commit(letAnaRead)
	require.True(t, s.anaReads())
	before := pages()
	for i := range 400 {
		s.commit(fmt.Sprintf(`mayi_write('docs', 'user:%d', 'reader', 'doc:b')`, i))
		revision(s.docs)
	}
	// An index may have gained a level.
	assert.LessOrEqual(t, pages(), before+2)
	require.NoError(t, old.Commit())
	assert.True(t, s.docs.Allowed("user:old", "read", "doc:a"))
}
