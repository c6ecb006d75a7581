// Package userpermission serves the UserPermission API of HR and training systems.
package userpermission

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/app/sessions"
)

const entryPoint = "user-permission"

// fixedWords are the parts of its paths that are no arguments.
var fixedWords = []string{"api", "userpermission", "authentication", "login", "personnel", "permission-code", "check", "search"}

// fixedSegments is how many segments of a path can be such words.
const fixedSegments = 3

// Register adds the routes. They match in any letter case, so they take what no other route under /api does.
func Register(mux *http.ServeMux, node *access.Node) {
	own := http.NewServeMux()
	own.Handle("POST /api/authentication/login", httpapi.Serve(func(w http.ResponseWriter, r *http.Request) error { return login(w, r, node) }, httpapi.RefuseWithMessage))
	for pattern, handle := range map[string]func(request) error{
		"GET /api/userpermission":                            request.list,
		"GET /api/userpermission/{id}":                       request.get,
		"GET /api/userpermission/personnel/{personnelNo}":    request.list,
		"GET /api/userpermission/permission-code/{code}":     request.list,
		"GET /api/userpermission/check/{personnelNo}/{code}": request.check,
		"GET /api/userpermission/search":                     request.search,
		"POST /api/userpermission":                           request.save,
		"PUT /api/userpermission/{id}":                       request.save,
		"DELETE /api/userpermission/{id}":                    request.delete,
	} {
		own.Handle(pattern, httpapi.Serve(func(w http.ResponseWriter, r *http.Request) error {
			v, err := node.Open(r.Context(), httpapi.OriginOf(r, entryPoint))
			if err != nil {
				return err
			}
			return handle(request{r, w, v})
		}, httpapi.RefuseWithMessage))
	}
	anyCase := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { own.ServeHTTP(w, inLowerCase(r)) })
	for _, api := range []string{"api", "Api", "API", "aPi", "apI", "APi", "ApI", "aPI"} {
		mux.Handle("/"+api+"/", anyCase)
	}
}

func inLowerCase(r *http.Request) *http.Request {
	segments := strings.Split(strings.TrimSuffix(r.URL.EscapedPath(), "/"), "/")
	for i := 1; i < len(segments) && i <= fixedSegments; i++ {
		if lower := strings.ToLower(segments[i]); slices.Contains(fixedWords, lower) {
			segments[i] = lower
		}
	}
	lowered := r.Clone(r.Context())
	lowered.URL.RawPath = strings.Join(segments, "/")
	lowered.URL.Path, _ = url.PathUnescape(lowered.URL.RawPath) // It was escaped just above.
	return lowered
}

func login(w http.ResponseWriter, r *http.Request, node *access.Node) error {
	var asked struct{ Username, Password string }
	if err := httpapi.ReadJSON(w, r, &asked); err != nil {
		return err
	}
	session, err := sessions.Login(r.Context(), node, httpapi.OriginOf(r, entryPoint), asked.Username, asked.Password, false)
	if err != nil {
		return err
	}
	return httpapi.Reply(w, http.StatusOK, map[string]string{"token": session.Token, "message": "Login successful."})
}
