package localdb

import "syscall"

// orphanSignal asks Postgres for a fast shutdown when Mayi is killed.
var orphanSignal = syscall.SIGINT

func endWithParent(attr *syscall.SysProcAttr) { attr.Pdeathsig = orphanSignal }
