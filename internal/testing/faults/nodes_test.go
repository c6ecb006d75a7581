//go:build linux

package faults

import (
	"fmt"
	"io/fs"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/migrations"
	"github.com/mayi-authz/mayi/model"
)

// startDemoPair starts two nodes on the sample company. Their replica lags for good, from the first write on.
func startDemoPair(t *testing.T) (a, b mayitest.Client) {
	t.Helper()
	db := newCluster(t)
	replica := db.startReplica()
	first, second := startPair(t, db.url(), db.url(), "--demo", "--replica-url", replica.url(), "--cache-size", "64MB")
	await(t, "the replica has the company", func() bool {
		var found bool
		return replica.query("mayi", "SELECT EXISTS (SELECT FROM entities WHERE id = 'sample-visitors')", &found) == nil && found
	})
	replica.pauseReplay()
	return first.admin(), second.admin()
}

func through(node, caller mayitest.Client) mayitest.Client { return node.As(caller.Credential) }

func TestRevocationsReachTheOtherNodeAtOnce(t *testing.T) {
	slow(t)
	a, b := startDemoPair(t)
	const whoAmI = `{ caller { actor } }`
	for range *rounds {
		for range 10 {
			key := a.Must(`mutation { createApiKey(name: "test", scope: READ) { id secret } }`).Get("createApiKey")
			holder := b.As(key.Get("secret").String())
			holder.Must(whoAmI)
			a.Must(`mutation($id: ID!) { revokeApiKey(id: $id) { revision } }`, mayitest.Vars{"id": key.Get("id").String()})
			holder.Fails(model.Unauthenticated, whoAmI)

			require.True(t, b.Allowed("user:ana", "VIEW", "file:nda"))
			a.Must(`mutation { removeGroupMember(groupId: "legal", member: "user:ana") { revision } }`)
			require.False(t, b.Allowed("user:ana", "VIEW", "file:nda"))
			a.Must(`mutation { addGroupMember(groupId: "legal", member: "user:ana") { revision } }`)
			a, b = b, a
		}
		for _, end := range []struct {
			byUser     bool
			what, undo string
		}{
			{byUser: true, what: `logout { revision }`},
			{what: `updateUser(id: "ben", input: {password: "another long password"}) { id }`},
			{what: `rotateSigningKey(endLogins: true) { revision }`},
			{what: `updateUser(id: "ben", input: {disabled: true}) { id }`, undo: `updateUser(id: "ben", input: {disabled: false}) { id }`},
			{what: `deleteUser(id: "ben") { revision }`, undo: `restoreUser(id: "ben") { id }`},
		} {
			ben, ender := a.Login("ben"), a
			if end.byUser {
				ender = ben
			}
			through(b, ben).Must(whoAmI)
			ender.Must("mutation { " + end.what + " }")
			through(b, ben).Fails(model.Unauthenticated, whoAmI)
			if end.undo != "" {
				a.Must("mutation { " + end.undo + " }")
			}
		}
	}
}

type call struct {
	by       mayitest.Client
	mutation string
}

// race sends the mutations at once.
func race(t *testing.T, calls ...call) []gjson.Result {
	t.Helper()
	responses := make([]gjson.Result, len(calls))
	var sending sync.WaitGroup
	for i, c := range calls {
		sending.Go(func() {
			var err error
			responses[i], err = post(c.by, "mutation { result: "+c.mutation+" }", nil)
			assert.NoError(t, err)
		})
	}
	sending.Wait()
	return responses
}

func sortedCodes(responses []gjson.Result) (codes []string) {
	for _, response := range responses {
		codes = append(codes, codeOf(response))
	}
	slices.Sort(codes)
	return codes
}

