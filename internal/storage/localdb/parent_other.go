//go:build unix && !linux

package localdb

import "syscall"

// endWithParent is not supported here: the Postgres of a killed Mayi runs until the next start stops it.
func endWithParent(*syscall.SysProcAttr) {}
