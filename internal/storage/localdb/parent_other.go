//go:build unix && !linux

package localdb

import "syscall"

// endWithParent is beyond this system: the Postgres of a killed Mayi runs until the next start stops it.
func endWithParent(*syscall.SysProcAttr) {}
