package policy

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/model"
)

// outlineOf spells a compiled policy out, with its relations in their slots.
func outlineOf(p *Policy) map[string][]string {
	var spell func(*Rule) string
	spell = func(rule *Rule) string {
		text := fmt.Sprint(rule.Operator)
		if rule.Relation != nil {
			text += " " + rule.Relation.Name
		}
		for _, target := range rule.Targets {
			text += " " + target.Type.Name + "#" + target.Name
		}
		for _, operand := range rule.Operands {
			text += " (" + spell(operand) + ")"
		}
		return text
	}
	types := map[string][]string{}
	for name, declared := range p.Types {
		types[name] = []string{}
		for _, relation := range declared.Relations {
			types[name] = append(types[name], fmt.Sprint(relation.Name, relation.Restrictions, spell(relation.Rule)))
		}
	}
	return types
}

func TestCopyingTheSampleGivesWhatTheTextWould(t *testing.T) {
	additions := Additions{
		Declared: []model.TypeDeclaration{
			{Name: "invoice", Actions: []string{"PAY", "SAMPLE_ROLE"}, Parents: []string{"file", "invoice", "sample"}},
			{Name: "note"},
			{Name: "sample", Actions: []string{"PAY", "SAMPLE", "SAMPLE_ROLE"}, Parents: []string{"folder"}},
		},
		Realm: []string{"PAY", "SAMPLE", "SAMPLE_ROLE"}, Folder: []string{"PAY", "SAMPLE", "SAMPLE_ROLE"}, File: []string{"PAY", "SAMPLE_ROLE"},
	}
	const own = "model\n  schema 1.1\ntype invoice\n  relations\n    define settles: PAY and VIEW\n"
	copied, err := additions.Extend(own)
	require.NoError(t, err)
	parsed, err := Extend(additions.Source(), own)
	require.NoError(t, err)
	require.Equal(t, outlineOf(parsed), outlineOf(copied))
	require.NotNil(t, copied.Types["invoice"].Relation("sample_role_deny_group"))
}
