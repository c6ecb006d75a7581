//go:build unix

package pgtest

import "syscall"

// detached lets the keeper outlive a signal to the tests' whole process group.
func detached() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setsid: true} }
