// Package pgtest gives each test an empty database on a real Postgres.
//
//	func TestMain(m *testing.M) { os.Exit(pgtest.Main(m)) }
//
// The server starts on first use. To use a running one instead, set MAYI_TEST_DATABASE_URL to a postgres:// URL
// whose user may create databases.
package pgtest

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/lib/pq"
)

const urlVariable = "MAYI_TEST_DATABASE_URL"

var (
	// connect is set by Main.
	connect func() (*server, error)
	running *server
)

type server struct {
	url   url.URL
	admin *sql.DB
	stop  func() error
}

// Main runs the tests, removes the server if one was started, and returns the exit code.
func Main(m *testing.M) int {
	connect = sync.OnceValues(func() (_ *server, err error) {
		running, err = openServer()
		return running, err
	})
	code := m.Run()
	if running != nil {
		if err := errors.Join(running.admin.Close(), running.stop()); err != nil {
			fmt.Fprintln(os.Stderr, "pgtest:", err)
			return max(code, 1)
		}
	}
	return code
}

// URL returns the address of a new, empty database, which is dropped when the test ends.
func URL(t testing.TB) string {
	t.Helper()
	if connect == nil {
		t.Fatal("pgtest: call pgtest.Main from TestMain")
	}
	s, err := connect()
	if err != nil {
		t.Fatalf("pgtest: %v", err)
	}

	// Not the test's context, which is over by the time of its cleanup.
	ctx := context.Background()
	name := "mayi_test_" + strings.ToLower(rand.Text())
	if _, err := s.admin.ExecContext(ctx, "CREATE DATABASE "+name+" TEMPLATE template0 ENCODING 'UTF8'"); err != nil {
		t.Fatalf("pgtest: create a database: %v", err)
	}
	t.Cleanup(func() {
		if _, err := s.admin.ExecContext(ctx, "DROP DATABASE IF EXISTS "+name+" WITH (FORCE)"); err != nil {
			t.Errorf("pgtest: drop the database: %v", err)
		}
	})

	address := s.url
	address.Path = "/" + name
	return address.String()
}

func openServer() (*server, error) {
	address, stop := os.Getenv(urlVariable), func() error { return nil }
	if address == "" {
		var err error
		if address, stop, err = startKeeper(); err != nil {
			return nil, err
		}
	}
	parsed, err := url.Parse(address)
	if err != nil || parsed.Scheme != "postgres" && parsed.Scheme != "postgresql" {
		return nil, errors.Join(errors.New(urlVariable+" is not a postgres:// URL"), stop())
	}
	connector, err := pq.NewConnector(address)
	if err != nil {
		return nil, errors.Join(err, stop())
	}
	admin := sql.OpenDB(connector)
	admin.SetMaxOpenConns(4)
	admin.SetMaxIdleConns(4)

	// Left in, it would send every test to the same database.
	query := parsed.Query()
	query.Del("dbname")
	parsed.RawQuery = query.Encode()
	return &server{url: *parsed, admin: admin, stop: stop}, nil
}
