package policy

import (
	"maps"
	"slices"

	"github.com/mayi-authz/mayi/model"
)

// linker resolves the names of documents into a policy.
type linker struct {
	policy *Policy
	// relations holds the declared relations of all types, in source order.
	relations    []*Relation
	declarations map[*Relation]declaration
	arrowTypes   int
}

type declaration struct {
	relationSyntax
	builtIn bool
}

func link(builtIn, own *document) (*Policy, error) {
	l := &linker{
		policy:       &Policy{Types: map[string]*Type{}, Conditions: map[string]*Condition{}},
		declarations: map[*Relation]declaration{},
	}
	for _, parsed := range []*document{builtIn, own} {
		if err := l.declareTypes(parsed.types); err != nil {
			return nil, err
		}
		if err := l.declareRelations(parsed.types, parsed == builtIn); err != nil {
			return nil, err
		}
		if err := l.declareConditions(parsed.conditions); err != nil {
			return nil, err
		}
	}
	// An arrow looks at the restrictions of another relation, so all of those come first.
	for _, relation := range l.relations {
		if err := l.linkRestrictions(relation); err != nil {
			return nil, err
		}
	}
	for _, relation := range l.relations {
		var err error
		if relation.Rule, err = l.linkRule(relation, l.declarations[relation].rule); err != nil {
			return nil, err
		}
	}
	if relation := firstImpossible(l.relations, false); relation != nil {
		return nil, l.declarations[relation].name.invalid(
			"relation %q of type %q can never hold: it depends on a loop of relations that no subject can enter",
			relation.Name, relation.Type.Name)
	}
	return l.policy, nil
}

func checkReserved(n name) error {
	if n.text == "self" || n.text == "this" {
		return n.invalid("the name %q is reserved", n.text)
	}
	return nil
}

// declareTypes lets a document repeat a type of an earlier one, which is a built-in type.
func (l *linker) declareTypes(types []typeSyntax) error {
	seen := map[string]bool{}
	for _, syntax := range types {
		if syntax.extends {
			continue
		}
		typeName := syntax.name.text
		if err := checkReserved(syntax.name); err != nil {
			return err
		}
		if seen[typeName] {
			return syntax.name.invalid("type %q is declared twice", typeName)
		}
		seen[typeName] = true
		if l.policy.Types[typeName] == nil {
			l.policy.Types[typeName] = &Type{Name: typeName, named: map[string]*Relation{}}
		}
	}
	return nil
}

func (l *linker) declareRelations(types []typeSyntax, builtIn bool) error {
	for _, syntax := range types {
		owner, err := l.policy.Type(syntax.name.text)
		if err != nil {
			return syntax.name.invalid("%v", err)
		}
		for _, syntax := range syntax.relations {
			if err := checkReserved(syntax.name); err != nil {
				return err
			}
			if earlier := owner.Relation(syntax.name.text); earlier != nil {
				if l.declarations[earlier].builtIn {
					return syntax.name.invalid("relation %q of type %q is built in: choose another name", earlier.Name, owner.Name)
				}
				return syntax.name.invalid("relation %q of type %q is declared twice", earlier.Name, owner.Name)
			}
			relation := owner.addRelation(syntax.name.text)
			owner.named[relation.Name] = relation
			l.relations = append(l.relations, relation)
			l.declarations[relation] = declaration{syntax, builtIn}
		}
	}
	return nil
}

func (t *Type) addRelation(name string) *Relation {
	relation := &Relation{Type: t, Name: name, Slot: len(t.Relations)}
	t.Relations = append(t.Relations, relation)
	return relation
}

func (l *linker) declareConditions(conditions []conditionSyntax) error {
	if err := checkConditionSizes(conditions); err != nil {
		return err
	}
	seen := map[string]bool{}
	for _, syntax := range conditions {
		conditionName := syntax.name.text
		if seen[conditionName] {
			return syntax.name.invalid("condition %q is declared twice", conditionName)
		}
		seen[conditionName] = true
		if l.policy.Conditions[conditionName] != nil {
			return syntax.name.invalid("condition %q is built in: choose another name", conditionName)
		}
		condition, err := compileCondition(syntax)
		if err != nil {
			return err
		}
		l.policy.Conditions[conditionName] = condition
	}
	return nil
}

