package types

import (
	"fmt"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

// Writes that arrive together share a commit, and each must go by the types that those before it left.
func TestWritesBesideADeclarationOnTwoNodes(t *testing.T) {
	first := mayitest.Start(t).WithDemo()
	nodes := []mayitest.Client{first.Admin, mayitest.StartOn(t, first.DatabaseURL).Admin}
	admin := nodes[0]
	do(admin, `defineResourceType(input: {name: "invoice"})`, `createResource(input: {ref: "invoice:1"})`)
	for round := range 8 {
		action := fmt.Sprint("ACT", round)
		do(admin, fmt.Sprintf(`createRole(input: {id: "a%d", name: "a%[1]d", permissions: [%q]})`, round, action),
			fmt.Sprintf(`createRole(input: {id: "b%d", name: "b%[1]d", permissions: []})`, round),
			fmt.Sprintf(`assignRole(roleId: "b%d", subject: "user:dev", resource: "invoice:1")`, round))
		together := func(mutations ...string) (accepted []bool) {
			accepted = make([]bool, len(mutations))
			var sent sync.WaitGroup
			for i, mutation := range mutations {
				sent.Go(func() {
					accepted[i] = !nodes[i*round%2].Do("mutation { " + mutation + " { __typename } }").Get("errors").Exists()
				})
			}
			sent.Wait()
			return accepted
		}
		assert.Equal(t, []bool{true, true, true}, together(
			fmt.Sprintf(`defineResourceType(input: {name: "invoice", actions: [%q]})`, action),
			fmt.Sprintf(`assignRole(roleId: "a%d", subject: "user:ben", resource: "invoice:1")`, round),
			fmt.Sprintf(`updateRole(id: "b%d", input: {permissions: [%q]})`, round, action)))
		for _, node := range nodes {
			assert.Equal(t, []string{action}, held(node, "ben", "invoice:1"))
			assert.Equal(t, []string{action}, held(node, "dev", "invoice:1"))
		}

		do(admin, fmt.Sprintf(`deleteRole(id: "a%d")`, round), fmt.Sprintf(`deleteRole(id: "b%d")`, round))
		accepted := together(`defineResourceType(input: {name: "invoice"})`, deny(action, "user:ben", "invoice:1"))
		assert.NotEqual(t, accepted[0], accepted[1], "either the action goes or the denial is stored")
		if accepted[1] {
			do(admin, revoke(action, "user:ben", "invoice:1"))
		}
	}
}
