// Package migrations embeds the plain SQL that builds Mayi's database. A released file is never edited.
package migrations

import "embed"

// Files holds the migrations, which run in the order of their numbers.
//
//go:embed *.sql
var Files embed.FS
