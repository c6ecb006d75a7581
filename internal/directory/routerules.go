package directory

import (
	"cmp"
	"context"

	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/standard/route"
	"github.com/mayi-authz/mayi/model"
)

// SetRouteRules writes rules, each in place of any other for the same subject, verb and path.
func (v *View) SetRouteRules(ctx context.Context, rules ...model.RouteRule) error {
	return v.writeStandard(ctx, "setRouteRule", func(ctx context.Context, w *writer) (err error) {
		normal := make([]model.RouteRule, len(rules))
		for i, rule := range rules {
			if normal[i], err = w.normalRule(ctx, rule); err != nil {
				return err
			}
		}
		return standard.SetRouteRules(ctx, w.at, w.changes, normal...)
	})
}

// RemoveRouteRule removes a rule, whichever its effect. It is no error if there was none.
func (v *View) RemoveRouteRule(ctx context.Context, rule model.RouteRule) error {
	return v.writeStandard(ctx, "removeRouteRule", func(ctx context.Context, w *writer) error {
		normal, err := w.normalRule(ctx, rule)
		if err == nil {
			standard.RemoveRouteRule(w.changes, normal)
		}
		return err
	})
}

func (w *writer) normalRule(ctx context.Context, rule model.RouteRule) (_ model.RouteRule, err error) {
	var subjectErr, verbErr, pathErr error
	rule.Subject, subjectErr = asRuleSubject(rule.Subject)
	rule.Verb, verbErr = route.Verb(rule.Verb)
	rule.Path, pathErr = route.Pattern(rule.Path)
	if err = cmp.Or(w.require(ctx, administer), subjectErr, verbErr, pathErr); err == nil && rule.Subject != standard.Everyone {
		_, err = w.mustExist(ctx, "subject", rule.Subject)
	}
	return rule, err
}

func asRuleSubject(ref model.Ref) (model.Ref, error) {
	if kind := standard.KindOf(ref); kind == model.KindAPI || kind == model.KindTenant {
		return ref, model.InField("subject", ref.ValidateObject())
	}
	return asSubject("subject", ref)
}

// RouteRules pages the rules, or those that name one subject, by verb and path.
func (v *View) RouteRules(ctx context.Context, subject *model.Ref, page model.PageRequest) (*model.RouteRulePage, error) {
	filter := RelationshipFilter{ResourceType: string(model.KindRoute)}
	var subjectErr error
	if subject != nil {
		filter.Subject, subjectErr = asRuleSubject(*subject)
	}
	if err := cmp.Or(v.require(ctx, seeAll), v.requireStandard(), subjectErr); err != nil {
		return nil, err
	}
	stored, err := v.Relationships(ctx, filter, nil, page)
	if err != nil {
		return nil, err
	}
	rules, err := standard.RouteRulesOf(ctx, v.at, stored.Nodes)
	return withNodes(stored, rules), err
}
