package need_test

import (
	"os"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/need"
)

// recorder notes how a test would have ended.
type recorder struct {
	testing.TB
	outcome string
}

func (r *recorder) Fatalf(string, ...any) { r.end("failed") }
func (r *recorder) Skipf(string, ...any)  { r.end("skipped") }

func (r *recorder) end(outcome string) {
	r.outcome = outcome
	runtime.Goexit()
}

func outcomeOf(t *testing.T, name string, alternatives ...string) string {
	t.Helper()
	r, done := &recorder{TB: t}, make(chan struct{})
	go func() {
		defer close(done)
		r.outcome = need.Program(r, name, alternatives...)
	}()
	<-done
	return r.outcome
}

func TestAMissingProgramFailsOnlyInCI(t *testing.T) {
	installed, err := os.Executable()
	require.NoError(t, err)
	for ci, want := range map[string]string{"": "skipped", "false": "skipped", "true": "failed", "1": "failed"} {
		t.Setenv("CI", ci)
		assert.Equal(t, want, outcomeOf(t, "no-such-program"), "CI=%s", ci)
		assert.Equal(t, installed, outcomeOf(t, "no-such-program", installed), "CI=%s", ci)
	}
}
