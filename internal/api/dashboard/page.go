package dashboard

import (
	"cmp"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/app/sessions"
	"github.com/mayi-authz/mayi/model"
)

var (
	//go:embed login.html
	pageSource string
	//go:embed login.css
	pageStyle string

	page        = template.Must(template.New("login").Parse(pageSource))
	styleDigest = sha256.Sum256([]byte(pageStyle))
	pagePolicy  = "default-src 'none'; style-src 'sha256-" + base64.StdEncoding.EncodeToString(styleDigest[:]) +
		"'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)

// localPath is an address on this site that no browser reads as another's.
var localPath = regexp.MustCompile(`^/([A-Za-z0-9_~%-][A-Za-z0-9._~%/?#&=+:@,-]*|[?#][A-Za-z0-9._~%/?&=+:@,-]*)?$`)

func nextOf(r *http.Request) string {
	if next := r.FormValue("next"); localPath.MatchString(next) {
		return next
	}
	return "/"
}

func pageOrigin(r *http.Request) access.Origin {
	origin := httpapi.OriginOf(r, entryPoint)
	origin.RealmID = cmp.Or(r.FormValue("realm"), origin.RealmID)
	return origin
}

// redirect sets the address as it is: http.Redirect would clean it, and could so make "//host" of it.
func redirect(w http.ResponseWriter, to string) error {
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.Header().Set("Location", to)
	w.WriteHeader(http.StatusSeeOther)
	return nil
}

func (a api) showPage(w http.ResponseWriter, r *http.Request) error {
	if err := httpapi.ReadForm(w, r); err != nil {
		return err
	}
	query := r.URL.Query()
	if !query.Has("token") || r.Method == http.MethodHead {
		problem := ""
		if query.Has("expired") {
			problem = "That link was used before, or has expired. Please log in."
		}
		return a.render(w, r, http.StatusOK, problem)
	}
	session, err := sessions.LoginByHandOff(r.Context(), a.Node, pageOrigin(r), query.Get("token"), false)
	if model.CodeOf(err) == model.Unauthenticated {
		query.Del("token")
		query.Set("expired", "1")
		return redirect(w, "/login?"+query.Encode())
	}
	if err != nil {
		return err
	}
	httpapi.SetLoginCookie(w, r, session.Token, 0)
	return redirect(w, nextOf(r))
}

func (a api) submitPage(w http.ResponseWriter, r *http.Request) error {
	if httpapi.IsCrossSite(r) {
		return model.Errorf(model.Forbidden, "the login form cannot be sent from another site")
	}
	if err := httpapi.ReadForm(w, r); err != nil {
		return err
	}
	var keep time.Duration
	if r.PostFormValue("rememberMe") != "" {
		keep = sessions.RememberedLifetime
	}
	session, err := sessions.Login(r.Context(), a.Node, pageOrigin(r), r.PostFormValue("username"), r.PostFormValue("password"), keep > 0)
	if code := model.CodeOf(err); code == model.Unauthenticated || code == model.LimitExceeded {
		return a.render(w, r, httpapi.StatusOf(model.Public(err)), "Not logged in: "+err.Error()+".")
	}
	if err != nil {
		return err
	}
	httpapi.SetLoginCookie(w, r, session.Token, keep)
	return redirect(w, nextOf(r))
}

func (a api) render(w http.ResponseWriter, r *http.Request, status int, problem string) error {
	origin := pageOrigin(r)
	forgotPassword, forgotUsername, err := realms.LoginLinks(r.Context(), a.Node, origin)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", pagePolicy)
	w.Header().Set("Referrer-Policy", "same-origin")
	w.WriteHeader(status)
	_ = page.Execute(w, map[string]any{ // A client that has left needs no answer.
		"Style":   template.CSS(pageStyle), //nolint:gosec // It is our own file.
		"Problem": problem, "Username": r.PostFormValue("username"), "Realm": origin.RealmID, "Next": nextOf(r),
		"ForgotPassword": forgotPassword, "ForgotUsername": forgotUsername,
	})
	return nil
}

// AtTheBaseAddress takes a hand-off there as /login does, and sends a browser whose login cookie has ended to /login.
func AtTheBaseAddress(node *access.Node, pages http.Handler) http.Handler {
	loginPage := httpapi.Serve(api{node}.showPage, httpapi.RefuseWithMessage)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/" && r.Method == http.MethodGet && strings.Contains("&"+r.URL.RawQuery, "&token=") {
			loginPage.ServeHTTP(w, r)
			return
		}
		if cookie, _ := r.Cookie(httpapi.LoginCookie); cookie != nil && r.URL.Path == "/" {
			origin, _ := httpapi.OriginWithCookie(r, entryPoint) // Without a credential it is refused below.
			if _, err := node.Open(r.Context(), origin); model.CodeOf(err) == model.Unauthenticated {
				httpapi.SetLoginCookie(w, r, "", -time.Hour)
				_ = redirect(w, "/login")
				return
			}
		}
		pages.ServeHTTP(w, r)
	})
}
