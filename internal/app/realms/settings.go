package realms

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// MaxMenuItems bounds a realm's menu tree.
const MaxMenuItems = 1000

// StoredSettings returns a copy, and for a realm that has set nothing an empty one.
func StoredSettings(ctx context.Context, r access.Reader) (*model.Settings, error) {
	stored, err := standard.FindOne[*model.Settings](ctx, r.At(), model.ByID, model.SettingsID)
	if stored == nil {
		return &model.Settings{Record: model.Record{ID: model.SettingsID}}, err
	}
	return model.Copy(stored), nil
}

// Settings reads the realm's.
func Settings(ctx context.Context, c *access.Caller) (*model.Settings, error) {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return nil, err
	}
	return StoredSettings(ctx, r)
}

var errNoRealm = model.Errorf(model.NotFound, "there is no such realm")

// LoginLinks gives what the login page shows to anyone. An unknown realm has none.
func LoginLinks(ctx context.Context, node *access.Node, origin access.Origin) (forgotPassword, forgotUsername string, err error) {
	_, r, err := node.OpenToLogIn(ctx, origin, errNoRealm)
	if errors.Is(err, errNoRealm) {
		return "", "", nil
	}
	if err != nil {
		return "", "", err
	}
	settings, err := StoredSettings(ctx, r)
	return model.Text(settings.ForgotPasswordURL), model.Text(settings.ForgotUsernameURL), err
}

func changeSettings(ctx context.Context, c *access.Caller, operation string, change func(context.Context, *access.Writer, *model.Settings) error) (*model.Settings, error) {
	return access.Save(ctx, c, operation, access.ManageSettings, func(ctx context.Context, w *access.Writer) (*model.Settings, error) {
		settings, err := StoredSettings(ctx, w.Reader)
		if err != nil {
			return nil, err
		}
		w.Changes.Save(settings)
		return settings, change(ctx, w, settings)
	})
}

// UpdateSettings sets the addresses of the login page.
func UpdateSettings(ctx context.Context, c *access.Caller, patch model.SettingsPatch) (*model.Settings, error) {
	return changeSettings(ctx, c, "updateSettings", func(_ context.Context, _ *access.Writer, settings *model.Settings) error {
		var f validate.Form
		f.Link(&settings.ForgotPasswordURL, "input.forgotPasswordUrl", patch.ForgotPasswordURL)
		f.Link(&settings.ForgotUsernameURL, "input.forgotUsernameUrl", patch.ForgotUsernameURL)
		return f.Err
	})
}

// SetMenus replaces the menu tree, and creates those of its codes that are new.
func SetMenus(ctx context.Context, c *access.Caller, menus []model.Menu) (*model.Settings, error) {
	return changeSettings(ctx, c, "setMenus", func(ctx context.Context, w *access.Writer, settings *model.Settings) error {
		coded, err := LayMenus(settings, menus)
		if err != nil {
			return err
		}
		codes := make([]string, len(coded))
		for i, item := range coded {
			codes[i] = *item.Permission
		}
		permissions, err := people.EnsureCodes(ctx, w, "permission", codes)
		for i := 0; i < len(permissions) && err == nil; i++ {
			coded[i].Permission = new(permissions[i].ID())
		}
		return err
	})
}

// LayMenus puts a copy of the tree in the settings, and returns those of its items that name a code.
func LayMenus(settings *model.Settings, menus []model.Menu) (coded []*model.Menu, err error) {
	var f validate.Form
	count := 0
	admit := func(item *model.Menu, field string) {
		if f.Name(&item.Key, field+".key", &item.Key); item.Permission != nil {
			coded = append(coded, item)
		}
		count++
	}
	settings.Menus = slices.Clone(menus)
	for i := range settings.Menus {
		parent := &settings.Menus[i]
		parent.SubMenu = slices.Clone(parent.SubMenu)
		admit(parent, fmt.Sprintf("menus[%d]", i))
		for j := range parent.SubMenu {
			field := fmt.Sprintf("menus[%d].subMenu[%d]", i, j)
			if admit(&parent.SubMenu[j], field); len(parent.SubMenu[j].SubMenu) > 0 {
				f.Refuse(field+".subMenu", "a menu has two levels")
			}
		}
	}
	if count > MaxMenuItems {
		return nil, model.Errorf(model.LimitExceeded, "a menu tree has at most %d items", MaxMenuItems).At("menus")
	}
	return coded, f.Err
}

// MenusOf gives each user the items whose codes they hold. A parent with nothing left in it is left out.
func MenusOf(ctx context.Context, c *access.Caller, users []model.Ref) ([]model.Result[[]model.Menu], error) {
	r, err := c.Read(ctx, access.Query)
	if err != nil {
		return nil, err
	}
	settings, err := StoredSettings(ctx, r)
	if err != nil {
		return nil, err
	}
	codes, err := people.CodesOf(ctx, c, users)
	results := make([]model.Result[[]model.Menu], len(codes))
	for i, held := range codes {
		if results[i].Err = held.Err; held.Err == nil {
			results[i].Value = shownMenus(settings.Menus, held.Value)
		}
	}
	return results, err
}

func shownMenus(menus []model.Menu, held []string) (shown []model.Menu) {
	for _, item := range menus {
		isParent := len(item.SubMenu) > 0
		item.SubMenu = shownMenus(item.SubMenu, held)
		holds := item.Permission == nil || slices.ContainsFunc(held, func(code string) bool { return standard.FoldKey(code) == standard.FoldKey(*item.Permission) })
		if holds && (!isParent || len(item.SubMenu) > 0) {
			shown = append(shown, item)
		}
	}
	return shown
}
