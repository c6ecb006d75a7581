//go:build linux

package faults

import (
	"fmt"

	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

// This file stores the registers as relationships. A bit is set if the user may view its document: directly in the
// first copy, and through a group in the second, so that a read takes several statements.

const (
	workRealm = "work"
	workUser  = "user:ana"
	workModel = `model
  schema 1.1
type user
type group
  relations
    define member: [user]
type doc
  relations
    define viewer: [user, group#member]
type receipt
  relations
    define holder: [user]
`
	writeQuery = `mutation($writes: [RelationshipInput!], $deletes: [RelationshipInput!]) {
		writeRelationships(writes: $writes, deletes: $deletes) { revision } }`
)

type bit struct {
	register, position int
	inverted           bool
}

func (b bit) document() string {
	return fmt.Sprintf("doc:%d-%d-%t", b.register, b.position, b.inverted)
}
func (b bit) group() string { return fmt.Sprintf("group:%d-%d", b.register, b.position) }

func (b bit) setIn(o *operation) {
	if b.inverted {
		o.inverted[b.register] |= 1 << b.position
	} else {
		o.values[b.register] |= 1 << b.position
	}
}

var bits, bitOfDocument = func() (all []bit, byDocument map[string]bit) {
	byDocument = map[string]bit{}
	for i := range 2 * registers * registerBits {
		b := bit{register: i / 2 / registerBits, position: i / 2 % registerBits, inverted: i%2 == 1}
		all, byDocument[b.document()] = append(all, b), b
	}
	return all, byDocument
}()

func relationship(subject, relation, resource string) mayitest.Vars {
	return mayitest.Vars{"subject": subject, "relation": relation, "resource": resource}
}

func createRegisters(admin mayitest.Client) {
	admin.T.Helper()
	realm := admin.NewRealm(workRealm, model.RealmPresetBlank)
	realm.Must(`mutation($source: String!) { writeModel(source: $source) { revision } }`, mayitest.Vars{"source": workModel})
	var writes []mayitest.Vars
	for _, b := range bits {
		if b.inverted {
			writes = append(writes, relationship(b.group()+"#member", "viewer", b.document()))
		}
	}
	realm.Must(writeQuery, mayitest.Vars{"writes": writes})
}

func (s setting) variables() mayitest.Vars {
	var writes, deletes []mayitest.Vars
	for position := range registerBits {
		b := bit{register: s.register, position: position}
		present, absent := relationship(workUser, "viewer", b.document()), relationship(workUser, "member", b.group())
		if s.value>>position&1 == 0 {
			present, absent = absent, present
		}
		writes, deletes = append(writes, present), append(deletes, absent)
	}
	for i := range receiptsPerWrite {
		writes = append(writes, relationship("user:clerk", "holder", fmt.Sprintf("receipt:%d-%d-%d", s.register, s.value, i)))
	}
	return mayitest.Vars{"writes": writes, "deletes": deletes}
}

// reading is a way to read all registers in one request.
type reading struct {
	query     string
	variables mayitest.Vars
	decode    func(*operation, gjson.Result)
}

var byChecks = func() reading {
	var checks []mayitest.Vars
	for _, b := range bits {
		checks = append(checks, mayitest.Vars{"subject": workUser, "permission": "viewer", "resource": b.document()})
	}
	return reading{
		query:     `query($checks: [CheckInput!]!) { revision checkAccessBatch(checks: $checks) { allowed error { code } } }`,
		variables: mayitest.Vars{"checks": checks},
		decode: func(o *operation, data gjson.Result) {
			o.revision = data.Get("revision").Int()
			for i, decision := range data.Get("checkAccessBatch").Array() {
				if code := decision.Get("error.code"); code.Exists() {
					o.failure = code.String()
				} else if decision.Get("allowed").Bool() {
					bits[i].setIn(o)
				}
			}
		},
	}
}()

var byList = reading{
	query: `{ revision accessibleResources(subject: "` + workUser + `", permission: "viewer", type: "doc", first: 1000) { nodes } }`,
	decode: func(o *operation, data gjson.Result) {
		o.revision = data.Get("revision").Int()
		for _, document := range mayitest.Strings(data.Get("accessibleResources.nodes")) {
			bitOfDocument[document].setIn(o)
		}
	},
}
