package server

import (
	"context"
	"net/http"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/api/openfga"
	"github.com/mayi-authz/mayi/internal/api/server/querylimit"
)

// BeginCall gives a call of OpenFGA's API or of AuthZEN the bounds of a GraphQL operation. ctx comes from its slot.
func (s *Server) BeginCall(ctx context.Context, origin access.Origin) (call *openfga.Call, end func()) {
	caller := admission.CallerOf(ctx)
	ctx, end = admission.WithTimeout(ctx, RequestTimeout)
	call = &openfga.Call{Context: &ledger{Context: ctx, gates: &s.gates, caller: caller}, Origin: origin}
	call.Meter = &callMeter{server: s, call: call}
	return call, end
}

// DecodeBody implements openfga.Host.
func (s *Server) DecodeBody(r *http.Request, decode func(body []byte) error) error {
	body, _, err := readBody(r)
	if err != nil {
		return err
	}
	release, err := s.reserveToDecode(r.Context(), admission.CallerOf(r.Context()), body, countValues)
	if err != nil {
		return err
	}
	defer release()
	return decode(body)
}

// callMeter starts a meter only for an answer that needs one.
type callMeter struct {
	server *Server
	call   *openfga.Call
	meter  *querylimit.Meter
}

func (m *callMeter) Grow(values, bytes int) error {
	if m.meter == nil {
		_, m.meter = m.server.newMeter(m.call, querylimit.Estimate{}, m.call.Origin)
	}
	return m.meter.Add(values, bytes)
}

// Weigh passes a list, which was measured as it grew.
func (m *callMeter) Weigh(bytes int) error {
	if m.meter != nil || bytes <= smallBody {
		return nil
	}
	return m.Grow(0, bytes)
}
