package httpapi

import (
	"net/http"
	"strings"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/model"
)

// LoginCookie holds a login token.
const LoginCookie = "mayi_login"

var sameOrigin = http.NewCrossOriginProtection()

// IsCrossSite reports whether a page of another origin made a browser send this request, and it may change something.
func IsCrossSite(r *http.Request) bool { return sameOrigin.Check(r) != nil }

// OriginWithCookie is OriginOf for the routes that take the login cookie in place of a header.
func OriginWithCookie(r *http.Request, entryPoint string) (access.Origin, error) {
	origin := OriginOf(r, entryPoint)
	cookie, _ := r.Cookie(LoginCookie)
	if origin.Credential != "" || cookie == nil || !auth.IsOwnToken(cookie.Value) {
		return origin, nil
	}
	if IsCrossSite(r) {
		return origin, model.Errorf(model.Forbidden, "a request from another site cannot use the login cookie")
	}
	origin.Credential = cookie.Value
	return origin, nil
}

// SetLoginCookie keeps a token for a time, or with 0 until the browser closes. A negative time removes the cookie.
func SetLoginCookie(w http.ResponseWriter, r *http.Request, token string, keep time.Duration) {
	http.SetCookie(w, &http.Cookie{ //nolint:gosec // Secure follows the scheme, since a local server has no TLS.
		Name: LoginCookie, Value: token, Path: "/", MaxAge: int(keep.Seconds()), HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: r.TLS != nil || strings.EqualFold(r.Header.Get("X-Forwarded-Proto"), "https"),
	})
}
