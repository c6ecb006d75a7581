package storage_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
)

func TestALargeBatchOnManyParentsIsAnsweredWithAColdCache(t *testing.T) {
	t.Parallel()
	node := mayitest.Start(t)
	c := newRealm(node)
	writes := []vars{relationship("user:u9876", "viewer", "doc:p449")}
	for i := range 450 {
		writes = append(writes, relationship(fmt.Sprint("doc:p", i), "parent", "doc:1"))
	}
	c.Must(writing, vars{"w": writes})
	checks, want := make([]vars, 10_000), make([]string, 10_000)
	for i := range checks {
		checks[i], want[i] = vars{"subject": fmt.Sprint("user:u", i), "permission": "viewer", "resource": "doc:1"}, fmt.Sprint(i == 9876)
	}
	for _, asked := range []mayitest.Client{c, mayitest.StartOn(t, node.DatabaseURL, mayitest.NoCache).Admin.In(c.Realm)} {
		decisions := asked.Must(`query($c: [CheckInput!]!) { checkAccessBatch(checks: $c) { allowed } }`, vars{"c": checks})
		assert.Equal(t, want, mayitest.Strings(decisions.Get("checkAccessBatch.#.allowed")))
	}
}
