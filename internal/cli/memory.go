package cli

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/dustin/go-humanize"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/api/server"
)

// chooseMemoryBudget settles MaxMemory, and fits the cache to it. given reports whether the operator set a flag.
func chooseMemoryBudget(ctx context.Context, config *server.Config, given func(flag string) bool, containerLimit func() (uint64, error)) error {
	if !given("max-memory") {
		// An error means that there is no container, or that it has no limit.
		if limit, err := containerLimit(); err == nil {
			if config.DatabaseURL == "" {
				limit = limit / 4 * 3 // Mayi's own Postgres runs in the same container.
			}
			config.MaxMemory = max(limit, admission.MinMemory)
		}
	}
	if config.MaxMemory == 0 {
		return nil
	}
	if config.MaxMemory < admission.MinMemory {
		return fmt.Errorf("--max-memory must be at least %s, or 0 for no budget", humanize.IBytes(admission.MinMemory))
	}
	// The cache counts as memory in use, and is not given up under load.
	fitting := uint64(admission.NewMemory(config.MaxMemory).Capacity() / 3) //nolint:gosec // It is positive.
	if !given("cache-size") {
		config.CacheBytes = min(config.CacheBytes, fitting)
	} else if config.CacheBytes > 2*fitting {
		slog.WarnContext(ctx, "once the cache is full, the memory budget leaves little for requests: lower --cache-size, or raise --max-memory",
			"advised_cache_size", humanize.Bytes(fitting))
	}
	slog.InfoContext(ctx, "keeping to a memory budget", "max_memory", humanize.IBytes(config.MaxMemory), "cache_size", humanize.Bytes(config.CacheBytes))
	return nil
}
