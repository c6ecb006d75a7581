package directory

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"slices"

	"github.com/mayi-authz/mayi/model"
)

// MaxMenuItems bounds a realm's menu tree.
const MaxMenuItems = 1000

// settings returns a copy, and for a realm that has set nothing an empty one.
func (v *View) settings(ctx context.Context) (*model.Settings, error) {
	stored, err := findOne[*model.Settings](ctx, v.at, model.ByID, model.SettingsID)
	if stored == nil {
		return &model.Settings{Record: model.Record{ID: model.SettingsID}}, err
	}
	return model.Copy(stored), nil
}

// Settings reads the realm's.
func (v *View) Settings(ctx context.Context) (*model.Settings, error) {
	if err := v.require(ctx, seeAll); err != nil {
		return nil, err
	}
	return v.settings(ctx)
}

// LoginLinks gives what the login page shows to anyone. An unknown realm has none.
func (d *Directory) LoginLinks(ctx context.Context, origin Origin) (forgotPassword, forgotUsername string, err error) {
	v, err := d.open(ctx, origin, caller{})
	if err != nil && !isFault(err) {
		return "", "", nil
	}
	if err != nil {
		return "", "", err
	}
	settings, err := v.settings(ctx)
	return model.Text(settings.ForgotPasswordURL), model.Text(settings.ForgotUsernameURL), err
}

func (v *View) changeSettings(ctx context.Context, operation string, change func(context.Context, *writer, *model.Settings) error) (*model.Settings, error) {
	return writeEntity(ctx, v, operation, func(ctx context.Context, w *writer) (*model.Settings, error) {
		settings, err := w.settings(ctx)
		if err = cmp.Or(w.require(ctx, administer), err); err != nil {
			return nil, err
		}
		w.changes.Save(settings)
		return settings, change(ctx, w, settings)
	})
}

// UpdateSettings sets the addresses of the login page.
func (v *View) UpdateSettings(ctx context.Context, patch model.SettingsPatch) (*model.Settings, error) {
	return v.changeSettings(ctx, "updateSettings", func(_ context.Context, _ *writer, settings *model.Settings) error {
		var f form
		f.link(&settings.ForgotPasswordURL, "input.forgotPasswordUrl", patch.ForgotPasswordURL)
		f.link(&settings.ForgotUsernameURL, "input.forgotUsernameUrl", patch.ForgotUsernameURL)
		return f.err
	})
}

func (f *form) link(target **string, field string, given *string) {
	if f.optionalLine(target, field, given, MaxTextBytes); model.Text(given) == "" {
		return
	}
	if parsed, err := url.Parse(*given); err != nil || !slices.Contains([]string{"http", "https", "mailto"}, parsed.Scheme) {
		f.refuse(field, "it must be an http, https or mailto address")
	}
}

// SetMenus replaces the menu tree, and creates those of its codes that are new.
func (v *View) SetMenus(ctx context.Context, menus []model.Menu) (*model.Settings, error) {
	return v.changeSettings(ctx, "setMenus", func(ctx context.Context, w *writer, settings *model.Settings) error {
		coded, err := layMenus(settings, menus)
		if err != nil {
			return err
		}
		codes := make([]string, len(coded))
		for i, item := range coded {
			codes[i] = *item.Permission
		}
		permissions, err := w.ensureCodes(ctx, "permission", codes)
		for i := 0; i < len(permissions) && err == nil; i++ {
			coded[i].Permission = new(permissions[i].ID())
		}
		return err
	})
}

// layMenus puts a copy of the tree in the settings, and returns those of its items that name a code.
func layMenus(settings *model.Settings, menus []model.Menu) (coded []*model.Menu, err error) {
	var f form
	count := 0
	admit := func(item *model.Menu, field string) {
		if f.name(&item.Key, field+".key", &item.Key); item.Permission != nil {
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
				f.refuse(field+".subMenu", "a menu has two levels")
			}
		}
	}
	if count > MaxMenuItems {
		return nil, model.Errorf(model.LimitExceeded, "a menu tree has at most %d items", MaxMenuItems).At("menus")
	}
	return coded, f.err
}

// MenusOf gives each user the items whose codes they hold. A parent with nothing left in it is left out.
func (v *View) MenusOf(ctx context.Context, users []model.Ref) ([]model.Result[[]model.Menu], error) {
	settings, err := v.settings(ctx)
	if err != nil {
		return nil, err
	}
	codes, err := v.CodesOf(ctx, users)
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
		holds := item.Permission == nil || slices.ContainsFunc(held, func(code string) bool { return foldCode(code) == foldCode(*item.Permission) })
		if holds && (!isParent || len(item.SubMenu) > 0) {
			shown = append(shown, item)
		}
	}
	return shown
}
