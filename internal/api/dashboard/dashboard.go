// Package dashboard serves users, roles and login to dashboards that have moved off a Joomla site.
package dashboard

import (
	"cmp"
	"net/http"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/app/sessions"
	"github.com/mayi-authz/mayi/model"
)

const entryPoint = "dashboard"

type api struct{ *access.Node }

type request struct {
	*http.Request
	w      http.ResponseWriter
	caller *access.Caller
	token  string
}

// Register adds the routes.
func Register(mux *http.ServeMux, node *access.Node) {
	a := api{node}
	mux.Handle("POST /api/auth/login", httpapi.Serve(a.login, httpapi.RefuseWithMessage))
	mux.Handle("GET /login", httpapi.Serve(a.showPage, httpapi.RefuseWithMessage))
	mux.Handle("POST /login", httpapi.Serve(a.submitPage, httpapi.RefuseWithMessage))
	for pattern, handle := range map[string]func(request) error{
		"GET /api/users/permissions":          request.listUsers,
		"GET /api/users/permissions/{userId}": request.showRoles,
		"PUT /api/users/permissions/{userId}": request.replaceRoles,
		"GET /api/users/roles":                request.listRoles,
		"GET /api/auth/user-info":             request.showProfile,
		"POST /api/auth/logout":               request.logout,
	} {
		mux.Handle(pattern, httpapi.Serve(func(w http.ResponseWriter, r *http.Request) error {
			origin, err := httpapi.OriginWithCookie(r, entryPoint)
			if err != nil {
				return err
			}
			caller, err := node.Open(r.Context(), origin)
			if err != nil {
				return err
			}
			return handle(request{r, w, caller, origin.Credential})
		}, httpapi.RefuseWithMessage))
	}
}

func (a api) login(w http.ResponseWriter, r *http.Request) (err error) {
	var asked struct {
		Username, Password, Token string
		RememberMe                bool
	}
	if err := httpapi.ReadJSON(w, r, &asked); err != nil {
		return err
	}
	var session *sessions.Session
	switch origin := httpapi.OriginOf(r, entryPoint); {
	case asked.Token != "":
		session, err = sessions.LoginByHandOff(r.Context(), a.Node, origin, asked.Token, asked.RememberMe)
	case asked.Username == "" || asked.Password == "":
		err = model.Errorf(model.BadUserInput, "send a username and a password, or a token")
	default:
		session, err = sessions.Login(r.Context(), a.Node, origin, asked.Username, asked.Password, asked.RememberMe)
	}
	if err != nil {
		return err
	}
	// Another site must not be able to log a browser in as someone else.
	if asked.RememberMe && !httpapi.IsCrossSite(r) {
		httpapi.SetLoginCookie(w, r, session.Token, sessions.RememberedLifetime)
	}
	return request{r, w, session.Caller, session.Token}.showProfile()
}

func (r request) logout() error {
	if err := sessions.Logout(r.Context(), r.caller, false); err != nil {
		return err
	}
	httpapi.SetLoginCookie(r.w, r.Request, "", -sessions.LoginLifetime)
	return httpapi.Reply(r.w, http.StatusOK, httpapi.Message{Message: "Logged out."})
}

type menu struct {
	Key     string   `json:"key"`
	SubMenu []string `json:"subMenu"`
}

func (r request) showProfile() error {
	user, err := people.Me(r.Context(), r.caller)
	if user == nil {
		return cmp.Or(err, error(model.Errorf(model.Forbidden, "only a user has a profile")))
	}
	self := []model.Ref{model.RefOf(user)}
	codes, codesErr := people.CodesOf(r.Context(), r.caller, self)
	shown, menusErr := realms.MenusOf(r.Context(), r.caller, self)
	if err := cmp.Or(codesErr, menusErr); err != nil {
		return err
	}
	menus := []menu{}
	for _, parent := range shown[0].Value {
		item := menu{parent.Key, []string{}}
		for _, child := range parent.SubMenu {
			item.SubMenu = append(item.SubMenu, child.Key)
		}
		menus = append(menus, item)
	}
	return httpapi.Reply(r.w, http.StatusOK, map[string]any{
		"userId": user.ID, "name": user.Name(), "profileImage": model.Text(user.ProfileImage), "email": model.Text(user.Email),
		"userPermissions": append([]string{}, codes[0].Value...), "authToken": r.token, "menus": menus,
	})
}
