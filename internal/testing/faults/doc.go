// Package faults tests real Mayi processes, on Postgres clusters of their own, while parts of both fail.
//
// The tests need Linux, and skip under -short. To make them longer:
//
//	go test ./internal/testing/faults -rounds 10 -timeout 1h
package faults
