package cli

import (
	"slices"
	"testing"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/api/server"
)

func TestTheMemoryBudgetComesFromTheFlagOrTheContainer(t *testing.T) {
	const mib, usualCache = 1 << 20, 256_000_000
	for name, c := range map[string]struct {
		given           []string
		flag, container uint64
		ownPostgres     bool
		budget, cacheMB uint64
	}{
		"neither":               {budget: 0, cacheMB: 256},
		"a large container":     {container: 4096 * mib, budget: 4096 * mib, cacheMB: 256},
		"a small one":           {container: 512 * mib, budget: 512 * mib, cacheMB: 90},
		"a tiny one":            {container: 64 * mib, budget: 192 * mib, cacheMB: 26},
		"one with Postgres too": {container: 4096 * mib, ownPostgres: true, budget: 3072 * mib, cacheMB: 256},
		"the flag":              {given: []string{"max-memory"}, flag: 2048 * mib, container: 512 * mib, budget: 2048 * mib, cacheMB: 256},
		"switched off":          {given: []string{"max-memory"}, container: 512 * mib, budget: 0, cacheMB: 256},
		"a given cache size":    {given: []string{"cache-size"}, container: 512 * mib, budget: 512 * mib, cacheMB: 256},
	} {
		config := server.Config{MaxMemory: c.flag, CacheBytes: usualCache}
		if !c.ownPostgres {
			config.DatabaseURL = "postgres:///mayi"
		}
		require.NoError(t, chooseMemoryBudget(t.Context(), &config, func(flag string) bool { return slices.Contains(c.given, flag) }, func() (uint64, error) {
			if c.container == 0 {
				return 0, memlimit.ErrNoLimit
			}
			return c.container, nil
		}), name)
		assert.Equal(t, c.budget, config.MaxMemory, name)
		assert.Equal(t, c.cacheMB, config.CacheBytes/1_000_000, name)
	}
	assert.ErrorContains(t, chooseMemoryBudget(t.Context(), &server.Config{MaxMemory: 512}, func(string) bool { return true }, nil), "at least 192 MiB")
}
