package auth

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"sync"
	"time"
)

const (
	issuerInterval = time.Second
	maxIssuerReply = 1 << 20
)

// throttledTransport asks for each address at most once a second, and repeats the outcome in between.
// Otherwise every made-up token would send a request to the issuer.
type throttledTransport struct {
	mu      sync.Mutex
	replies map[string]reply
}

type reply struct {
	at     time.Time
	status int
	header http.Header
	body   []byte
	err    error
}

func (t *throttledTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	last, known := t.replies[request.URL.String()]
	if !known || time.Since(last.at) >= issuerInterval {
		last = fetch(request)
		if last.at = time.Now(); t.replies == nil {
			t.replies = map[string]reply{}
		}
		t.replies[request.URL.String()] = last
	}
	if last.err != nil {
		return nil, last.err
	}
	return &http.Response{
		Status: http.StatusText(last.status), StatusCode: last.status, Header: last.header.Clone(),
		Body: io.NopCloser(bytes.NewReader(last.body)), Request: request,
	}, nil
}

func fetch(request *http.Request) reply {
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		return reply{err: err}
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, maxIssuerReply))
	return reply{status: response.StatusCode, header: response.Header, body: body, err: errors.Join(err, response.Body.Close())}
}
