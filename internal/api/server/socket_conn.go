package server

import (
	"bytes"
	"io"
	"net/http"
	"time"

	"github.com/99designs/gqlgen/graphql/handler/transport"
	"github.com/coder/websocket"

	"github.com/mayi-authz/mayi/model"
)

const closeTryAgainLater = int(websocket.StatusTryAgainLater)

// deadlineSockets adds what gqlgen's connections lack: a time limit on writes, and a check of the text that they read.
type deadlineSockets struct {
	timeout time.Duration
	gates   *gates
}

func (p deadlineSockets) Accept(w http.ResponseWriter, r *http.Request, options transport.WebsocketAcceptOptions) (transport.WebsocketConn, error) {
	// Any page may connect, since no cookie counts here.
	conn, err := transport.CoderWebsocketImplementation{AcceptOptions: websocket.AcceptOptions{InsecureSkipVerify: true}}.Accept(w, r, options)
	if err != nil {
		return nil, err
	}
	conn.(transport.WebsocketReadLimiter).SetReadLimit(MaxSocketMessageBytes)
	return deadlineSocket{conn, conn.(transport.WebsocketReadDeadliner), p.timeout, p.gates, r.Context().Value(socketKey{}).(*socket)}, nil
}

type deadlineSocket struct {
	transport.WebsocketConn
	transport.WebsocketReadDeadliner
	timeout time.Duration
	gates   *gates
	on      *socket
}

func (s deadlineSocket) NextReader() (int, io.Reader, error) {
	s.on.reserveInstead(nil)
	kind, reader, err := s.WebsocketConn.NextReader()
	if err != nil {
		return kind, nil, err
	}
	message, err := io.ReadAll(reader)
	if err == nil && !model.DecodesExactly(message) {
		err = model.ErrNotUnicode
		_ = s.WriteClose(int(websocket.StatusInvalidFramePayloadData), err.Error()) // It is closed either way.
	}
	// gqlgen decodes it next, before any operation is admitted, and is done when it reads again. A check alone would let
	// many sockets count on the same free memory.
	if need := decodingBytes(message, countValues(message)); err == nil && need >= negligibleBytes {
		var release func()
		if release, err = s.gates.memory.Reserve(need); err != nil {
			_ = s.WriteClose(closeTryAgainLater, err.Error()) // It is closed either way.
		} else {
			s.on.reserveInstead(&release)
		}
	}
	return kind, bytes.NewReader(message), err
}

func (s deadlineSocket) WriteJSON(message any) error {
	// A deadline that has passed closes the connection at once, which ends the write.
	defer time.AfterFunc(s.timeout, func() { _ = s.SetReadDeadline(time.Now()) }).Stop()
	return s.WebsocketConn.WriteJSON(message)
}
