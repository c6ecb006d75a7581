package userpermission

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/internal/app/sharing"
	"github.com/mayi-authz/mayi/model"
)

type request struct {
	*http.Request
	w      http.ResponseWriter
	caller *access.Caller
}

type row struct {
	PermissionID   json.Number `json:"permissionId"`
	PersonnelNo    string      `json:"personnelNo"`
	PermissionCode string      `json:"permissionCode"`
	CreatedDate    string      `json:"createdDate"`
	Employee       employee    `json:"employee"`
}

type employee struct {
	PersonnelNumber string `json:"personnelNumber"`
	FirstName       string `json:"firstName"`
	LastName        string `json:"lastName"`
}

func rowOf(grant sharing.NumberedGrant) row {
	number := model.Text(grant.User.PersonnelNo)
	return row{
		json.Number(grant.ID), number, grant.PermissionID, grant.CreatedAt.UTC().Format(time.RFC3339),
		employee{number, model.Text(grant.User.FirstName), model.Text(grant.User.LastName)},
	}
}

// argument is nil if the route has none of that name.
func (r request) argument(name string) *string {
	if value := r.PathValue(name); value != "" {
		return &value
	}
	return nil
}

func (r request) rows() ([]row, error) {
	grants, err := sharing.NumberedGrants(r.Context(), r.caller, sharing.GrantFilter{ID: r.argument("id"), PersonnelNo: r.argument("personnelNo"), Code: r.argument("code")})
	rows := make([]row, len(grants))
	for i, grant := range grants {
		rows[i] = rowOf(grant)
	}
	return rows, err
}

func (r request) noSuchRow() error {
	return model.Errorf(model.NotFound, "User permission with ID %s not found.", r.PathValue("id"))
}

func (r request) list() error {
	rows, err := r.rows()
	if err != nil {
		return err
	}
	return httpapi.Reply(r.w, http.StatusOK, rows)
}

func (r request) get() error {
	rows, err := r.rows()
	if err != nil || len(rows) == 0 {
		return cmp.Or(err, r.noSuchRow())
	}
	return httpapi.Reply(r.w, http.StatusOK, rows[0])
}

func (r request) search() error {
	query, err := httpapi.Query(r.Request, "searchTerm")
	if err != nil {
		return err
	}
	term := searchForm(query.Get("searchTerm"))
	if term == "" {
		return model.Errorf(model.BadUserInput, "Search term cannot be empty.")
	}
	rows, err := r.rows()
	if err != nil {
		return err
	}
	return httpapi.Reply(r.w, http.StatusOK, slices.DeleteFunc(rows, func(found row) bool {
		first, last := found.Employee.FirstName, found.Employee.LastName
		texts := []string{found.PersonnelNo, found.PermissionCode, first + " " + last, last + " " + first}
		if first != "" && last != "" {
			texts = append(texts, last+", "+first)
		}
		return !slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(searchForm(text), term) })
	}))
}

func searchForm(text string) string { return model.SearchForm(strings.Join(strings.Fields(text), " ")) }

func (r request) check() error {
	holds, err := questions.EmployeeHolds(r.Context(), r.caller, r.PathValue("personnelNo"), r.PathValue("code"))
	if err != nil {
		return err
	}
	return httpapi.Reply(r.w, http.StatusOK, map[string]bool{"hasPermission": holds})
}

func (r request) save() error {
	var asked struct{ PersonnelNo, PermissionCode httpapi.ID }
	if err := httpapi.ReadJSON(r.w, r.Request, &asked); err != nil {
		return err
	}
	grant, err := sharing.SaveNumberedGrant(r.Context(), r.caller, r.argument("id"), string(asked.PersonnelNo), string(asked.PermissionCode))
	switch {
	case errors.Is(err, sharing.ErrNoSuchRow):
		return r.noSuchRow()
	case errors.Is(err, sharing.ErrNoSuchEmployee):
		return model.Errorf(model.BadUserInput, "Employee with personnel number %s does not exist.", asked.PersonnelNo)
	case errors.Is(err, sharing.ErrRowExists):
		return model.Errorf(model.Conflict, "Permission '%s' already exists for personnel number %s.", asked.PermissionCode, asked.PersonnelNo)
	case err != nil:
		return err
	case r.Method == http.MethodPut:
		return httpapi.Reply(r.w, http.StatusOK, rowOf(grant))
	}
	r.w.Header().Set("Location", "/api/UserPermission/"+grant.ID)
	return httpapi.Reply(r.w, http.StatusCreated, rowOf(grant))
}

func (r request) delete() error {
	err := sharing.DeleteNumberedGrant(r.Context(), r.caller, r.PathValue("id"))
	if errors.Is(err, sharing.ErrNoSuchRow) {
		return r.noSuchRow()
	}
	if err != nil {
		return err
	}
	return httpapi.Reply(r.w, http.StatusOK, httpapi.Message{Message: "User permission deleted successfully."})
}
