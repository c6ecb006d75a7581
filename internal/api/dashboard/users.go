package dashboard

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/paging"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/app/sharing"
	"github.com/mayi-authz/mayi/model"
)

const defaultCount = 10

// person is a user with all that a filter can look at.
type person struct {
	*model.User
	roles, permissions []string
}

func numberIn(query url.Values, name string, usual, most int) (int, error) {
	number, err := strconv.Atoi(cmp.Or(query.Get(name), strconv.Itoa(usual)))
	if err != nil || number < 1 || number > most {
		return 0, model.Invalid(name, "it must be a number from 1 to %d", most)
	}
	return number, nil
}

func (r request) listUsers() error {
	refs, err := people.AllUsers(r.Context(), r.caller)
	query, queryErr := httpapi.Query(r.Request, "page", "count", "filter")
	page, pageErr := numberIn(query, "page", 1, 1<<20)
	count, countErr := numberIn(query, "count", defaultCount, paging.MaxPage)
	wanted, filterErr := parseFilter(query.Get("filter"))
	if err = cmp.Or(err, queryErr, pageErr, countErr, filterErr); err == nil && wanted.matches != nil {
		refs, err = r.matching(refs, wanted)
	}
	if err != nil {
		return err
	}
	described, err := r.describe(refs[min((page-1)*count, len(refs)):min(page*count, len(refs))], true)
	if err != nil {
		return err
	}
	body := make([]map[string]any, len(described))
	for i, p := range described {
		body[i] = map[string]any{"userId": p.ID, "name": p.Name(), "role": strings.Join(p.roles, ", "), "permissions": append([]string{}, p.permissions...)}
	}
	return httpapi.Reply(r.w, http.StatusOK, map[string]any{"body": body, "page": page, "count": count, "total": len(refs)})
}

func (r request) matching(refs []model.Ref, wanted filter) (kept []model.Ref, err error) {
	for chunk := range slices.Chunk(refs, paging.MaxPage) {
		described, err := r.describe(chunk, wanted.looksAtAccess)
		if err != nil {
			return nil, err
		}
		for i := range described {
			if wanted.matches(&described[i]) {
				kept = append(kept, chunk[i])
			}
		}
	}
	return kept, nil
}

// describe takes users that AllUsers has named, so none is hidden.
func (r request) describe(refs []model.Ref, withAccess bool) ([]person, error) {
	users, err := catalog.Get(r.Context(), r.caller, refs)
	described := make([]person, len(users))
	for i, user := range users {
		described[i].User, _ = user.(*model.User)
	}
	if err != nil || !withAccess {
		return described, err
	}
	roles, rolesErr := people.RolesOf(r.Context(), r.caller, refs, false)
	codes, codesErr := people.CodesOf(r.Context(), r.caller, refs)
	if err := cmp.Or(rolesErr, codesErr); err != nil {
		return nil, err
	}
	for i := range described {
		described[i].permissions = codes[i].Value
		for _, role := range roles[i].Value {
			described[i].roles = append(described[i].roles, role.Name)
		}
	}
	return described, nil
}

func (r request) showRoles() error {
	user, grid, err := sharing.RoleGrid(r.Context(), r.caller, r.PathValue("userId"))
	if err != nil {
		return err
	}
	roles := make([]map[string]any, len(grid))
	for i, row := range grid {
		permissions := make([]map[string]any, len(row.Permissions))
		for j, permission := range row.Permissions {
			permissions[j] = map[string]any{"permissionId": permission.ID, "name": permission.Code, "active": map[bool]int{true: 1}[row.Assigned[j]]}
		}
		roles[i] = map[string]any{"roleId": row.Role.ID, "name": row.Role.Name, "permissions": permissions}
	}
	return httpapi.Reply(r.w, http.StatusOK, map[string]any{"body": map[string]any{"name": user.Name(), "roles": roles}})
}

func (r request) replaceRoles() error {
	var asked []struct{ RoleID, PermissionID httpapi.ID }
	if err := httpapi.ReadJSON(r.w, r.Request, &asked); err != nil || asked == nil {
		return cmp.Or(err, error(model.Errorf(model.BadUserInput, "send a list of roleId and permissionId")))
	}
	pairs := make([]sharing.RolePair, len(asked))
	for i, pair := range asked {
		pairs[i] = sharing.RolePair{RoleID: string(pair.RoleID), PermissionID: string(pair.PermissionID)}
	}
	if err := sharing.ReplaceRoles(r.Context(), r.caller, r.PathValue("userId"), pairs); err != nil {
		return err
	}
	return httpapi.Reply(r.w, http.StatusOK, httpapi.Message{Message: "The user's roles are updated."})
}

func (r request) listRoles() error {
	roles, err := catalog.ListAll[*model.Role](r.Context(), r.caller, catalog.Filter{})
	if err != nil {
		return err
	}
	body := make([]map[string]string, len(roles))
	for i, role := range roles {
		body[i] = map[string]string{"roleId": role.ID, "name": role.Name}
	}
	return httpapi.Reply(r.w, http.StatusOK, body)
}
