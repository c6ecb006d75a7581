package standard

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"strings"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard/route"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// A route rule is a relationship on the object of its verb and pattern, so it goes and comes back with its subject.

// APIOfTenant ties a tenant to its API.
const APIOfTenant = "api"

// The further levels of route rules.
const (
	levelTenant = "tenant"
	levelAPI    = "api"
)

func digestOf(text string) string {
	digest := sha256.Sum256([]byte(text))
	return "~" + hex.EncodeToString(digest[:])
}

func routeID(text string) string {
	if model.ValidateID(text) != nil {
		return digestOf(text)
	}
	return text
}

func routeRef(verb, pattern string) model.Ref { return Ref(model.KindRoute, routeID(verb+" "+pattern)) }

func branchRef(prefix string) model.Ref { return Ref(model.KindRouteBranch, routeID(prefix)) }

func routeLevelOf(subject model.Ref) string {
	switch kind := KindOf(subject); kind { //nolint:exhaustive // The other kinds have the usual levels.
	case model.KindAPI:
		return levelAPI
	case model.KindTenant:
		return levelTenant
	}
	return levelOf(subject)
}

// RemoveRouteRule removes a rule, whichever its effect. Its verb and path are in their normal form.
func RemoveRouteRule(changes *store.Changeset, rule model.RouteRule) {
	for _, effect := range effects {
		changes.Delete(Link(rule.Subject, entryRelation("", effect, routeLevelOf(rule.Subject)), routeRef(rule.Verb, rule.Path)))
	}
}

// SetRouteRules writes rules, each in place of any other for the same subject, verb and path.
func SetRouteRules(ctx context.Context, source Source, changes *store.Changeset, rules ...model.RouteRule) error {
	var needed []model.Entity
	var refs []model.Ref
	for _, rule := range rules {
		ref := routeRef(rule.Verb, rule.Path)
		RemoveRouteRule(changes, rule)
		changes.Write(Link(rule.Subject, entryRelation("", rule.Effect, routeLevelOf(rule.Subject)), ref))
		needed, refs = append(needed, &model.Route{Record: model.Record{ID: ref.ID()}, Verb: rule.Verb, Path: rule.Path}), append(refs, ref)
		for _, prefix := range route.Branches(rule.Path) {
			branch := branchRef(prefix)
			needed, refs = append(needed, &model.RouteBranch{Record: model.Record{ID: branch.ID()}}), append(refs, branch)
		}
	}
	stored, err := Entities(ctx, source, refs...)
	for i := range stored {
		if stored[i] == nil {
			changes.Save(needed[i])
		}
	}
	return err
}

// RouteRulesOf reads relationships on routes as rules, with paths that can be written again.
func RouteRulesOf(ctx context.Context, source Source, relationships []model.Relationship) (rules []model.RouteRule, err error) {
	refs := make([]model.Ref, len(relationships))
	for i, relationship := range relationships {
		refs[i] = relationship.Resource
	}
	routes, err := Entities(ctx, source, refs...)
	for i, entity := range routes {
		if stored, ok := entity.(*model.Route); ok {
			effect, _, _ := strings.Cut(relationships[i].Relation, "_")
			rules = append(rules, model.RouteRule{Subject: relationships[i].Subject, Verb: stored.Verb, Path: route.Written(stored.Path), Effect: model.Effect(strings.ToUpper(effect))})
		}
	}
	return rules, err
}

// MatchingRoutes finds the routes that cover a request, the most specific first.
// Its reads follow the length of the path, and not the count of rules.
func MatchingRoutes(ctx context.Context, source Source, verb string, segments []string) (matching []model.Ref, err error) {
	patterns, err := route.Candidates(segments, func(prefixes []string) ([]bool, error) {
		refs := make([]model.Ref, len(prefixes))
		for i, prefix := range prefixes {
			refs[i] = branchRef(prefix)
		}
		branches, err := Entities(ctx, source, refs...)
		exist := make([]bool, len(branches))
		for i, branch := range branches {
			exist[i] = branch != nil
		}
		return exist, err
	})
	if err != nil {
		return nil, err
	}
	var refs []model.Ref
	for _, pattern := range patterns {
		refs = append(refs, routeRef(verb, pattern), routeRef(route.Any, pattern))
	}
	routes, err := Entities(ctx, source, refs...)
	for i, entity := range routes {
		if entity != nil {
			matching = append(matching, refs[i])
		}
	}
	return matching, err
}

// RouteChecks lists, in the order of precedence, the questions of which the first that holds decides.
// subjects is a user, or an API, or a tenant and then its API.
func RouteChecks(routes []model.Ref, subjects ...model.Ref) (checks []engine.Check) {
	for _, subject := range subjects {
		ownLevels := levels
		if KindOf(subject) != model.KindUser {
			ownLevels = []string{routeLevelOf(subject)}
		}
		for _, level := range ownLevels {
			for _, ref := range routes {
				for _, effect := range []model.Effect{model.EffectDeny, model.EffectAllow} {
					checks = append(checks, engine.Check{Subject: subject, Permission: entryRelation("", effect, level), Resource: ref})
				}
			}
		}
	}
	return checks
}

// Allows reports whether one of RouteChecks' questions is about an allowing rule.
func Allows(check engine.Check) bool {
	return strings.HasPrefix(check.Permission, entryRelation("", model.EffectAllow, ""))
}
