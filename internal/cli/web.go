package cli

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/spf13/pflag"

	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/socket"
)

// drainTimeout is how long requests under way get to finish at shutdown.
const drainTimeout = 20 * time.Second

// webOptions say how the server listens.
type webOptions struct {
	listen, grpcListen, certFile, keyFile string
	drainDelay                            time.Duration
}

func (o *webOptions) declare(flags *pflag.FlagSet) {
	flags.StringVar(&o.listen, "listen", "127.0.0.1:8080", "address to serve on; PORT is honoured")
	flags.StringVar(&o.grpcListen, "grpc-listen", "", "address to serve OpenFGA's API on over gRPC, such as 127.0.0.1:8081; by default there is none")
	flags.StringVar(&o.certFile, "tls-cert", "", "PEM file with the certificate chain, to serve HTTPS; it is read again when it is renewed")
	flags.StringVar(&o.keyFile, "tls-key", "", "PEM file with that certificate's key")
	flags.DurationVar(&o.drainDelay, "drain-delay", 0, "how long to go on serving after SIGTERM with /readyz failing, for a load balancer to notice")
}

// listeners are where the server takes requests. rpc is nil without --grpc-listen.
type listeners struct {
	web, rpc net.Listener
	// base is the URL of web.
	base string
}

func (l *listeners) close() {
	for _, listener := range []net.Listener{l.web, l.rpc} {
		if listener != nil {
			_ = listener.Close() // Its server has closed it, unless starting failed.
		}
	}
}

func (o *webOptions) open(ctx context.Context) (_ *listeners, err error) {
	if (o.certFile == "") != (o.keyFile == "") {
		return nil, errors.New("--tls-cert and --tls-key go together")
	}
	scheme, certificate := "http://", &renewedCertificate{certFile: o.certFile, keyFile: o.keyFile}
	if o.certFile != "" {
		if _, err := certificate.get(nil); err != nil {
			return nil, fmt.Errorf("reading the TLS certificate: %w", err)
		}
		scheme = "https://"
	}
	listen := func(flag, address string, protocols ...string) (net.Listener, error) {
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
		if err != nil {
			return nil, fmt.Errorf("%w; choose another address with --%s", err, flag)
		}
		if listener = (socket.Listener{Listener: listener}); o.certFile == "" {
			return listener, nil
		}
		return tls.NewListener(listener, &tls.Config{GetCertificate: certificate.get, MinVersion: tls.VersionTLS12, NextProtos: protocols}), nil
	}
	l := &listeners{}
	if l.web, err = listen("listen", o.listen, "h2", "http/1.1"); err == nil && o.grpcListen != "" {
		l.rpc, err = listen("grpc-listen", o.grpcListen, "h2")
	}
	if err != nil {
		l.close()
		return nil, err
	}
	l.base = scheme + hostOf(l.web)
	return l, nil
}

// hostOf is spelled so that a client on this machine can reach it.
func hostOf(listener net.Listener) string {
	if tcp, ok := listener.Addr().(*net.TCPAddr); ok && tcp.IP.IsUnspecified() {
		return fmt.Sprintf("127.0.0.1:%d", tcp.Port)
	}
	return listener.Addr().String()
}

func (o *webOptions) serveUntilDone(ctx context.Context, on *listeners, node *server.Server) error {
	web := &http.Server{
		Handler: node, ReadHeaderTimeout: server.HeaderTimeout, IdleTimeout: server.IdleTimeout, MaxHeaderBytes: server.MaxHeaderBytes,
		// For the body of a request that is answered without reading it. The node sets the deadlines of all others.
		ReadTimeout: 30 * time.Second,
		ErrorLog:    slog.NewLogLogger(slog.Default().Handler(), slog.LevelWarn),
	}
	web.RegisterOnShutdown(node.EndSubscriptions)
	failed := make(chan error, 2)
	go func() { failed <- web.Serve(on.web) }()
	var rpc *server.GRPC
	if on.rpc != nil {
		rpc = node.NewGRPC()
		go func() { failed <- rpc.Serve(on.rpc) }()
	}
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	slog.InfoContext(ctx, "stopping")
	node.StartDraining()
	time.Sleep(o.drainDelay)
	drain, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
	defer cancel()
	if rpc != nil {
		var draining sync.WaitGroup
		draining.Go(func() { rpc.Shutdown(drain) })
		defer draining.Wait()
	}
	if web.Shutdown(drain) != nil {
		return web.Close()
	}
	return nil
}

const rereadCertificateAfter = 10 * time.Second

// renewedCertificate keeps the last good pair while the files are being replaced.
type renewedCertificate struct {
	certFile, keyFile string

	mu      sync.Mutex
	current *tls.Certificate
	readAt  time.Time
}

func (c *renewedCertificate) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.readAt) < rereadCertificateAfter {
		return c.current, nil
	}
	pair, err := tls.LoadX509KeyPair(c.certFile, c.keyFile)
	if err == nil {
		c.current = &pair
	}
	if c.current == nil {
		return nil, err
	}
	c.readAt = time.Now()
	return c.current, nil
}
