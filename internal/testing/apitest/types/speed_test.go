package types

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

const putQuery = `mutation($i: [ResourceInput!]!) { putResources(inputs: $i) { revision } }`

// shelves fills a realm with 100 folders, each shared with a group, and 2,000 resources of a type in them.
func shelves(admin mayitest.Client, typeName, action string) {
	do(admin, `createUser(input: {id: "u", username: "u"})`, `createGroup(input: {id: "g", name: "g"})`, `addGroupMember(groupId: "g", member: "user:u")`,
		fmt.Sprintf(`createRole(input: {id: "r", name: "r", permissions: [%q]})`, action))
	var inputs []vars
	for i := range 2000 {
		if i < 100 {
			inputs = append(inputs, vars{"ref": fmt.Sprint("folder:", i)})
		}
		inputs = append(inputs, vars{"ref": fmt.Sprint(typeName, ":", i), "parent": fmt.Sprint("folder:", i%100)})
	}
	admin.Must(putQuery, vars{"i": inputs})
	for i := 0; i < 100; i += 2 {
		do(admin, fmt.Sprintf(`assignRole(roleId: "r", subject: "group:g", resource: "folder:%d")`, i))
	}
}

// BenchmarkChecks takes turns between files in a realm without types, and a declared type in one with 50 types of 20
// actions each. All lie in folders, so a folder passes 1,000 actions down. It reports the second's speed over the first's.
func BenchmarkChecks(b *testing.B) {
	node := mayitest.Start(b)
	plain, typed := node.Admin.NewRealm("plain", model.RealmPresetStandard), node.Admin.NewRealm("typed", model.RealmPresetStandard)
	for i := range 50 {
		var actions []string
		for j := range 20 {
			actions = append(actions, fmt.Sprintf("A%d_%d", i, j))
		}
		do(typed, fmt.Sprintf(`defineResourceType(input: {name: "t%d", actions: %q, parents: ["folder"]})`, i, actions))
	}
	shelves(plain, "file", "VIEW")
	shelves(typed, "t9", "A9_9")
	for _, size := range []int{1, 50} {
		ask := func(c mayitest.Client, typeName, action string, round int) time.Duration {
			checks := make([]vars, size)
			for i := range checks {
				checks[i] = vars{"subject": "user:u", "permission": action, "resource": fmt.Sprint(typeName, ":", (round*size+i)%2000)}
			}
			began := time.Now()
			answer := c.Must(`query($c: [CheckInput!]!) { checkAccessBatch(checks: $c) { allowed } }`, vars{"c": checks})
			took := time.Since(began)
			require.Equal(b, round*size%2 == 0, answer.Get("checkAccessBatch.0.allowed").Bool())
			return took
		}
		b.Run(fmt.Sprint("batch of ", size), func(b *testing.B) {
			var files, declared []time.Duration
			for round := 0; b.Loop(); round++ {
				files, declared = append(files, ask(plain, "file", "VIEW", round)), append(declared, ask(typed, "t9", "A9_9", round))
			}
			slices.Sort(files)
			slices.Sort(declared)
			b.ReportMetric(float64(files[len(files)/2])/float64(declared[len(declared)/2]), "of-files'-speed")
		})
	}
}

func BenchmarkPutResources(b *testing.B) {
	admin := mayitest.Start(b).WithDemo().Admin
	do(admin, `defineResourceType(input: {name: "invoice", actions: ["PAY"], parents: ["folder"]})`)
	stored := 0
	for b.Loop() {
		inputs := make([]vars, 1000)
		for i := range inputs {
			inputs[i] = vars{"ref": fmt.Sprint("invoice:", stored), "parent": "folder:reports", "ownerId": "ana"}
			stored++
		}
		admin.Must(putQuery, vars{"i": inputs})
	}
	b.ReportMetric(float64(stored)/b.Elapsed().Seconds(), "resources/s")
}
