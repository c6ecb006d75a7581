package inbox

import (
	"database/sql"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/lib/pq"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

func stateOf(err error) string {
	if refused, ok := errors.AsType[*pq.Error](err); ok {
		return string(refused.Code)
	}
	return ""
}

func sorted(list gjson.Result) []string { return slices.Sorted(slices.Values(mayitest.Strings(list))) }

const denied, invalid = "42501", "22023"

func TestABadCallFailsAtOnceWithItsCause(t *testing.T) {
	s := newShop(t)
	for call, want := range map[string]string{
		`mayi_write('docs', 'ana', 'reader', 'doc:a')`:                               `subject: "ana" is not a ref`,
		`mayi_write('docs', NULL, 'reader', 'doc:a')`:                                `subject: null is not a ref`,
		`mayi_write('docs', 'user:ana', NULL, 'doc:a')`:                              `relation: null is not`,
		`mayi_write('docs', 'user:ana', 'reader', 'doc:*')`:                          `resource: "doc:*" must name one object`,
		`mayi_write('docs', 'user:ana', 'reader', 'dok:a')`:                          `resource: unknown type "dok"`,
		`mayi_write('docs', 'usr:ana', 'reader', 'doc:a')`:                           `subject: unknown type "usr"`,
		`mayi_write('docs', 'user:ana', 'reeder', 'doc:a')`:                          `relation: type "doc" has no relation "reeder"`,
		`mayi_write('docs', 'user:ana', 'read', 'doc:a')`:                            `follows from other relations`,
		`mayi_write('docs', 'team:a#member', 'blocked', 'doc:a')`:                    `admits [user, user with after], not "team:a#member"`,
		`mayi_write('docs', 'user:*', 'reader', 'doc:a', NULL, 'after')`:             `not "user:* with after"`,
		`mayi_write('docs', 'user:a', 'reader', 'doc:a', NULL, 'after', '{"x": 1}')`: `condition "after" has no parameter "x"`,
		`mayi_write('docs', 'user:a', 'reader', 'doc:a', NULL, 'after', '[1]')`:      `context: it must be a JSON object`,
		`mayi_write('docs', 'user:a', 'reader', 'doc:a', NULL, NULL, '{}')`:          `a context needs a condition`,
		`mayi_write('docs', 'user:a', 'reader', 'doc:a', 'infinity')`:                `expires_at: it must lie between`,
		`mayi_delete('docs', 'user:ana', 'reeder', 'doc:a')`:                         `has no relation "reeder"`,
		`mayi_delete('docs', 'team:a#membr', 'reader', 'doc:a')`:                     `subject: type "team" has no relation "membr"`,
		`mayi_delete('docs', 'team:a', 'reader', 'doc:a')`:                           `team#member, user with after], not "team:a"`,
		`mayi_delete('default', 'group:legal', 'view_allow_group', 'file:nda')`:      `not "group:legal"`,
		`mayi_delete('docs', 'user:ana', 'read', 'doc:a')`:                           `follows from other relations`,
		`mayi_put_resource('docs', 'doc:a')`:                                         `"doc" is not a type of resource`,
		`mayi_write('default', 'user:ana', 'member', 'group:legal')`:                 `only a key with the scope ADMIN`,
		`mayi_delete('default', 'user:ana', 'deny_user', 'permission:VIEW')`:         `only a key with the scope ADMIN`,
		`mayi_write('default', 'user:ana', 'owner', 'file:nda')`:                     `kept by mayi_put_resource`,
		`mayi_delete('default', 'user:ana', 'VIEW', 'file:nda')`:                     `follows from other relations`,
		`mayi_write('default', 'group:none#member', 'view_deny_group', 'file:nda')`:  `subject: there is no group "none"`,
		`mayi_put_resource('default', 'invoce:1')`:                                   `ref: unknown type "invoce"`,
		`mayi_put_resource('default', 'invoice:1', ' ')`:                             `name: `,
		`mayi_put_resource('default', 'invoice:1', NULL, 'folder:reports')`:          `the parents of its type are [project]`,
		`mayi_put_resource('default', 'project:1', NULL, 'project:1')`:               `would lie under itself`,
		`mayi_put_resource('default', 'invoice:1', owner_id => '100%s')`:             `owner_id: there is no user "100%s"`,
		`mayi_delete_resource('default', 'user:ana')`:                                `"user" is not a type of resource`,
	} {
		_, err := s.app.ExecContext(t.Context(), "SELECT "+call)
		require.ErrorContains(t, err, want, call)
		assert.Equal(t, invalid, stateOf(err), call)
	}
}

func TestADeleteNeedsNoConditionAndTakesWhatSleeps(t *testing.T) {
	s := newShop(t)
	s.commit(letAnaRead, `mayi_write('docs', 'user:*', 'reader', 'doc:a')`)
	s.writeModel(strings.Replace(documents, "[user, user:*, team#member, user with after]", "[user with after]", 1))
	s.commit(stopAnaRead, `mayi_delete('docs', 'user:ben', 'reader', 'doc:a')`, `mayi_delete('docs', 'user:*', 'reader', 'doc:a')`)
	s.writeModel(documents)
	assert.False(t, s.anaReads())

	s.ownRelations("clerk: [user]")
	s.commit(putInvoice, `mayi_write('default', 'user:ben', 'clerk', 'invoice:1')`)
	s.commit(dropIt)
	s.ownRelations("clerk: [group#member]")
	s.commit(`mayi_delete('default', 'user:ben', 'clerk', 'invoice:1')`)
	s.ownRelations("clerk: [user]")
	s.admin.Must(`mutation { restoreResource(ref: "invoice:1") { ref } }`)
	assert.False(t, s.admin.Allowed("user:ben", "clerk", "invoice:1"), "it was suspended and asleep")
}

func TestSQLTakesTheRefsThatTheAPITakes(t *testing.T) {
	s := newShop(t)
	ids := []string{"", "*", "**", "a:b", "a:*", "a b", "a#", "a#member", "*#member", "a#member#member", "a\n", "\u0085", "\u00a0", "\u007f", "é'\"\\%?", "auth0|1",
		strings.Repeat("x", 256), strings.Repeat("x", 257), strings.Repeat("é", 129)}
	for _, id := range ids {
		for _, r := range []model.Triple{{Subject: "user:a", Resource: model.Ref("doc:" + id)}, {Subject: model.Ref("user:" + id), Resource: "doc:a"}, {Subject: model.Ref("team:" + id), Resource: "doc:a"}} {
			_, err := s.app.ExecContext(t.Context(), `SELECT mayi_write('docs', $1, 'reader', $2)`, r.Subject, r.Resource)
			answer := s.docs.Do(`mutation($s: Ref!, $r: Ref!) { writeRelationships(writes: [{subject: $s, relation: "reader", resource: $r}]) { revision } }`, vars{"s": r.Subject, "r": r.Resource})
			assert.Equal(t, answer.Get("errors").Exists(), err != nil, "%q: %v", r, err)
		}
	}
	assert.Empty(t, reasons(s.docs))
}

func TestACallTakesOnlyWhatItsJudgeWould(t *testing.T) {
	s := newShop(t)
	s.admin.Must(`mutation { a: createUser(input: {id: "pat", username: "pat"}) { id } deleteUser(id: "pat") { revision } }`)
	// Only Mayi's own role can call a judge by itself.
	var owner string
	require.NoError(t, s.owner.QueryRowContext(t.Context(), `SELECT current_user`).Scan(&owner))
	s.allow(s.admin, owner)
	s.allow(s.docs, owner)
	s.run(s.owner, `CREATE FUNCTION passes(call text, VARIADIC arguments text[]) RETURNS boolean LANGUAGE plpgsql AS $$
		BEGIN EXECUTE format('SELECT ' || call, VARIADIC arguments); RETURN true;
		EXCEPTION WHEN invalid_parameter_value OR insufficient_privilege THEN RETURN false; END $$`)
	const refs = `ARRAY[NULL, '', 'user:ana', 'user:pat', 'user:*', 'user:', 'user:a:*', 'user:ana#', E'user:ana\n', U&'user:\0085', 'group:legal#member', 'team:*#member',
		'team:a#member', 'hour:1', ':a', 'doc:a', 'doc:*', 'doc:a#reader', E'doc:a\nuser:b', 'doc:' || repeat('é', 129), 'project:p', 'project: ', 'project:p#owner', 'template:t']`
	for _, c := range []struct{ call, judge, thirds string }{
		{`mayi_write(%L, %L, %4$L, %3$L)`, `mayi_judge_write(%L, %L, %4$L, %3$L, NULL, NULL, NULL)`, `'', 'reader', 'after', 'owner', 'view_deny_user'`},
		{`mayi_delete(%L, %L, %4$L, %3$L)`, `mayi_judge_delete(%L, %L, %4$L, %3$L)`, `'', 'reader', 'owner'`},
		{`mayi_put_resource(%L, %L, NULL, %L, %L)`, `mayi_judge_put(%L, %L, NULL, %L, %L)`, `NULL, 'ana', 'pat'`},
	} {
		var passed int
		var differing sql.NullString
		require.NoError(t, s.owner.QueryRowContext(t.Context(), `
			SELECT count(*) FILTER (WHERE taken), string_agg(arguments::text, ' ') FILTER (WHERE taken AND NOT passes($2, VARIADIC arguments))
			FROM (SELECT ARRAY[realm, a, b, c] arguments, passes($1, realm, a, b, c) taken
				FROM unnest('{docs,default}'::text[]) realm, unnest(`+refs+`) a, unnest(`+refs+`) b, unnest(ARRAY[`+c.thirds+`]) c OFFSET 0) tried`,
			c.call, c.judge).Scan(&passed, &differing))
		assert.Positive(t, passed, c.call)
		assert.Empty(t, differing.String, c.call)
	}
}

func TestARoleHasOnlyWhatItWasLetInto(t *testing.T) {
	s := newShop(t)
	stranger, strangers := s.newRole()
	try := func(on executor, statement string) string {
		_, err := on.ExecContext(t.Context(), statement)
		return stateOf(err)
	}
	s.allow(s.admin, stranger)
	for _, call := range []string{letAnaRead, stopAnaRead, `mayi_put_resource('docs', 'doc:a')`, `mayi_delete_resource('none', 'doc:a')`} {
		assert.Equal(t, denied, try(strangers, "SELECT "+call), call)
	}
	assert.Equal(t, denied, try(s.owner, "SELECT "+letAnaRead), "not even Mayi's own role")
	s.run(s.owner, "SET LOCAL ROLE "+pq.QuoteIdentifier(s.role)+"; SELECT "+letAnaRead)
	assert.True(t, s.anaReads())
	assert.Equal(t, "database:"+s.role, s.docs.Must(`{ changes(first: 1) { nodes { actor } } }`).Get("changes.nodes.0.actor").String())

	role := pq.QuoteLiteral(s.role)
	assert.Zero(t, s.number(`SELECT count(*) FROM pg_class WHERE relnamespace = current_schema()::regnamespace AND relkind IN ('r', 'S', 'v')
		AND has_table_privilege(`+role+`, oid, 'SELECT, INSERT, UPDATE, DELETE, TRIGGER')`))
	// Every other function has the rights of its caller.
	var privileged string
	require.NoError(t, s.owner.QueryRowContext(t.Context(), `SELECT string_agg(proname || ' ' || proconfig[1], '; ' ORDER BY proname) FROM pg_proc
		WHERE pronamespace = current_schema()::regnamespace AND prosecdef AND has_function_privilege(`+role+`, oid, 'EXECUTE')`).Scan(&privileged))
	assert.Equal(t, strings.ReplaceAll("mayi_delete@; mayi_delete_resource@; mayi_put_resource@; mayi_write@", "@", " search_path=pg_catalog, pg_temp"), privileged)
	for _, call := range []string{`mayi_heads('{docs}')`, `mayi_read_inbox('docs', 0, 0, 1)`, `mayi_set_aside('docs', 1)`, `mayi_realm_of_caller('docs')`, `mayi_lock('docs')`} {
		assert.Equal(t, denied, try(s.app, "SELECT "+call), call)
	}
	// The app's own names do not get in the way.
	s.run(s.app, `CREATE TEMP TABLE inbox (id int); SET LOCAL search_path = pg_temp; SELECT public.`+stopAnaRead)
	assert.False(t, s.anaReads())

	open := s.begin(letAnaRead)
	s.docs.Must(`mutation($n: String!) { revokeDatabaseRole(name: $n) { revision } }`, vars{"n": s.role})
	assert.Equal(t, denied, stateOf(open.Commit()))
	assert.Equal(t, denied, try(s.app, "SELECT "+letAnaRead))
	assert.False(t, s.anaReads())
	assert.Empty(t, s.docs.Must(`{ databaseRoles { name } }`).Get("databaseRoles").Array())
	assert.ElementsMatch(t, []string{s.role, stranger}, mayitest.Strings(s.admin.Must(`{ databaseRoles { name } }`).Get("databaseRoles.#.name")))
	s.docs.Fails(model.NotFound, `mutation { allowDatabaseRole(name: "public") { revision } }`)
	s.docs.Fails(model.NotFound, `mutation { revokeDatabaseRole(name: "none") { revision } }`)
}

func TestSettingAWriteAsideLeavesNoAccess(t *testing.T) {
	s := newShop(t)
	const badContext = `NULL, 'after', '{"opens": "nine", "hour": 1}')`
	s.commit(letAnaRead)
	require.True(t, s.anaReads())
	s.commit(`mayi_write('docs', 'user:ana', 'reader', 'doc:a', `+badContext, `mayi_write('docs', 'user:ben', 'reader', 'doc:a')`)
	assert.False(t, s.anaReads(), "it was to narrow her access")
	assert.True(t, s.docs.Allowed("user:ben", "read", "doc:a"))

	s.commit(letAnaRead, `mayi_write('docs', 'user:ana', 'blocked', 'doc:a', `+badContext)
	answer := s.docs.Do(`{ checkAccess(subject: "user:ana", permission: "read", resource: "doc:a") { allowed } }`)
	assert.True(t, answer.Get("errors").Exists(), answer.Raw)

	// The model changes between the calls and the commit.
	s.commit(`mayi_write('docs', 'user:ana', 'blocked', 'doc:a')`, `mayi_write('docs', 'user:*', 'reader', 'doc:b')`)
	tx := s.begin(`mayi_write('docs', 'user:ana', 'blocked', 'doc:a', NULL, 'after')`, `mayi_write('docs', 'user:ben', 'reader', 'doc:a', NULL, 'after')`,
		`mayi_delete('docs', 'user:*', 'reader', 'doc:b')`)
	s.writeModel(strings.NewReplacer(", user with after", "", "user:*, ", "").Replace(documents))
	require.NoError(t, tx.Commit())
	assert.False(t, s.anaReads())
	assert.False(t, s.docs.Allowed("user:ben", "read", "doc:a"))
	s.writeModel(documents)
	assert.False(t, s.docs.Allowed("user:cy", "read", "doc:b"), "a removal is never set aside")

	page := s.docs.Must(`{ setAsideCalls(first: 3) { totalCount nodes { id role call reason } pageInfo { endCursor } } }`).Get("setAsideCalls")
	assert.EqualValues(t, 4, page.Get("totalCount").Int())
	assert.Equal(t, s.role, page.Get("nodes.0.role").String())
	assert.JSONEq(t, `{"function": "mayi_write", "subject": "user:ana", "relation": "blocked", "resource": "doc:a", "condition": "after", "context": {"opens": "nine", "hour": 1}}`, page.Get("nodes.2.call").Raw)
	assert.Contains(t, page.Get("nodes.2.reason").String(), `"opens"`)
	assert.Len(t, s.docs.Must(`query($a: String) { setAsideCalls(after: $a) { nodes { id } } }`, vars{"a": page.Get("pageInfo.endCursor").String()}).Get("setAsideCalls.nodes").Array(), 1)
	s.docs.Must(`mutation($id: ID!) { clearSetAsideCalls(upTo: $id) { revision } }`, vars{"id": page.Get("nodes.1.id").String()})
	assert.Len(t, reasons(s.docs), 1)
	assert.Empty(t, reasons(s.admin))
}

func TestAResourceDoesNotKeepWhatItWasToLose(t *testing.T) {
	s := newShop(t)
	s.admin.Must(`mutation { a: createUser(input: {id: "pat", username: "pat"}) { id } b: createUser(input: {id: "sam", username: "sam"}) { id } }`)
	place := []string{`mayi_put_resource('default', 'project:p', owner_id => 'pat')`, `mayi_put_resource('default', 'invoice:1', NULL, 'project:p', 'ana')`}
	sees := func(user string) bool { return s.admin.Allowed("user:"+user, "EDIT", "invoice:1") }
	s.commit(place...)
	require.True(t, sees("pat") && sees("ana"))

	tx := s.begin(`mayi_put_resource('default', 'invoice:1', NULL, 'project:gone', 'sam')`)
	s.admin.Must(`mutation { deleteUser(id: "sam") { revision } }`)
	require.NoError(t, tx.Commit())
	assert.False(t, sees("pat") || sees("ana"))
	require.Len(t, reasons(s.admin), 1)
	assert.Contains(t, reasons(s.admin)[0], `"gone"`)
	// What has no parent can still be read, explained, listed and moved.
	s.admin.Must(`{ resource(ref: "invoice:1") { name parent { id } } resources(type: "invoice") { totalCount } history(first: 1) { nodes { actor } }
		checkAccess(subject: "user:ana", permission: "EDIT", resource: "invoice:1") { explanation { summary } } }`)
	s.admin.Must(`mutation { moveResource(ref: "invoice:1", parent: "project:p") { id } }`)
	assert.True(t, sees("pat"))

	s.commit(place...)
	s.commit(`mayi_delete_resource('default', 'project:p')`)
	assert.False(t, sees("pat"), "a resource that is not empty is deleted too")
	assert.True(t, sees("ana"))
	s.commit(place...)
	assert.True(t, sees("pat"))

	s.commit(`mayi_put_resource('default', 'project:q', NULL, 'project:p')`)
	require.True(t, s.admin.Allowed("user:pat", "EDIT", "project:q"))
	s.commit(`mayi_put_resource('default', 'project:p', NULL, 'project:q', 'pat')`)
	assert.Contains(t, reasons(s.admin)[0], "would lie under itself")
	assert.Len(t, reasons(s.admin), 2)
}

func TestShapesThatAnOlderNodeLeftBehindRefuseNothingNew(t *testing.T) {
	s := newShop(t)
	s.run(s.owner, `DELETE FROM inbox_shapes WHERE type = 'doc'; UPDATE inbox_shapes SET model_revision = 1`)
	s.commit(letAnaRead, `mayi_write('docs', 'user:ana', 'reeder', 'doc:a')`)
	assert.True(t, s.anaReads())
	assert.Len(t, reasons(s.docs), 1)
}
