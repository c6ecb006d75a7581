package openfga

import (
	"context"
	"testing"
	"time"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"
)

func TestAStreamEndsWithItsCallsTime(t *testing.T) {
	expired, cancel := context.WithDeadline(t.Context(), time.Time{})
	defer cancel()
	sent := 0
	call := &Call{Context: t.Context(), Send: func(proto.Message) error { sent++; return nil }}
	require.NoError(t, stream{call: call}.SendMsg(&openfgav1.StreamedListObjectsResponse{}))
	call.Context = expired
	assert.Equal(t, "deadline_exceeded", FailureOf(stream{call: call}.SendMsg(&openfgav1.StreamedListObjectsResponse{}), call.Origin).Code)
	assert.Equal(t, 1, sent)
}
