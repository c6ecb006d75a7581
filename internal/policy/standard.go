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

// StandardSource is the model of the standard realm. A template writes it, since it says the same for six actions.
var StandardSource = sync.OnceValue(func() string {
	type action struct {
		Name, Prefix    string
		ThroughTemplate bool
	}
	var actions []action
	for _, name := range model.Actions() {
		actions = append(actions, action{name, strings.ToLower(name) + "_", ComesFromTemplate(name)})
	}
	orElse := func(rule string) string {
		if rule == "" {
			return ""
		}
		return " or " + rule
	}
	place := func(prefix, owner, further string) map[string]string {
		return map[string]string{"Prefix": prefix, "Owner": orElse(owner), "Further": orElse(further)}
	}
	var source strings.Builder
	text := template.Must(template.New("standard").Funcs(template.FuncMap{"place": place}).Parse(standardTemplate))
	if err := text.Execute(&source, actions); err != nil {
		panic(err)
	}
	return source.String()
})
