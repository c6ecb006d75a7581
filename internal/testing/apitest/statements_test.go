package apitest_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

func TestStatementsDoNotGrowWithItems(t *testing.T) {
	const few, many, depth = 5, 500, 6
	writer := mayitest.Start(t)
	c := office(t, writer)
	for i := 0; i < many; i += 10 {
		var steps []string
		for j := i; j < i+10; j++ {
			steps = append(steps, strings.Split(strings.ReplaceAll(`createUser(input: {id: "aN", username: "aN"})
				createGroup(input: {id: "aN", name: "aN"})
				createRole(input: {id: "aN", name: "aN", permissions: ["VIEW"]})
				createFile(input: {id: "aN", name: "aN", ownerId: "aN", folderId: "inner"})
				addGroupMember(groupId: "aN", member: "user:aN")
				assignRole(roleId: "aN", subject: "group:aN", resource: "file:aN")`, "N", fmt.Sprint(j)), "\n")...)
		}
		mutate(c, steps...)
	}
	mutate(c, entry("ALLOW", "VIEW", "group:team", "folder:outer"))
	ann := c.Login("ann").Credential
	repeat := func(before, each, after string) func(int) string {
		return func(n int) string {
			items := make([]string, n)
			for i := range items {
				items[i] = strings.ReplaceAll(each, "@", fmt.Sprint("a", i))
			}
			return before + strings.Join(items, " ") + after
		}
	}
	page := func(format string) func(int) string { return func(n int) string { return fmt.Sprintf(format, n) } }
	for name, query := range map[string]func(int) string{
		"checkAccess":   repeat("{", `@: checkAccess(subject: "user:@", permission: "VIEW", resource: "file:@") { allowed }`, "}"),
		"hasPermission": repeat("{", `@: hasPermission(userId: "@", permission: "VIEW")`, "}"),
		"user":          repeat("{", `@: user(id: "@") { groups { name } }`, "}"),
		"file":          repeat("{", `@: file(id: "@") { owner { name } folder { name } }`, "}"),
		"explanations":  repeat("{ checkAccessBatch(checks: [", `{subject: "user:@", permission: "VIEW", resource: "file:@"}`, "]) { explanation { summary } } }"),
		"files":         page(`{ files(first: %d) { nodes { name owner { username } permissions } } }`),
		"back to files": page(`{ files(first: %d) { nodes { roleAssignments(first: 2) { nodes { group { roleAssignments(first: 2) { nodes { resourceName } } } } } } } }`),
		"users":         page(`{ users(first: %d) { nodes { groups { name } roles { name } permissions } } }`),
		"groups":        page(`{ groups(first: %d) { nodes { members(first: 5) { nodes { user { name } } } } } }`),
		"roles":         page(`{ roles(first: %d) { nodes { holders(first: 5) { nodes { group { name } resourceName } } } } }`),
	} {
		t.Run(name, func(t *testing.T) {
			for _, options := range [][]mayitest.Option{nil, {mayitest.NoCache}} {
				count := func(n int) int {
					node := mayitest.StartOn(t, writer.DatabaseURL, options...)
					defer node.Stop()
					client := node.Admin.In(c.Realm)
					if name == "files" {
						client = client.As(ann)
					}
					return node.Statements(func() { client.Must(query(n)) })
				}
				small, large := count(few), count(many)
				t.Logf("%d items: %d statements; %d items: %d", few, small, many, large)
				assert.LessOrEqual(t, large, small+depth)
			}
		})
	}
}
