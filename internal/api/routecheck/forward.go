package routecheck

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/app/routes"
	"github.com/mayi-authz/mayi/model"
)

// UserHeader names the user to the site behind the proxy, percent-encoded.
const UserHeader = "Mayi-User"

// forward trusts no header that a client could have sent through the proxy. So the realm comes from the address.
func (a api) forward(w http.ResponseWriter, r *http.Request) error {
	origin := httpapi.OriginOf(r, "forward-auth")
	origin.RealmID = cmp.Or(r.PathValue("realm"), model.DefaultRealm)
	if cookie, _ := r.Cookie(httpapi.LoginCookie); cookie != nil && !auth.IsJWT(origin.Credential) {
		origin.Credential = cookie.Value
	}
	caller, err := a.Open(r.Context(), origin)
	if err == nil && caller.UserID() == "" {
		err = model.Errorf(model.Unauthenticated, "a key is not a user")
	}
	if err != nil {
		return reworded(err, "log in first")
	}
	decision, err := routes.CheckRoute(r.Context(), caller, routes.RouteQuestion{
		Verb: undisputed(r, "X-Original-Method", "X-Forwarded-Method"), Path: undisputed(r, "X-Original-Uri", "X-Forwarded-Uri"),
	})
	switch {
	case err != nil && httpapi.StatusOf(model.Public(err)) == http.StatusBadRequest:
		// To a proxy any other status is a fault of the server.
		return model.Errorf(model.Forbidden, "the original request cannot be read: %v", err)
	case err != nil:
		return err
	case !decision.Allowed:
		return model.Errorf(model.Forbidden, "no route rule allows this request")
	}
	w.Header().Set(UserHeader, url.PathEscape(caller.UserID()))
	w.WriteHeader(http.StatusNoContent)
	return nil
}

// undisputed is "" if the headers disagree: the proxy sets one of them, and passes on what a client puts in the other.
func undisputed(r *http.Request, one, other string) string {
	values := slices.Compact(slices.Concat(r.Header.Values(one), r.Header.Values(other)))
	if len(values) != 1 {
		return ""
	}
	return values[0]
}
