package server

import (
	"bytes"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/api/scim"
	"github.com/mayi-authz/mayi/internal/api/server/querylimit"
)

// Limits on a connection, over HTTP and over gRPC.
const (
	MaxHeaderBytes = 64 << 10
	HeaderTimeout  = 10 * time.Second
	IdleTimeout    = 2 * time.Minute
)

// smallBody is the most that is read before a request is admitted, and the least that a client must send in its time.
const smallBody = 64 << 10

// readSmallBody takes a small body in before the request gets a slot, so that a client that sends slowly holds none.
// Of a larger one it returns the stated size, or the largest if none is stated.
func readSmallBody(r *http.Request) (size int64, err error) {
	if r.ContentLength == 0 || r.ContentLength > smallBody {
		return r.ContentLength, nil
	}
	var start []byte
	if r.ContentLength > 0 {
		start = make([]byte, r.ContentLength)
		_, err = io.ReadFull(r.Body, start)
	} else if start, err = io.ReadAll(io.LimitReader(r.Body, smallBody+1)); len(start) > smallBody {
		r.Body = io.NopCloser(io.MultiReader(bytes.NewReader(start), r.Body))
		return MaxBodyBytes, err
	}
	r.Body, r.ContentLength = &wholeBody{*bytes.NewReader(start), start}, int64(len(start))
	return r.ContentLength, err
}

// wholeBody is a body that is in memory.
type wholeBody struct {
	bytes.Reader
	all []byte
}

func (*wholeBody) Close() error { return nil }

// largeBody renews the read deadline after each smallBody bytes, so that a long transfer goes on and a trickle ends.
type largeBody struct {
	io.ReadCloser
	client *deadlineWriter
	// authErr says why the request's Authorization header is not valid.
	authErr error

	received int
	waited   time.Duration
	ended    bool
}

func (b *largeBody) Read(into []byte) (int, error) {
	began := time.Now()
	_ = b.client.connection.SetReadDeadline(began.Add(b.client.timeout - b.waited))
	count, err := b.ReadCloser.Read(into)
	b.received, b.waited, b.ended = b.received+count, b.waited+time.Since(began), err != nil
	if b.received >= smallBody {
		b.received, b.waited = 0, 0
	}
	if err == nil || err == io.EOF {
		_ = b.client.connection.SetReadDeadline(time.Time{})
	}
	return count, err
}

// deadlineWriter sets a write deadline for each piece of the answer.
type deadlineWriter struct {
	http.ResponseWriter
	connection *http.ResponseController
	timeout    time.Duration
	unread     *largeBody
	// slot is given up when the answer begins, unless that is large enough to count as memory.
	slot *admission.Slot
}

func (w *deadlineWriter) Write(piece []byte) (int, error) {
	if w.slot != nil && !w.isLargeAnswer(piece) {
		w.slot.Release()
	}
	w.boundUnread()
	_ = w.connection.SetWriteDeadline(time.Now().Add(w.timeout))
	return w.ResponseWriter.Write(piece)
}

// isLargeAnswer is false for all that an unauthenticated client can get, which includes the static files.
func (w *deadlineWriter) isLargeAnswer(piece []byte) bool {
	if int64(len(piece)) <= 2*querylimit.Tiers[0].Bytes {
		return false
	}
	contentType := w.Header().Get("Content-Type")
	return strings.HasPrefix(contentType, plainJSON) || strings.HasPrefix(contentType, graphQLResponse) || contentType == scim.MediaType
}

// boundUnread is for net/http, which reads on in what a handler has left of a body before it sends the answer.
func (w *deadlineWriter) boundUnread() {
	if w.unread != nil && !w.unread.ended {
		_ = w.connection.SetReadDeadline(time.Now().Add(w.timeout / 2))
	}
}

func (w *deadlineWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w *deadlineWriter) Flush() { _ = w.connection.Flush() } // The next write fails too.
