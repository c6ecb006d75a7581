// Package console serves the web console from the binary. Its source is in web/console.
// It is a client like any other: all that it does goes through the API and its caller rules.
package console

import (
	"embed"
	"net/http"

	"github.com/mayi-authz/mayi/internal/api/console/assets"
)

//go:embed dist
var dist embed.FS

// With no Trusted Types policy allowed, the browser refuses to turn any string into markup.
const policy = assets.OwnCodeOnly + "; require-trusted-types-for 'script'; trusted-types 'none'"

// Register adds the page at / and its files below /console/.
func Register(mux *http.ServeMux) {
	files := assets.Handler(dist, policy, "/console/", "/")
	mux.Handle("GET /{$}", files)
	mux.Handle("GET /console/", files)
}

// SignInLink carries its token in the fragment, which a browser sends to no server and so to no access log.
func SignInLink(base, token string) string { return base + "/#/welcome/" + token }
