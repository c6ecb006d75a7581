package inbox

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/model"
)

// With a key, writeRelationships makes no probe, so the inbox is applied in the write's own commit.
func TestPreconditionsSeeWhatAnAppHasCommitted(t *testing.T) {
	s := newShop(t)
	const write = `mutation($p: Preconditions) {
		writeRelationships(writes: [{subject: "user:bo", relation: "reader", resource: "doc:a"}], preconditions: $p) { revision } }`
	ana := []vars{{"subject": "user:ana", "relation": "reader", "resource": "doc:a"}}
	assert.False(t, s.anaReads())

	s.commit(letAnaRead)
	refusal := s.docs.Fails(model.Conflict, write, vars{"p": vars{"mustNotExist": ana}})
	assert.Equal(t, "preconditions.mustNotExist[0]: the relationship user:ana reader doc:a exists", refusal.Get("message").String())
	assert.True(t, s.anaReads())

	s.commit(stopAnaRead)
	refusal = s.docs.Fails(model.Conflict, write, vars{"p": vars{"mustExist": ana}})
	assert.Equal(t, "preconditions.mustExist[0]", refusal.Get("extensions.field").String())

	before := revision(s.docs)
	s.commit(letAnaRead)
	refusal = s.docs.Fails(model.Conflict, write, vars{"p": vars{"revision": strconv.FormatInt(before, 10)}})
	assert.Equal(t, before+1, refusal.Get("extensions.revision").Int())
	assert.False(t, s.docs.Allowed("user:bo", "read", "doc:a"))

	s.docs.Must(write, vars{"p": vars{"mustExist": ana, "revision": refusal.Get("extensions.revision").String()}})
	assert.True(t, s.docs.Allowed("user:bo", "read", "doc:a"))
}
