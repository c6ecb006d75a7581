package localdb

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"time"
)

const (
	oldestVersion = 14
	anyVersion    = 0
)

// FindBinaries returns the directory of the newest installed Postgres that Mayi can use.
func FindBinaries() (dir string, ok bool) {
	runner, err := defaultAccount()
	if err != nil {
		return "", false
	}
	dir, _ = findInstalled(context.Background(), searchDirs(), runner, anyVersion)
	return dir, dir != ""
}

// searchDirs is PATH, then the places where packages put Postgres without adding it to PATH.
func searchDirs() []string {
	dirs := filepath.SplitList(os.Getenv("PATH"))
	for _, pattern := range []string{
		"/usr/lib/postgresql/*/bin", // Debian, Ubuntu
		"/usr/pgsql-*/bin",          // Red Hat
		"/usr/lib/postgresql*/bin",  // SUSE
		"/usr/libexec/postgresql*",  // Alpine
		"/usr/local/pgsql/bin",      // built from source
		"/opt/homebrew/opt/postgresql*/bin",
		"/usr/local/opt/postgresql*/bin",
		"/home/linuxbrew/.linuxbrew/opt/postgresql*/bin",
		"/opt/local/lib/postgresql*/bin", // MacPorts
		"/Applications/Postgres.app/Contents/Versions/*/bin",
		"/Library/PostgreSQL/*/bin",
		filepath.Join(os.Getenv("ProgramFiles"), "PostgreSQL", "*", "bin"),
	} {
		matches, _ := filepath.Glob(pattern)
		dirs = append(dirs, matches...)
	}
	return dirs
}

// findInstalled returns the newest installation that fits, and why each of the others does not.
func findInstalled(ctx context.Context, dirs []string, runner account, want int) (best string, unfit []string) {
	newest := 0
	for _, dir := range dirs {
		if !filepath.IsAbs(dir) || !hasServer(dir) {
			continue
		}
		major, err := probeVersion(ctx, dir, runner)
		switch {
		case err != nil:
			unfit = append(unfit, err.Error())
		case major < oldestVersion, want != anyVersion && major != want:
			unfit = append(unfit, fmt.Sprintf("%s has version %d", dir, major))
		case major > newest:
			best, newest = dir, major
		}
	}
	return best, unfit
}

// hasServer tells a server package from a client package.
func hasServer(dir string) bool {
	for _, name := range []string{"postgres", "initdb"} {
		if _, err := os.Stat(program(dir, name)); err != nil {
			return false
		}
	}
	return true
}

func program(dir, name string) string {
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	return filepath.Join(dir, name)
}

var versionPattern = regexp.MustCompile(`\(PostgreSQL\) (\d+)`)

// probeVersion runs as the account that will run Postgres, so it also finds out whether that account can.
func probeVersion(ctx context.Context, dir string, runner account) (int, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	output, err := runner.command(ctx, program(dir, "postgres"), "--version").CombinedOutput()
	if err != nil {
		return 0, fmt.Errorf("the Postgres in %s does not run: %w %s", dir, err, strings.TrimSpace(string(output)))
	}
	match := versionPattern.FindSubmatch(output)
	if match == nil {
		return 0, fmt.Errorf("the Postgres in %s does not tell its version", dir)
	}
	return strconv.Atoi(string(match[1]))
}

func (c *cluster) chooseBinaries(ctx context.Context, major int) error {
	dir, unfit := findInstalled(ctx, c.searchDirs, c.account, major)
	if dir != "" {
		c.binDir = dir
		return nil
	}
	err := c.useDownload(ctx, major)
	if err == nil || ctx.Err() != nil {
		return ctx.Err()
	}

	need := fmt.Sprintf("Mayi needs Postgres %d or later", oldestVersion)
	apt, brew := "postgresql", "postgresql@18"
	if major != anyVersion {
		need = fmt.Sprintf("the database in %s needs Postgres %d, which made it", c.home(), major)
		apt, brew = fmt.Sprintf("postgresql-%d", major), fmt.Sprintf("postgresql@%d", major)
	}
	found := "none is installed"
	if len(unfit) > 0 {
		found = strings.Join(unfit, "; ")
	}
	return fmt.Errorf(`%s (%s), and could not download it: %w
Install it, or name a running server with --database-url:
  Debian, Ubuntu  sudo apt install %s
  Fedora          sudo dnf install postgresql-server
  macOS           brew install %s
  others          https://www.postgresql.org/download/`, need, found, err, apt, brew)
}
