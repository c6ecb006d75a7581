package resolvers_test

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/model"
	"github.com/mayi-authz/mayi/resolvers"
)

func TestARefusalOrAClientThatLeavesIsNoFaultToLog(t *testing.T) {
	var log strings.Builder
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(slog.New(slog.NewTextHandler(&log, nil)))
	failure := &model.Error{Code: model.Unavailable, Cause: errors.New("canceling statement")}
	left, leave := context.WithCancel(t.Context())
	leave()
	_ = resolvers.PresentError(left, failure)
	_ = resolvers.PresentError(t.Context(), &model.Error{Code: model.NotFound, Cause: errors.New("a sentinel")})
	assert.Empty(t, log.String())
	_ = resolvers.PresentError(t.Context(), failure)
	assert.Contains(t, log.String(), "canceling statement")
}
