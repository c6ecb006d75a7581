package localdb

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"
)

const (
	loopback         = "127.0.0.1"
	socketDirPrefix  = "mayi-postgres-"
	socketDirSetting = "unix_socket_directories="
	// socketPort only names the socket file.
	socketPort = "5432"
)

// address is where Postgres listens: a Unix socket in socketDir or, without one, a loopback port.
type address struct {
	socketDir string
	port      string
}

// newAddress puts the socket outside the data directory, because a socket's path has room for only 100 bytes.
func newAddress(ctx context.Context, socketParent string, owner account) (address, error) {
	if socketParent != "" {
		if dir, err := os.MkdirTemp(socketParent, socketDirPrefix); err == nil {
			addr := address{socketDir: dir, port: socketPort}
			if err := owner.own(dir); err != nil {
				return address{}, errors.Join(err, addr.remove())
			}
			return addr, nil
		}
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", loopback+":0")
	if err != nil {
		return address{}, fmt.Errorf("find a free port for Postgres: %w", err)
	}
	_, port, err := net.SplitHostPort(listener.Addr().String())
	return address{port: port}, errors.Join(err, listener.Close())
}

func (a address) socket() string { return filepath.Join(a.socketDir, ".s.PGSQL."+a.port) }

func (a address) settings() []string {
	settings := []string{"port=" + a.port, socketDirSetting + a.socketDir}
	if a.socketDir == "" {
		return append(settings, "listen_addresses="+loopback)
	}
	return append(settings, "listen_addresses=", "unix_socket_permissions=0700")
}

func (a address) url(password string) string {
	u := url.URL{Scheme: "postgres", User: url.UserPassword(superuser, password), Path: "/postgres"}
	query := url.Values{"sslmode": {"disable"}}
	if a.socketDir == "" {
		u.Host = net.JoinHostPort(loopback, a.port)
	} else {
		query.Set("host", a.socketDir)
		query.Set("port", a.port)
	}
	u.RawQuery = query.Encode()
	return u.String()
}

// remove deletes the socket directory. The address may come from a file, so it takes nothing else with it.
func (a address) remove() error {
	if !strings.HasPrefix(filepath.Base(a.socketDir), socketDirPrefix) {
		return nil
	}
	for _, path := range []string{a.socket(), a.socket() + ".lock", a.socketDir} {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
