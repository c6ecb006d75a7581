package policy

import (
	_ "embed"
	"strings"
	"sync"
	"text/template"

	"github.com/mayi-authz/mayi/model"
)

//go:embed standard.fga.tmpl
var standardTemplate string

// ComesFromTemplate reports whether a file heeds its template's entries for the action.
func ComesFromTemplate(action string) bool {
	return action == model.ActionDelete || action == model.ActionApprove
}

// Additions is what a realm's resource types add to the standard model. Actions are spelled in upper case.
type Additions struct {
	Declared []model.TypeDeclaration
	// Realm, Folder and File hold the added actions that can be granted there. So do the Actions of each declared type.
	Realm, Folder, File []string
}

type actionData struct {
	Name, Prefix, Owner string
	ThroughTemplate     bool
}

type typeData struct {
	Name    string
	Parents []string
	Actions []actionData
}

func sixAnd(added []string) (actions []actionData) {
	for _, name := range model.Actions() {
		actions = append(actions, actionData{name, strings.ToLower(name) + "_", "owner", ComesFromTemplate(name)})
	}
	for _, name := range added {
		actions = append(actions, actionData{Name: name, Prefix: strings.ToLower(name) + "_"})
	}
	return actions
}

var standardText = sync.OnceValue(func() *template.Template {
	orElse := func(rule string) string {
		if rule == "" {
			return ""
		}
		return " or " + rule
	}
	place := func(prefix, owner, further string) map[string]string {
		return map[string]string{"Prefix": prefix, "Owner": orElse(owner), "Further": orElse(further)}
	}
	return template.Must(template.New("standard").Funcs(template.FuncMap{"place": place}).Parse(standardTemplate))
})

// Source is the standard model with the additions. A template writes it, since it says the same for every action.
func (a Additions) Source() string {
	var declared []typeData
	for _, t := range a.Declared {
		declared = append(declared, typeData{t.Name, t.Parents, sixAnd(t.Actions)})
	}
	var source strings.Builder
	err := standardText().Execute(&source, map[string]any{
		"Six": sixAnd(nil), "Realm": sixAnd(a.Realm), "File": sixAnd(a.File), "Declared": declared,
		"Folder": typeData{"folder", []string{"folder"}, sixAnd(a.Folder)},
	})
	if err != nil {
		panic(err)
	}
	return source.String()
}

// StandardSource is the model of a standard realm that declares no type.
var StandardSource = sync.OnceValue(Additions{}.Source)

// Extend compiles a realm's own model on top of Source, as the function of that name would.
func (a Additions) Extend(source string) (*Policy, error) {
	if len(a.Declared) == 0 {
		return Extend(StandardSource(), source)
	}
	parsed, err := parse(File{Source: source})
	if err != nil {
		return nil, err
	}
	return link(a.document(), parsed)
}
