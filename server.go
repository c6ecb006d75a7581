// Mayi is a GraphQL authorization server on Postgres.
package main

//go:generate go run ./internal/api/generate
//go:generate go run ./internal/api/schemadoc schema.graphqls docs/graphql.md

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/mayi-authz/mayi/internal/cli"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	os.Exit(cli.Run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}
