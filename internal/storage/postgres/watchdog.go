package postgres

import (
	"context"
	"database/sql"
	"errors"
	"math/rand/v2"
	"net"
	"os"
	"strconv"
	"strings"
	"time"
)

// No time-out tells a long statement from a dead connection. So such a statement carries a mark,
// and a node that gets no response asks Postgres, on a new connection, whether anything with that mark is running.

const (
	askAfter = 2 * time.Second
	// A statement that is not found once may have just ended.
	missesToGiveUp = 2
)

type watchedSocket struct {
	net.Conn
	connector *connector
	// mark is "" unless a long statement is under way, which may take until deadline.
	mark     string
	deadline time.Time
}

// watch returns the statement with a new mark.
func (s *watchedSocket) watch(statement string, deadline time.Time) string {
	s.mark, s.deadline = "/* mayi "+strconv.FormatUint(rand.Uint64(), 36)+" */ ", deadline //nolint:gosec // It must differ, not be secret.
	return s.mark + statement
}

func (s *watchedSocket) Read(into []byte) (int, error) {
	if s.mark == "" {
		return s.Conn.Read(into)
	}
	for misses := 0; ; {
		isLast := time.Until(s.deadline) <= askAfter
		_ = s.SetReadDeadline(time.Now().Add(min(time.Until(s.deadline), askAfter))) // A closed socket fails the read.
		count, err := s.Conn.Read(into)
		if isLast || !errors.Is(err, os.ErrDeadlineExceeded) {
			return count, err
		}
		if misses++; s.connector.mayBeRunning(s.mark) {
			misses = 0
		}
		if misses == missesToGiveUp {
			return count, err
		}
	}
}

// mayBeRunning is true also if the server answers and cannot tell, as when it has no connection to spare.
func (c *connector) mayBeRunning(mark string) bool {
	running, err, _ := c.asking.Do("", func() (any, error) {
		db := sql.OpenDB(&connector{config: c.config})
		defer db.Close()
		var starts sql.Null[string]
		err := db.QueryRowContext(withShortTimeout(context.Background(), quickTimeout), `
			SELECT CASE WHEN current_setting('track_activities')::boolean THEN coalesce(string_agg(left(query, 32), ''), '') END
			FROM pg_stat_activity WHERE state = 'active' AND wait_event IS DISTINCT FROM 'ClientWrite'`).Scan(&starts)
		return starts, err
	})
	if err != nil {
		return sqlState(err) != ""
	}
	starts := running.(sql.Null[string])
	return !starts.Valid || strings.Contains(starts.V, mark)
}
