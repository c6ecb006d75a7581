package authzen

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/mayi-authz/mayi/internal/access"
	api "github.com/mayi-authz/mayi/internal/api/authzen"
	"github.com/mayi-authz/mayi/internal/api/openfga"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

// fullHost has no room for an answer with any result.
type fullHost struct{ openfga.Host }

func (h fullHost) BeginCall(ctx context.Context, origin access.Origin) (*openfga.Call, func()) {
	return &openfga.Call{Context: ctx, Origin: origin, Meter: h}, func() {}
}

func (fullHost) Weigh(int) error { return nil }

func (fullHost) Grow(values, bytes int) error {
	if values == 0 || bytes == 0 {
		return nil
	}
	return model.Errorf(model.Unavailable, "no room")
}

func TestASearchThatTheNodeHasNoRoomForIsAnError(t *testing.T) {
	t.Parallel()
	mux := http.NewServeMux()
	api.Register(mux, mayitest.Start(t).WithDemo().Access, fullHost{}, "")
	for user, status := range map[string]int{"ana": http.StatusServiceUnavailable, "nobody": http.StatusOK} {
		body := `{"subject": {"type": "user", "id": "` + user + `"}, "action": {"name": "VIEW"}, "resource": {"type": "file"}}`
		request := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/access/v1/"+resources, strings.NewReader(body))
		request.Header = http.Header{"Authorization": {mayitest.AdminKey}, "Content-Type": {"application/json"}}
		reply := httptest.NewRecorder()
		mux.ServeHTTP(reply, request)
		assert.Equal(t, status, reply.Code, reply.Body.String())
		assert.NotContains(t, reply.Body.String(), "nda")
	}
}
