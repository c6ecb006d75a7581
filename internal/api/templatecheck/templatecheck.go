// Package templatecheck serves the template check of e-contract clients.
package templatecheck

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/internal/app/sessions"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

const entryPoint = "template-check"

// outcome is a code with its message. Clients read both from the body.
type outcome struct {
	code    int
	message string
}

var (
	invalid             = outcome{201, "Invalid parameters"}
	noTemplate          = outcome{203, "Template not found"}
	noTemplates         = outcome{204, "No templates found or no permission"}
	unauthorized        = outcome{401, "Unauthorized"}
	badLogin            = outcome{401, "Invalid username or password"}
	systemError         = outcome{500, "System error"}
	noUser              = outcome{662, "Username not found"}
	noPermission        = outcome{663, "User does not have permission on this template"}
	outsideOrganization = outcome{665, "No permission on organization"}
	outsideDepartment   = outcome{666, "No permission on department"}
	permitted           = outcome{200, "User has permission"}
	succeeded           = outcome{200, "Successfully"}
)

// reportedActions is in the order that clients expect.
var reportedActions = []string{model.ActionCreate, model.ActionView, model.ActionEdit, model.ActionDelete, model.ActionApprove}

type api struct{ *access.Node }

// Register adds the routes.
func Register(mux *http.ServeMux, node *access.Node) {
	a := api{node}
	mux.Handle("POST /api/econ/checkUserAuthen", httpapi.Serve(a.check, refuse))
	mux.Handle("POST /api/econ/getToken", httpapi.Serve(a.login, refuse))
	mux.Handle("POST /api/econ/getTemplate", httpapi.Serve(a.list, refuse))
}

// reply keeps the status 200 where it can, since some clients fail on any other.
func reply(w http.ResponseWriter, o outcome, data any) error {
	status := http.StatusOK
	if o.code == http.StatusUnauthorized || o.code == http.StatusInternalServerError {
		status = o.code
	}
	return httpapi.Reply(w, status, map[string]any{"success": o.code == http.StatusOK, "message": o.message, "code": o.code, "data": data})
}

func refuse(w http.ResponseWriter, failure *model.Error) {
	switch httpapi.StatusOf(failure) {
	case http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound:
		_ = reply(w, unauthorized, nil)
	case http.StatusBadRequest:
		_ = reply(w, invalid, nil)
	default:
		_ = reply(w, systemError, nil)
	}
}

func (a api) check(w http.ResponseWriter, r *http.Request) error {
	caller, err := a.Open(r.Context(), httpapi.OriginOf(r, entryPoint))
	if err != nil {
		return err
	}
	var asked struct{ Username, TemplateCode httpapi.ID }
	query, err := httpapi.Query(r, "user", "templateCode")
	if err != nil {
		return err
	}
	inQuery := query.Has("user") || query.Has("templateCode")
	if inQuery {
		asked.Username, asked.TemplateCode = httpapi.ID(query.Get("user")), httpapi.ID(query.Get("templateCode"))
	} else if err := httpapi.ReadJSON(w, r, &asked); err != nil {
		return err
	}
	if strings.TrimSpace(string(asked.Username)) == "" {
		return reply(w, invalid, nil)
	}
	found, err := questions.CheckTemplate(r.Context(), caller, string(asked.Username), string(asked.TemplateCode))
	held := slices.DeleteFunc(slices.Clone(reportedActions), func(action string) bool { return !slices.Contains(found.Actions, action) })
	switch {
	case err != nil:
		return err
	case strings.TrimSpace(string(asked.TemplateCode)) == "":
		return reply(w, invalid, nil)
	case !found.UserExists:
		return reply(w, noUser, nil)
	case found.Template == nil:
		return reply(w, noTemplate, nil)
	case found.OutsideOf == standard.Organization:
		return reply(w, outsideOrganization, nil)
	case found.OutsideOf == standard.Department:
		return reply(w, outsideDepartment, nil)
	case len(held) == 0:
		return reply(w, noPermission, nil)
	}
	data := map[string]any{"hasPermission": true, "permissions": held, "templateInfo": map[string]string{
		"code": found.Template.ID, "name": found.Template.Name, "description": model.Text(found.Template.Description),
	}}
	if inQuery {
		data["result"], data["message"] = "200", "OK"
	}
	return reply(w, permitted, data)
}

func (a api) login(w http.ResponseWriter, r *http.Request) error {
	var asked struct{ Username, Password string }
	if httpapi.ReadJSON(w, r, &asked) != nil {
		return reply(w, badLogin, nil)
	}
	session, err := sessions.Login(r.Context(), a.Node, httpapi.OriginOf(r, entryPoint), asked.Username, asked.Password, false)
	if code := model.CodeOf(err); code == model.Unauthenticated || code == model.LimitExceeded {
		return reply(w, badLogin, nil)
	}
	if err != nil {
		return err
	}
	return reply(w, succeeded, map[string]string{"accessToken": session.Token})
}

func (a api) list(w http.ResponseWriter, r *http.Request) error {
	caller, err := a.Open(r.Context(), httpapi.OriginOf(r, entryPoint))
	if err != nil {
		return err
	}
	if err := httpapi.ReadJSON(w, r, new(any)); err != nil && !errors.Is(err, httpapi.ErrNoBody) {
		return err
	}
	var filter catalog.Filter
	if caller.UserID() != "" {
		filter.VisibleTo = new(caller.UserID())
	}
	templates, err := catalog.ListAll[*model.Template](r.Context(), caller, filter)
	if err != nil {
		return err
	}
	data := []map[string]string{}
	for _, template := range templates {
		data = append(data, map[string]string{"templateCode": template.ID, "templateName": template.Name, "description": model.Text(template.Description)})
	}
	if len(data) == 0 {
		return reply(w, noTemplates, data)
	}
	return reply(w, succeeded, data)
}
