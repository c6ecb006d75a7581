package types

import (
	"testing"

	"github.com/mayi-authz/mayi/model"
)

// Ben lacks APPROVE on the note in each case, and could hand it down from above the file.
func TestAMoveUnderAFileHeedsItsTemplate(t *testing.T) {
	for name, entries := range map[string][]string{
		"it denies": {grant("APPROVE", "user:ben", "folder:box"), deny("APPROVE", "user:ben", "template:form")},
		"it allows": {grant("APPROVE", "user:ben", "template:form"), deny("APPROVE", "user:ben", "file:case")},
	} {
		t.Run(name, func(t *testing.T) {
			admin := billing(t)
			do(admin, `defineResourceType(input: {name: "note", parents: ["file"]})`, `createResource(input: {ref: "note:n"})`,
				`createTemplate(input: {code: "form", name: "form"})`, `createFolder(input: {id: "box", name: "box"})`,
				`createFile(input: {id: "case", name: "case", folderId: "box", templateCode: "form"})`,
				`assignRole(roleId: "editor", subject: "user:dev", resource: "note:n")`, grant("SHARE", "user:dev", "note:n"),
				`assignRole(roleId: "editor", subject: "user:dev", resource: "file:case")`)
			do(admin, entries...)
			const move = `moveResource(ref: "note:n", parent: "file:case")`
			dev := admin.Login("dev")
			refused(dev, admin, model.Forbidden, "", move)
			do(admin, revoke("APPROVE", "user:ben", "folder:box"), revoke("APPROVE", "user:ben", "template:form"))
			do(dev, move)
		})
	}
}
