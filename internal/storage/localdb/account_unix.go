//go:build unix

package localdb

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/user"
	"strconv"
	"syscall"
)

// account is who runs Postgres: Mayi's own user unless that is root, whom Postgres refuses.
type account struct {
	other *syscall.Credential
}

func defaultAccount() (account, error) {
	if os.Geteuid() != 0 {
		return account{}, nil
	}
	for _, name := range []string{"postgres", "nobody"} {
		found, err := user.Lookup(name)
		if err != nil {
			continue
		}
		uid, uidErr := strconv.Atoi(found.Uid)
		gid, gidErr := strconv.Atoi(found.Gid)
		if uidErr == nil && gidErr == nil && uid != 0 {
			//nolint:gosec // The nobody of macOS is -2, and is meant to wrap.
			return account{other: &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}}, nil
		}
	}
	return account{}, errors.New("there is no account named postgres or nobody, and Postgres refuses to run as root: " +
		"add one, or run Mayi as an ordinary user")
}

// accountFor keeps an existing cluster with its owner, so that one run under sudo does not lock that user out.
func accountFor(home string) (account, error) {
	if owner := ownerOf(home); os.Geteuid() == 0 && owner != nil && owner.Uid != 0 {
		return account{other: owner}, nil
	}
	return defaultAccount()
}

func ownerOf(path string) *syscall.Credential {
	var stat syscall.Stat_t
	if syscall.Stat(path, &stat) != nil {
		return nil
	}
	return &syscall.Credential{Uid: stat.Uid, Gid: stat.Gid}
}

// own makes the account the owner of a directory of root's. The top one is changed last, so that an interrupted run is repeated.
func (a account) own(dir string) error {
	if owner := ownerOf(dir); a.other == nil || owner != nil && owner.Uid == a.other.Uid {
		return nil
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	uid, gid := int(a.other.Uid), int(a.other.Gid)
	err = fs.WalkDir(root.FS(), ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || path == "." {
			return err
		}
		return root.Lchown(path, uid, gid)
	})
	if err == nil {
		err = root.Lchown(".", uid, gid)
	}
	if err != nil {
		return fmt.Errorf("hand %s to user %d, because Postgres refuses to run as root: %w", dir, uid, err)
	}
	return nil
}

// command runs in a session of its own, where a terminal's Ctrl-C and hang-up do not reach.
func (a account) command(ctx context.Context, path string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Dir = "/"
	cmd.Env = environment()
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Credential: a.other}
	return cmd
}
