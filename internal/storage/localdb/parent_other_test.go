//go:build unix && !linux

package localdb

func keepOrphans() {}
