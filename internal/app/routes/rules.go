package routes

import (
	"cmp"
	"context"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/paging"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/standard/route"
	"github.com/mayi-authz/mayi/model"
)

// SetRouteRules writes rules, each in place of any other for the same subject, verb and path.
func SetRouteRules(ctx context.Context, c *access.Caller, rules ...model.RouteRule) error {
	return c.Write(ctx, "setRouteRule", access.ManageRoutes, func(ctx context.Context, w *access.Writer) (err error) {
		normal := make([]model.RouteRule, len(rules))
		for i, rule := range rules {
			if normal[i], err = NormalRule(ctx, w, standard.MustExist, rule); err != nil {
				return err
			}
			removeLiteralRule(w, normal[i], rule.Path)
			WarnOfText(w, normal[i])
		}
		return standard.SetRouteRules(ctx, w.At(), w.Changes, normal...)
	})
}

// RemoveRouteRule removes a rule, whichever its effect. It is no error if there was none.
func RemoveRouteRule(ctx context.Context, c *access.Caller, rule model.RouteRule) error {
	return c.Write(ctx, "removeRouteRule", access.ManageRoutes, func(ctx context.Context, w *access.Writer) error {
		normal, err := NormalRule(ctx, w, standard.MustBeKnown, rule)
		if err == nil {
			standard.RemoveRouteRule(w.Changes, normal)
			removeLiteralRule(w, normal, rule.Path)
		}
		return err
	})
}

// removeLiteralRule removes the rule that the first release stored for the same path, with its placeholders as text.
func removeLiteralRule(w *access.Writer, rule model.RouteRule, path string) {
	if literal, err := route.LiteralPattern(path); err == nil && literal != rule.Path {
		rule.Path = literal
		standard.RemoveRouteRule(w.Changes, rule)
	}
}

// WarnOfText passes a rule's warning on to its writer.
func WarnOfText(w *access.Writer, rule model.RouteRule) {
	if warning := WarningOf(rule); warning != nil {
		w.Warn("path: %s", *warning)
	}
}

// WarningOf is nil unless a rule's path has text that looks like a placeholder.
func WarningOf(rule model.RouteRule) *string {
	if warning := route.Warning(rule.Path); warning != "" {
		return &warning
	}
	return nil
}

// NormalRule spells a rule as it is stored.
func NormalRule(ctx context.Context, w *access.Writer, find standard.Finder, rule model.RouteRule) (_ model.RouteRule, err error) {
	var subjectErr, verbErr, pathErr error
	rule.Subject, subjectErr = asRuleSubject(rule.Subject)
	rule.Verb, verbErr = route.Verb(rule.Verb)
	rule.Path, pathErr = route.Pattern(rule.Path)
	if err = cmp.Or(subjectErr, verbErr, pathErr); err == nil && rule.Subject != standard.Everyone {
		_, err = find(ctx, w.At(), "subject", rule.Subject)
	}
	return rule, err
}

func asRuleSubject(ref model.Ref) (model.Ref, error) {
	if kind := standard.KindOf(ref); kind == model.KindAPI || kind == model.KindTenant {
		return ref, model.InField("subject", ref.ValidateObject())
	}
	return standard.ParseSubject("subject", ref)
}

// RouteRules pages the rules, or those that name one subject, by verb and path.
func RouteRules(ctx context.Context, c *access.Caller, subject *model.Ref, page model.PageRequest) (*model.RouteRulePage, error) {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return nil, err
	}
	filter := realms.RelationshipFilter{ResourceType: string(model.KindRoute)}
	var subjectErr error
	if subject != nil {
		filter.Subject, subjectErr = asRuleSubject(*subject)
	}
	if err := cmp.Or(r.RequireStandard(), subjectErr); err != nil {
		return nil, err
	}
	stored, err := realms.Relationships(ctx, c, filter, nil, page)
	if err != nil {
		return nil, err
	}
	rules, err := standard.RouteRulesOf(ctx, r.At(), stored.Nodes)
	return paging.WithNodes(stored, rules), err
}
