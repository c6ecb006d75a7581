package cli_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

const failingStore = `model: |
  model
    schema 1.1
  type user
  type document
    relations
      define blocked: [user]
      define reader: [user] but not blocked
tuples:
  - {user: user:ana, relation: reader, object: document:plan}
  - {user: user:ana, relation: blocked, object: document:plan}
tests:
  - name: Ana reads the plan
    check:
      - {user: user:ana, object: document:plan, assertions: {reader: true, blocked: true}}
`

func TestTestGivesTheReasonAndTheStatus(t *testing.T) {
	const passing = "../../examples/models/clinic.fga.yaml"
	stdout, _ := exits(t, 0, "test", passing, "../../examples/models/newsroom/newsroom.fga.yaml")
	assert.Equal(t, "8 assertions hold, 0 do not\n", stdout)

	failing := writeTemp(t, "plan.fga.yaml", failingStore)
	stdout, stderr := exits(t, 1, "test", failing, passing)
	assert.Equal(t, "FAIL "+failing+`: "Ana reads the plan": check user:ana reader document:plan
     expected true. user:ana is barred from reader on document:plan, because user:ana is blocked of document:plan.
6 assertions hold, 1 do not
`, stdout)
	assert.Empty(t, stderr)

	// A file that cannot be run outweighs a failure, and does not stop the others.
	stdout, stderr = exits(t, 2, "test", writeTemp(t, "broken.fga.yaml", "schema: x"), "missing.fga.yaml", failing)
	assert.Contains(t, stdout, "1 assertions hold, 1 do not")
	assert.Regexp(t, `(?s)broken.fga.yaml: line 1: the key schema is unknown here.*missing.fga.yaml`, stderr)
}
