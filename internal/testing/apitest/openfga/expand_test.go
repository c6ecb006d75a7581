package openfga

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/model"
)

func (s store) expandTree(relation, object, more string) answer {
	s.T.Helper()
	return s.send("POST $S/expand", `{"tuple_key": {"relation": "`+relation+`", "object": "`+object+`"}`+more+`}`)
}

func withContextual(tuples ...string) string {
	return `, "contextual_tuples": {` + tupleKeys(tuples...) + `}`
}

func TestExpandGivesOneLevelOfTheRule(t *testing.T) {
	s := start(t, shelves).add("user:* reader book:1", "team:a#member reader book:1", "user:zed member team:a",
		"shelf:1 parent book:1", "team:a parent book:1", "user:ana owner book:1", "user:eve reader book:2")
	s.writeTuples(writing(keyBelow(boReads, 1))).is(http.StatusOK)
	s.addExpiring("user:gone reader book:1", longAgo)
	assert.JSONEq(t, `{"name": "book:1#reader", "union": {"nodes": [
		{"name": "book:1#reader", "leaf": {"users": {"users": ["team:a#member", "user:*", "user:bo", "user:cy"]}}},
		{"name": "book:1#reader", "leaf": {"computed": {"userset": "book:1#owner"}}},
		{"name": "book:1#reader", "leaf": {"tupleToUserset": {"tupleset": "book:1#parent",
			"computed": [{"userset": "shelf:1#reader"}, {"userset": "shelf:2#reader"}, {"userset": "team:a#reader"}]}}}]}}`,
		s.expandTree("reader", "book:1", withContextual("user:cy reader book:1", boReads, "shelf:2 parent book:1")).is(http.StatusOK).Get("tree.root").Raw)
	assert.JSONEq(t, `{"name": "book:9#read", "difference": {
		"base": {"name": "book:9#read", "leaf": {"computed": {"userset": "book:9#reader"}}},
		"subtract": {"name": "book:9#read", "leaf": {"computed": {"userset": "book:9#blocked"}}}}}`,
		s.expandTree("read", "book:9", "").is(http.StatusOK).Get("tree.root").Raw)
	lend := s.expandTree("lend", "book:1", "").is(http.StatusOK).Get("tree.root.difference")
	assert.JSONEq(t, `["book:1#owner", "book:1#reader"]`, lend.Get("base.intersection.nodes.#.leaf.computed.userset").Raw)
	assert.JSONEq(t, `["shelf:1#reader", "team:a#reader"]`, lend.Get("subtract.union.nodes.1.leaf.tupleToUserset.computed.#.userset").Raw)
}

func TestExpandShowsAllOfALargeGroupAndWhatItsModelAdmits(t *testing.T) {
	tuples := []string{"team:b#member member team:a"}
	for i := range 1500 {
		tuples = append(tuples, fmt.Sprintf("user:%d member team:a", i))
	}
	s := start(t, shelves).add(tuples...)
	older := s.expandTree("member", "team:a", "").Header.Get("Openfga-Authorization-Model-Id")
	s.Must(`mutation { writeModel(source: "model\n  schema 1.1\ntype user\ntype team\n  relations\n    define member: [user, team]\n") { revision } }`)
	count := func(more string) int64 {
		return s.expandTree("member", "team:a", more).is(http.StatusOK).Get("tree.root.leaf.users.users.#").Int()
	}
	assert.EqualValues(t, 1500, count(""))
	assert.EqualValues(t, 1501, count(`, "authorization_model_id": "`+older+`"`))
}

func TestExpandRefusesWithOpenFGAsCodes(t *testing.T) {
	s := start(t, shelves)
	for _, c := range [][4]string{
		{"invalid_expand_input", "", "book:1"},
		{"invalid_expand_input", "reader", ""},
		{"validation_error", "raeder", "book:1"},
		{"validation_error", "reader", "boko:1"},
		{"validation_error", "reader", "book:*"},
		{"validation_error", "reader", "book"},
		{"invalid_tuple", "raeder", "book:1", withContextual("team:a reader book:1")},
		{"validation_error", "reader", "book:1", withContextual(keyBelow("user:ana owner book:1", 1))},
		{"authorization_model_not_found", "reader", "book:1", `, "authorization_model_id": "` + unknownID + `"`},
	} {
		s.expandTree(c[1], c[2], c[3]).fails(http.StatusBadRequest, c[0])
	}
	assert.Equal(t, "forbidden", s.as(s.Key(model.KeyScopeCheck).Credential).expandTree("reader", "book:1", "").Get("code").String())
}
