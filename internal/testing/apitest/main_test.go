// Package apitest_test tests Mayi's behaviour through the GraphQL endpoint.
package apitest_test

import (
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
	"github.com/mayi-authz/mayi/model"
)

func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }

type vars = mayitest.Vars

var realmCount atomic.Int64

func newRealm(t *testing.T, node *mayitest.Node, preset model.RealmPreset) mayitest.Client {
	t.Helper()
	return node.Admin.For(t).NewRealm(fmt.Sprint("r", realmCount.Add(1)), preset)
}

// mutate runs mutation fields, which are given without a selection, and returns the realm's revision after them.
func mutate(c mayitest.Client, fields ...string) string {
	c.T.Helper()
	var query strings.Builder
	for i, field := range fields {
		fmt.Fprintf(&query, "m%d: %s { __typename }\n", i, field)
	}
	c.Must("mutation {" + query.String() + "}")
	return c.Must(`{ revision }`).Get("revision").String()
}

func readShared(t *testing.T, name string) []byte {
	t.Helper()
	content, err := os.ReadFile("../../../../shared/" + name)
	if err != nil {
		t.Skipf("../shared/%s is absent", name)
	}
	return content
}
