package conformance

import (
	"os"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/need"
)

func TestNodeSDK(t *testing.T) {
	npm := need.Program(t, "npm")
	if _, err := os.Stat("node/node_modules/@openfga/sdk"); err != nil {
		need.Missing(t, "@openfga/sdk (npm ci in conformance/node)")
	}
	command := exec.CommandContext(t.Context(), npm, "test")
	command.Dir = "node"
	command.Env = append(clientEnvironment(t, startMayi(t)),
		"npm_config_update_notifier=false", "FIRST_MODEL="+modelAsJSON("first"), "SECOND_MODEL="+modelAsJSON("second"))
	output, err := command.CombinedOutput()
	require.NoError(t, err, "%s", output)
	require.Regexp(t, `pass [1-9]`, string(output))
}

// clientEnvironment has an address and a token, and none of the user's settings, proxies or exporters of telemetry.
func clientEnvironment(t *testing.T, s server) []string {
	return []string{"PATH=" + os.Getenv("PATH"), "HOME=" + t.TempDir(), "NO_COLOR=1", "FGA_API_URL=" + s.url, "FGA_API_TOKEN=" + token}
}
