// Package need ends a test that lacks a tool. It skips on a developer's machine, and fails in CI (CI=true),
// where a skip would pass unseen.
package need

import (
	"os"
	"os/exec"
	"strconv"
	"testing"
)

// Program returns the path of the first of these programs that is installed. Each is a name on PATH, or a path.
func Program(t testing.TB, name string, alternatives ...string) string {
	t.Helper()
	for _, candidate := range append([]string{name}, alternatives...) {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Missing(t, name)
	return ""
}

// Missing ends the test for lack of a tool that the caller has looked for.
func Missing(t testing.TB, tool string) {
	t.Helper()
	if inCI, _ := strconv.ParseBool(os.Getenv("CI")); inCI {
		t.Fatalf("%s is not installed, and CI must run this test: install it in .ci/run", tool)
	}
	t.Skipf("%s is not installed", tool)
}
