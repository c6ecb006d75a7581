package cli_test

import (
	"bufio"
	"context"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/cli"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/pgtest"
)

// whileServing hands what a server prints at its start to use, and then stops it.
func whileServing(t *testing.T, args []string, use func(greeting string)) {
	t.Helper()
	ctx, stop := context.WithCancel(t.Context())
	printed, out := io.Pipe()
	status := make(chan int, 1)
	go func() {
		status <- cli.Run(ctx, append([]string{"serve", "--listen", "127.0.0.1:0"}, args...), out, os.Stderr)
		_ = out.Close()
	}()
	defer func() {
		stop()
		_, _ = io.Copy(io.Discard, printed)
		assert.Zero(t, <-status)
	}()
	var greeting strings.Builder
	for lines := bufio.NewScanner(printed); !strings.Contains(greeting.String(), "Admin key") && lines.Scan(); {
		greeting.WriteString(lines.Text() + "\n")
	}
	require.Contains(t, greeting.String(), "Console")
	use(greeting.String())
}

func TestOnlyAFirstStartWithoutAGivenKeyPrintsASignInLink(t *testing.T) {
	t.Setenv("MAYI_ADMIN_KEY", "")
	dir := t.TempDir()
	args := []string{"--database-url", pgtest.URL(t), "--data-dir", dir, "--demo"}
	whileServing(t, args, func(greeting string) {
		link := regexp.MustCompile(`(http://\S+)/#/welcome/(\S+)`).FindStringSubmatch(greeting)
		require.NotNil(t, link, greeting)
		key, err := os.ReadFile(filepath.Join(dir, "admin.key"))
		require.NoError(t, err)
		assert.NotContains(t, greeting, strings.TrimSpace(string(key)))
		mayitest.Client{T: t, URL: link[1]}.Must(`mutation($t: String!) { redeemSignInLink(token: $t) { id } }`, mayitest.Vars{"t": link[2]})
	})
	noLink := func(greeting string) { assert.NotContains(t, greeting, "#") }
	whileServing(t, args, noLink)
	whileServing(t, []string{"--database-url", pgtest.URL(t), "--admin-key", "a key that the operator gave to the server"}, noLink)
}