func TestWritesThatRaceOnTwoNodes(t *testing.T) {
	slow(t)
	a, b := startDemoPair(t)
	tries := 30 * *rounds

	t.Run("make no cycle", func(t *testing.T) {
		a, b := a.For(t), b.For(t)
		for try := range tries {
			// Each move is fine by itself, and all of them make a ring.
			size := 2 + try%3
			var moves []call
			for i := range size {
				a.Must(fmt.Sprintf(`mutation { createFolder(input: {id: "%d-%d", name: "Ring"}) { id } }`, try, i))
				moves = append(moves, call{[]mayitest.Client{a, b}[i%2], fmt.Sprintf(`moveFolder(id: "%d-%d", parentId: "%[1]d-%[3]d") { id }`, try, i, (i+1)%size)})
			}
			require.Equal(t, append(make([]string, size-1), string(model.BadUserInput)), sortedCodes(race(t, moves...)))
		}
		assert.EqualValues(t, tries, b.Must(`{ folders(topLevel: true, search: "Ring") { totalCount } }`).Get("folders.totalCount").Int())
	})

	t.Run("make no duplicate", func(t *testing.T) {
		conflict := string(model.Conflict)
		for try := range tries {
			for _, mutation := range []string{
				`createUser(input: {username: "twin%d", id: "name%[1]d-%d"}) { id }`,
				`createUser(input: {username: "number%d-%d", personnelNo: "N%[1]d"}) { id }`,
				`createFile(input: {id: "twin%d", name: "Twin %d"}) { id }`,
				`createRealm(id: "twin%d", preset: BLANK) { id%d: id }`,
			} {
				var calls []call
				for i, by := range []mayitest.Client{a, b, a, b} {
					calls = append(calls, call{by, fmt.Sprintf(mutation, try, i)})
				}
				require.Equal(t, []string{"", conflict, conflict, conflict}, sortedCodes(race(t, calls...)), mutation)
			}
		}
		assert.EqualValues(t, tries, b.For(t).Must(`{ users(search: "twin") { totalCount } }`).Get("users.totalCount").Int())
	})
}

// The use has passed authentication, and waits for the realm's lock behind the revocation.
func TestAWriteOnAnotherNodeCannotUseARevokedRight(t *testing.T) {
	slow(t)
	db := newCluster(t)
	first, second := startPair(t, db.url(), db.url(), "--demo", "--cache-size", "64MB")
	a, b := first.admin(), second.admin()
	key := a.Must(`mutation { createApiKey(name: "test", scope: ADMIN) { id secret } }`).Get("createApiKey")
	const rename = `mutation($name: String) { updateFile(id: "nda", input: {name: $name}) { id } }`
	for _, c := range []struct {
		user   mayitest.Client
		revoke string
		want   model.Code
	}{
		{through(b, a.Login("ana")), `grantPermission(permission: "EDIT", subject: "user:ana", resource: "file:nda", effect: DENY)`, model.Forbidden},
		{b.As(key.Get("secret").String()), `revokeApiKey(id: "` + key.Get("id").String() + `")`, model.Unauthenticated},
	} {
		c.user.Must(rename, mayitest.Vars{"name": "Before"})
		release := db.hold("SELECT FROM realms FOR UPDATE")
		var revoked, used gjson.Result
		var sending sync.WaitGroup
		// A request that fails has neither of the results that are asserted below.
		sending.Go(func() { revoked, _ = post(a, "mutation { result: "+c.revoke+" { revision } }", nil) })
		db.awaitWaiting(1)
		sending.Go(func() { used, _ = post(c.user, rename, mayitest.Vars{"name": "After"}) })
		db.awaitWaiting(2)
		release()
		sending.Wait()
		require.Positive(t, revoked.Get("data.result.revision").Int(), revoked.Raw)
		assert.EqualValues(t, c.want, codeOf(used), used.Raw)
		assert.Equal(t, "Before", a.Must(`{ file(id: "nda") { name } }`).Get("file.name").String())
	}
}

func TestNodesMigrateAnEmptyDatabaseAtOnce(t *testing.T) {
	slow(t)
	db := newCluster(t)
	// A table of the same name, not yet committed, holds the first node up in the middle of its migration.
	release := db.hold("CREATE TABLE relationships ()")
	servers := make([]*server, 3)
	for i := range servers {
		servers[i] = newNode(t, db.url(), "--demo", "--bootstrap-username", "root", "--bootstrap-password", mayitest.Password).launch()
		db.awaitWaiting(i + 1)
	}
	servers[0].kill()
	release()
	for _, s := range servers[1:] {
		admin := mayitest.Client{T: t, URL: s.awaitAddress().url, Credential: adminKey}
		assert.Equal(t, []string{"ana", "ben", "chi", "dev", "root"}, mayitest.Strings(admin.Must(`{ users { nodes { username } } }`).Get("users.nodes.#.username")))
		assert.True(t, admin.Allowed("user:ana", "VIEW", "file:nda"))
	}
	known, err := fs.Glob(migrations.Files, "*.sql")
	require.NoError(t, err)
	var applied int
	db.sql("SELECT count(*) FROM mayi_migrations", &applied)
	assert.Len(t, known, applied)
}
