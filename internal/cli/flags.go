package cli

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/mayi-authz/mayi/internal/storage/decisionlog"
)

// parsedFlag is a flag whose value needs more than pflag's parsers.
type parsedFlag[T any] struct {
	target *T
	kind   string
	parse  func(string) (T, error)
	format func(T) string
}

func (f parsedFlag[T]) Type() string   { return f.kind }
func (f parsedFlag[T]) String() string { return f.format(*f.target) }

func (f parsedFlag[T]) Set(text string) (err error) {
	*f.target, err = f.parse(text)
	return err
}

func bytesFlag(target *uint64) parsedFlag[uint64] {
	return parsedFlag[uint64]{target, "bytes", humanize.ParseBytes, func(bytes uint64) string { return strings.ReplaceAll(humanize.Bytes(bytes), " ", "") }}
}

func modeFlag(target *decisionlog.Mode) parsedFlag[decisionlog.Mode] {
	return parsedFlag[decisionlog.Mode]{target, "mode", decisionlog.ParseMode, func(mode decisionlog.Mode) string { return string(mode) }}
}

const day = 24 * time.Hour

func spanFlag(target *time.Duration) parsedFlag[time.Duration] {
	return parsedFlag[time.Duration]{target, "span", parseSpan, func(span time.Duration) string {
		if span%day == 0 && span > 0 {
			return strconv.Itoa(int(span/day)) + "d"
		}
		return strings.Replace(span.String(), "0s", "0", 1)
	}}
}

// parseSpan reads days too, since retention is thought of in days.
func parseSpan(text string) (time.Duration, error) {
	span, err := time.ParseDuration(text)
	if number, inDays := strings.CutSuffix(text, "d"); inDays {
		var days uint64
		days, err = strconv.ParseUint(number, 10, 16)
		span = time.Duration(days) * day
	}
	if err != nil || span < 0 {
		return 0, errors.New("write a span such as 90d, 12h or 0")
	}
	return span, nil
}

// defaultDataDir does not depend on the working directory, so that client commands find the local server's key from anywhere.
func defaultDataDir() string {
	if base := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(base) {
		return filepath.Join(base, "mayi")
	}
	if base, err := os.UserConfigDir(); err == nil && (runtime.GOOS == "darwin" || runtime.GOOS == "windows") {
		return filepath.Join(base, "mayi")
	}
	if home, err := os.UserHomeDir(); err == nil {
		return filepath.Join(home, ".local", "share", "mayi")
	}
	return ".mayi"
}

func adminKeyPath(dataDir string) string { return filepath.Join(dataDir, "admin.key") }
