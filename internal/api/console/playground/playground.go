// Package playground serves GraphiQL from the binary. Its source is in web/playground.
package playground

import (
	"embed"
	"net/http"

	"github.com/mayi-authz/mayi/internal/api/console/assets"
)

//go:embed dist
var dist embed.FS

// Handler serves /playground and the paths below it. Mount it on both, with the prefix left on.
func Handler() http.Handler {
	return assets.Handler(dist, assets.OwnCodeOnly, "/playground/", "/playground", "/playground/")
}
