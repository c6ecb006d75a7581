// Package wopi serves the operation CheckUserAccess to office editors.
package wopi

import (
	"cmp"
	"net/http"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/model"
)

type api struct {
	*access.Node
	rates *httpapi.Rates
}

// Register adds the routes.
func Register(mux *http.ServeMux, node *access.Node, rates *httpapi.Rates) {
	mux.Handle("POST /wopi/files/{id}", httpapi.Serve(api{node, rates}.checkUserAccess, refuse))
	mux.HandleFunc("/wopi/", notImplemented)
}

func notImplemented(w http.ResponseWriter, _ *http.Request) {
	_ = httpapi.Reply(w, http.StatusNotImplemented, httpapi.Message{Message: "the only WOPI operation here is CHECK_USER_ACCESS"})
}

func refuse(w http.ResponseWriter, failure *model.Error) {
	status := min(httpapi.StatusOf(failure), http.StatusInternalServerError)
	if status == http.StatusInternalServerError {
		w.Header().Set("X-WOPI-ServerError", failure.Message)
	}
	_ = httpapi.Reply(w, status, httpapi.Message{Message: failure.Error()})
}

type user struct {
	ID       httpapi.ID `json:"Id"`
	Provider string     `json:"Provider,omitempty"`
}

type userAccess struct {
	user
	Status       int    `json:"Status,omitempty"`
	Message      string `json:"Message,omitempty"`
	UserCanRead  bool   `json:"UserCanRead,omitempty"`
	UserCanWrite bool   `json:"UserCanWrite,omitempty"`
}

func (a api) checkUserAccess(w http.ResponseWriter, r *http.Request) error {
	if r.Header.Get("X-WOPI-Override") != "CHECK_USER_ACCESS" {
		notImplemented(w, r)
		return nil
	}
	query, err := httpapi.Query(r, "access_token")
	if err != nil {
		return err
	}
	origin := httpapi.OriginOf(r, "wopi")
	origin.Credential = cmp.Or(query.Get("access_token"), origin.Credential)
	if err := a.rates.Take(origin.Credential); err != nil {
		return err
	}
	caller, err := a.OpenForFile(r.Context(), origin, r.PathValue("id"))
	if err != nil {
		return err
	}
	var asked struct{ Users []user }
	found, err := questions.CheckFileAccess(r.Context(), caller, r.PathValue("id"), func() (ids []string, err error) {
		if err := httpapi.ReadJSON(w, r, &asked); err != nil || asked.Users == nil {
			return nil, cmp.Or(err, error(model.Invalid("Users", "it must be a list")))
		}
		for _, u := range asked.Users {
			ids = append(ids, string(u.ID))
		}
		return ids, nil
	})
	if err != nil {
		return err
	}
	responses := make([]userAccess, len(found))
	for i, f := range found {
		if responses[i] = (userAccess{user: asked.Users[i], UserCanRead: f.Reads, UserCanWrite: f.Writes}); !f.UserExists {
			responses[i].Status, responses[i].Message = 1, "User does not exist"
		}
	}
	return httpapi.Reply(w, http.StatusOK, map[string][]userAccess{"CheckUserAccessResponses": responses})
}
