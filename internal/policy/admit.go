package policy

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/model"
)

// Admits reports whether the model allows a well-formed relationship. It does not look at the stored context.
func (p *Policy) Admits(r model.Relationship) bool {
	owner := p.Types[r.Resource.Type()]
	if owner == nil {
		return false
	}
	relation := owner.Relation(r.Relation)
	return relation != nil && relation.Match(r.Subject, r.ConditionName()) != nil
}

// Admit returns nil if a relationship may be written, and otherwise an error that names the field at fault.
func (p *Policy) Admit(r model.Relationship) error {
	if err := r.Resource.ValidateObject(); err != nil {
		return model.InField("resource", err)
	}
	if _, err := p.Type(r.Resource.Type()); err != nil {
		return model.InField("resource", err)
	}
	relation, err := p.Relation(r.Resource.Type(), r.Relation)
	if err != nil {
		return model.InField("relation", err)
	}
	if len(relation.Restrictions) == 0 {
		return model.Invalid("relation", "relation %q of type %q follows from other relations, and admits no relationships of its own",
			relation.Name, relation.Type.Name)
	}
	if err := p.ValidateSubject(r.Subject); err != nil {
		return model.InField("subject", err)
	}
	restriction := relation.Match(r.Subject, r.ConditionName())
	switch {
	case restriction == nil:
		return p.refusal(relation, r)
	case r.Condition == nil:
		return nil
	case restriction.Condition == nil:
		return model.Invalid("condition.name", "a condition needs a name")
	}
	return model.InField("condition.context", restriction.Condition.validateStored(r.Condition.Context))
}

// AdmitUnderAnyCondition is Admit for a well-formed triple, whose condition is not known.
func (p *Policy) AdmitUnderAnyCondition(t model.Triple) error {
	relation, err := p.Relation(t.Resource.Type(), t.Relation)
	if err == nil && slices.ContainsFunc(relation.Restrictions, func(r Restriction) bool { return r.fits(t.Subject) }) {
		return nil
	}
	return p.Admit(model.Relationship{Subject: t.Subject, Relation: t.Relation, Resource: t.Resource})
}

func (r Restriction) fits(subject model.Ref) bool {
	return r.Type.Name == subject.Type() && r.Wildcard == subject.IsWildcard() && r.setName() == subject.Relation()
}

// refusal says why no restriction of the relation matches.
func (p *Policy) refusal(relation *Relation, r model.Relationship) error {
	admitted := make([]string, len(relation.Restrictions))
	subjectFits := false
	for i, restriction := range relation.Restrictions {
		admitted[i] = restriction.String()
		subjectFits = subjectFits || restriction.fits(r.Subject)
	}
	admits := fmt.Sprintf("relation %q of type %q admits [%s]", relation.Name, relation.Type.Name, strings.Join(admitted, ", "))
	if !subjectFits {
		return model.Invalid("subject", "%s, not %q", admits, r.Subject)
	}
	if r.ConditionName() == "" {
		return model.Invalid("condition.name", "%s, so %q needs a condition", admits, r.Subject)
	}
	if _, err := p.condition(r.ConditionName()); err != nil {
		return model.Invalid("condition.name", "%s: %v", admits, err)
	}
	return model.Invalid("condition.name", "%s, not %q with %s", admits, r.Subject, r.ConditionName())
}

// String writes the restriction as a model does.
func (r Restriction) String() string {
	return spellRestriction(r.Type.Name, r.Wildcard, r.setName(), r.conditionName())
}

func spellRestriction(text string, wildcard bool, set, condition string) string {
	if wildcard {
		text += ":*"
	}
	if set != "" {
		text += "#" + set
	}
	if condition != "" {
		text += " with " + condition
	}
	return text
}
