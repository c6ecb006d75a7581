package pgtest

import "syscall"

// detached lets the keeper outlive a Ctrl-C in the tests' console.
func detached() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}
