package openfga

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/api/server"
)

func TestUnknownRoutesAnswerAsOpenFGADoes(t *testing.T) {
	s := start(t, "")
	for _, line := range []string{"GET $S/nothing", "POST $S/check/more", "GET $S/authorization-models/" + unknownID + "/more"} {
		assert.Equal(t, "Not Found", s.send(line, "").fails(404, "undefined_endpoint"))
	}
	for _, line := range []string{"GET $S/check", "PUT /stores", "POST $S/changes"} {
		assert.Equal(t, "Method Not Allowed", s.send(line, "").fails(404, "unimplemented"))
	}
	s.send("PATCH $S", `{"name": "other"}`).fails(404, "unimplemented")
	assert.Contains(t, s.send("GET /", "").Header.Get("Content-Type"), "text/html", "the console keeps its address")
}

func TestBadRequestsGetTheCodesOfOpenFGAsValidators(t *testing.T) {
	s := start(t, "")
	for _, row := range [][3]string{
		{"POST $S/check", ``, "tuple_key_value_not_specified"},
		{"POST $S/check", `{"tuple_key": `, "validation_error"},
		{"POST $S/check", `{"tuple_key": 1}`, "validation_error"},
		{"POST $S/check", `{"tuple_key": {"user": "user:\ud800", "relation": "r", "object": "doc:a"}}`, "validation_error"},
		{"POST $S/check", `{"tuple_key": {"user": "user:a b", "relation": "r", "object": "doc:a"}}`, "validation_error"},
		{"POST /stores/short/check", `{"tuple_key": ` + key("user:a r doc:a") + `}`, "validation_error"},
		{"POST $S/batch-check", `{"checks": [{"correlation_id": "1"}]}`, "tuple_key_value_not_specified"},
		{"POST $S/list-objects", `{"type": "a#b", "relation": "r", "user": "user:a"}`, "type_invalid_pattern"},
		{"POST $S/authorization-models", `{"schema_version": "1.1"}`, "type_definitions_too_few_items"},
		{"GET $S/authorization-models?page_size=101", ``, "page_size_invalid"},
		{"GET /stores?page_size=many", ``, "validation_error"},
	} {
		s.send(row[0], row[1]).fails(400, row[2])
	}
}

func TestTheServersOwnRefusalsHaveOpenFGAsShape(t *testing.T) {
	s := start(t, "", func(config *server.Config) { config.Rate = 0.001 })
	s = s.as("a credential of its own")
	s.send("POST $S/check", "").fails(400, "tuple_key_value_not_specified")
	refused := s.send("POST $S/check", "")
	refused.fails(429, "resource_exhausted")
	assert.Equal(t, "1000", refused.Header.Get("Retry-After"))
}
