package pgtest

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"

	"github.com/mayi-authz/mayi/internal/storage/localdb"
)

// The server belongs to a keeper: a second copy of the test binary, which cleans up once its standard input closes.
// That happens however the tests end, by a panic or kill -9 too.
const keeperVariable = "MAYI_PGTEST_KEEPER"

// The keeper branches off here, before any TestMain can do its own set-up a second time.
func init() {
	if os.Getenv(keeperVariable) == "" {
		return
	}
	if err := keep(); err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	os.Exit(0)
}

func keep() (err error) {
	// A write to tests that have died must not end the keeper.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	ctx, cancel := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer cancel()
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		cancel()
	}()

	dir, err := os.MkdirTemp("", "mayi-pgtest-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	// It holds nothing but owner-only files. As root, the account that runs Postgres may need to pass through.
	if err := os.Chmod(dir, 0o711); err != nil { //nolint:gosec // Passage only.
		return err
	}
	db, err := localdb.StartDisposable(ctx, dir, slog.New(slog.DiscardHandler))
	if err != nil {
		return err
	}
	fmt.Println(db.URL())
	<-ctx.Done()
	return db.Stop()
}

func startKeeper() (url string, stop func() error, err error) {
	self, err := os.Executable()
	if err != nil {
		return "", nil, err
	}
	cmd := exec.CommandContext(context.Background(), self)
	cmd.Env = append(os.Environ(), keeperVariable+"=1")
	cmd.SysProcAttr = detached()
	lifeline, err := cmd.StdinPipe()
	if err != nil {
		return "", nil, err
	}
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return "", nil, err
	}
	cmd.Stderr = cmd.Stdout
	if err := cmd.Start(); err != nil {
		return "", nil, err
	}

	output := bufio.NewReader(stdout)
	stop = func() error {
		_ = lifeline.Close()
		complaint, _ := io.ReadAll(output)
		if err := cmd.Wait(); err != nil {
			return fmt.Errorf("%s(%w)", complaint, err)
		}
		return nil
	}
	line, _ := output.ReadString('\n')
	line = strings.TrimSpace(line)
	if !strings.HasPrefix(line, "postgres://") {
		return "", nil, errors.Join(fmt.Errorf("start Postgres: %s", line), stop())
	}
	return line, stop, nil
}
