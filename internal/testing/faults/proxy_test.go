//go:build linux

package faults

import (
	"bytes"
	"fmt"
	"net"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

// proxy is the network between a node and Postgres. When it falls silent, its connections carry nothing ever again,
// and neither end is told: as when a firewall forgets them.
type proxy struct {
	listener net.Listener

	mu     sync.Mutex
	target socketDir
	silent bool
	// era counts the silences. A connection lives only in the era in which it was made.
	era     int
	trigger *trigger
	sockets []net.Conn
}

// trigger starts a silence when the node sends a text.
type trigger struct {
	text string
	// delivered lets Postgres have that text, so that only the answer is lost.
	delivered bool
	// brief spares new connections.
	brief bool
}

func startProxy(t *testing.T, target socketDir) *proxy {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	p := &proxy{listener: listener, target: target}
	t.Cleanup(func() {
		_ = listener.Close()
		p.mu.Lock()
		defer p.mu.Unlock()
		for _, socket := range p.sockets {
			_ = socket.Close()
		}
	})
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			p.connect(t, client)
		}
	}()
	return p
}

func (p *proxy) port() int { return p.listener.Addr().(*net.TCPAddr).Port }

func (p *proxy) url() string {
	return fmt.Sprintf("postgres://mayi:%s@127.0.0.1:%d/mayi?sslmode=disable", password, p.port())
}

func (p *proxy) connect(t *testing.T, client net.Conn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.sockets = append(p.sockets, client); p.silent {
		return
	}
	server, err := new(net.Dialer).DialContext(t.Context(), "unix", p.target.socket())
	if err != nil {
		_ = client.Close()
		return
	}
	p.sockets = append(p.sockets, server)
	go p.carry(client, server, p.era, true)
	go p.carry(server, client, p.era, false)
}

func (p *proxy) carry(from, to net.Conn, era int, fromNode bool) {
	buffer := make([]byte, 32<<10)
	for {
		count, err := from.Read(buffer)
		if !p.passes(buffer[:count], era, fromNode) {
			return
		}
		if _, writeErr := to.Write(buffer[:count]); err != nil || writeErr != nil {
			_, _ = from.Close(), to.Close()
			return
		}
	}
}

func (p *proxy) passes(piece []byte, era int, fromNode bool) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if tr := p.trigger; era == p.era && fromNode && tr != nil && bytes.Contains(piece, []byte(tr.text)) {
		p.trigger, p.silent, p.era = nil, !tr.brief, era+1
		return tr.delivered
	}
	return era == p.era
}

func (p *proxy) change(edit func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	edit()
}

func (p *proxy) silence()             { p.change(func() { p.silent, p.era = true, p.era+1 }) }
func (p *proxy) silenceAt(tr trigger) { p.change(func() { p.trigger = &tr }) }

// mend lets new connections through.
func (p *proxy) mend() { p.change(func() { p.silent = false }) }

// pointAt leads new connections elsewhere, as a name or a virtual address does after a failover.
func (p *proxy) pointAt(target socketDir) { p.change(func() { p.target = target }) }

func (p *proxy) isSilent() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.silent
}