func (l *linker) linkRestrictions(relation *Relation) error {
	seen, seenTypes := map[Restriction]bool{}, map[*Type]bool{}
	for _, syntax := range l.declarations[relation].restrictions {
		subjectType, err := l.policy.Type(syntax.typeName.text)
		if err != nil {
			return syntax.typeName.invalid("%v", err)
		}
		restriction := Restriction{Type: subjectType, Wildcard: syntax.wildcard}
		if syntax.set.text != "" {
			if restriction.Set, err = l.relation(subjectType, syntax.set); err != nil {
				return err
			}
		}
		if syntax.condition.text != "" {
			if restriction.Condition, err = l.policy.condition(syntax.condition.text); err != nil {
				return syntax.condition.invalid("%v", err)
			}
		}
		if !seen[restriction] {
			relation.Restrictions = append(relation.Restrictions, restriction)
		}
		if !seenTypes[subjectType] {
			relation.SubjectTypes = append(relation.SubjectTypes, subjectType)
		}
		seen[restriction], seenTypes[subjectType] = true, true
	}
	return nil
}

func (l *linker) relation(owner *Type, n name) (*Relation, error) {
	relation, err := l.policy.Relation(owner.Name, n.text)
	if err != nil {
		return nil, n.invalid("%v", err)
	}
	return relation, nil
}

// linkRule compiles a part of the rule of a declared relation.
func (l *linker) linkRule(declared *Relation, syntax *ruleSyntax) (*Rule, error) {
	rule := &Rule{Operator: syntax.operator}
	for _, operand := range syntax.operands {
		linked, err := l.linkRule(declared, operand)
		if err != nil {
			return nil, err
		}
		rule.Operands = append(rule.Operands, linked)
	}
	var err error
	switch rule.Operator {
	case Direct:
		rule.Relation = declared
	case Computed:
		rule.Relation, err = l.relation(declared.Type, syntax.relation)
	case Arrow:
		err = l.linkArrow(declared, syntax, rule)
	case Exclusion:
		excluded := rule.Operands[1]
		rule.Operands, rule.Relation = rule.Operands[:1:1], excluded.Relation
		if excluded.Operator != Computed {
			rule.Relation = declared.Type.addRelation("")
			rule.Relation.Rule = excluded
		}
	case Union, Intersection:
	}
	return rule, err
}

func (l *linker) linkArrow(declared *Relation, syntax *ruleSyntax, rule *Rule) error {
	tupleset, err := l.relation(declared.Type, syntax.tupleset)
	if err != nil {
		return err
	}
	if l.arrowTypes += len(tupleset.Restrictions); l.arrowTypes > MaxArrowTypes {
		return syntax.tupleset.exceeded(`the uses of "from" lead to more than %d types in all`, MaxArrowTypes)
	}
	if l.declarations[tupleset].rule.operator != Direct {
		return syntax.tupleset.invalid(`%q cannot follow "from": its rule must be only a list of types in square brackets`, tupleset.Name)
	}
	for _, restriction := range tupleset.Restrictions {
		if restriction.Set != nil || restriction.Wildcard {
			return syntax.tupleset.invalid(`%q cannot follow "from": it admits %s, and may admit no sets or wildcards`, tupleset.Name, restriction)
		}
	}
	rule.Relation = tupleset
	builtIn := l.declarations[declared].builtIn
	for _, subjectType := range tupleset.SubjectTypes {
		// A relation that a user adds to a built-in type must not widen a built-in arrow.
		if target := subjectType.Relation(syntax.relation.text); target != nil && (!builtIn || l.declarations[target].builtIn) {
			rule.Targets = append(rule.Targets, target)
		}
	}
	if len(rule.Targets) > 0 {
		return nil
	}
	var known []string
	for _, subjectType := range tupleset.SubjectTypes {
		known = slices.AppendSeq(known, maps.Keys(subjectType.named))
	}
	return syntax.relation.invalid("no type that %q admits has a relation %q%s",
		tupleset.Name, syntax.relation.text, model.Suggest(syntax.relation.text, known))
}
