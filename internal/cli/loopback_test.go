package cli

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Nothing here opens a connection.
func TestTheLocalKeyIsForLoopbackAddressesOnly(t *testing.T) {
	t.Setenv("MAYI_ADMIN_KEY", "local")
	for _, url := range []string{"http://127.0.0.1:1", "http://LOCALHOST", "https://[::1]:1/graphql"} {
		c := &client{url: url}
		require.NoError(t, c.prepare(), url)
		assert.Equal(t, "local", c.key)
	}
	for _, url := range []string{"https://mayi.example", "http://127.0.0.1.example", "http://127.0.0.1@mayi.example", "http://localhost.example", "http://192.0.2.1"} {
		c := &client{url: url}
		require.ErrorContains(t, c.prepare(), "only to a loopback address", url)
		assert.Empty(t, c.key)
	}
	require.NoError(t, requireLoopback("tcp", "[::1]:1", nil))
	require.Error(t, requireLoopback("tcp", "192.0.2.1:1", nil))
}
