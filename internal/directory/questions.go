package directory

import (
	"cmp"
	"context"
	"maps"

	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// MaxContextNames bounds the context of a batch, which is copied for each check that has one of its own.
const MaxContextNames = 100

// inquiry is a view's questions about one world: the present, or the one that options describe.
type inquiry struct {
	// caller has the rights, which are always those of the present.
	caller *View
	// asked has the data.
	asked   *View
	options model.AccessOptions
	codes   *codeBook
}

func (v *View) inquire(ctx context.Context, options *model.AccessOptions) (*inquiry, error) {
	q := &inquiry{caller: v, asked: v}
	if options == nil {
		return q, nil
	}
	if q.options = *options; len(options.Context) > MaxContextNames {
		return nil, model.Errorf(model.LimitExceeded, "it has at most %d names", MaxContextNames).At("options.context")
	}
	if !options.Hypothetical() {
		return q, nil
	}
	err := cmp.Or(v.require(ctx, askOthers), validateMoment("options.atTime", options.AtTime))
	q.asked = v.on(v.at)
	switch {
	case err != nil:
	case len(options.Assume)+len(options.Ignore) > MaxBatch:
		err = errTooMany("options.assume", len(options.Assume)+len(options.Ignore))
	case options.AtRevision != nil && options.AtTime != nil:
		err = model.Invalid("options", "give atRevision or atTime, not both")
	case options.AtRevision != nil:
		q.asked.at, err = v.at.AtRevision(ctx, *options.AtRevision)
		err = model.InField("options.atRevision", err)
	case options.AtTime != nil:
		q.asked.at, err = v.at.AtTime(ctx, *options.AtTime)
		err = model.InField("options.atTime", err)
	}
	return q, err
}

func (q *inquiry) evaluate(ctx context.Context) (*engine.Evaluation, error) {
	evaluation, err := q.asked.evaluateWith(ctx, q.options.Assume, q.options.Ignore)
	return evaluation, model.InField("options", err)
}

// contextFor lays a check's own values over the batch's.
func (q *inquiry) contextFor(own model.Context) model.Context {
	if len(own) == 0 {
		return q.options.Context
	}
	merged := model.Context{}
	maps.Copy(merged, q.options.Context)
	maps.Copy(merged, own)
	return merged
}

// relationFor turns a permission, as clients name it on a type, into a relation of the model.
func (q *inquiry) relationFor(ctx context.Context, typeName, permission string) (string, error) {
	if !q.asked.isStandard() {
		return permission, nil
	}
	isResource := standard.IsResource(model.Kind(typeName))
	if action, ok := standard.Action(permission); ok && isResource {
		return action, nil
	}
	allowed, err := q.caller.mayAskAs(ctx, typeName, permission)
	if err != nil || allowed && !isResource {
		return permission, err
	}
	e, err := q.asked.engine(ctx)
	if err != nil || allowed && e.Policy().Types[typeName].Relation(permission) != nil {
		return permission, err
	}
	if !isResource {
		return "", q.caller.require(ctx, seeAll)
	}
	return actionNamed(permission, typeName)
}

// target turns a permission on a resource into the model's terms. On the realm, the permission is a code.
func (q *inquiry) target(ctx context.Context, permission string, resource model.Ref) (relation string, object model.Ref, err error) {
	if !q.asked.isStandard() || resource.Type() != standard.RealmType {
		relation, err = q.relationFor(ctx, resource.Type(), permission)
		return relation, resource, err
	}
	if q.codes == nil {
		if q.codes, err = q.asked.readCodes(ctx, permission); err != nil {
			return "", "", err
		}
	}
	found, err := q.codes.find(ctx, permission)
	if err != nil {
		return "", "", model.InField("permission", err)
	}
	if resource != q.asked.RealmRef() {
		return model.ActionView, resource, nil // Another realm has no entries here, so this is a no.
	}
	return standard.Holder, model.RefOf(found), nil
}

// RealmRef names the realm as the resource of a realm-wide question.
func (v *View) RealmRef() model.Ref { return standard.RealmRef(v.Realm()) }

// translate applies the caller rules to each check and puts it in the model's terms. A refused one has its error.
func (q *inquiry) translate(ctx context.Context, checks []model.Check) ([]engine.Check, []error, error) {
	if len(checks) > MaxBatch {
		return nil, nil, errTooMany("checks", len(checks))
	}
	if err := q.preloadCodes(ctx, checks); err != nil {
		return nil, nil, err
	}
	translated, refusals := make([]engine.Check, len(checks)), make([]error, len(checks))
	for i, check := range checks {
		subject, err := q.caller.subjectOrCaller(ctx, check.Subject)
		if err = model.InField("subject", err); err == nil {
			translated[i] = engine.Check{Subject: subject, Context: q.contextFor(check.Context)}
			translated[i].Permission, translated[i].Resource, err = q.target(ctx, check.Permission, check.Resource)
		}
		if isFault(err) {
			return nil, nil, err
		}
		if refusals[i] = err; err != nil {
			translated[i] = engine.Check{}
		}
	}
	return translated, refusals, nil
}

// preloadCodes reads the codes of a batch with one statement.
func (q *inquiry) preloadCodes(ctx context.Context, checks []model.Check) (err error) {
	var codes []string
	for _, check := range checks {
		if check.Resource.Type() == standard.RealmType && q.asked.isStandard() {
			codes = append(codes, check.Permission)
		}
	}
	if codes != nil {
		q.codes, err = q.asked.readCodes(ctx, codes...)
	}
	return err
}

// isFault tells a failure of the server from a refusal.
func isFault(err error) bool {
	code := model.CodeOf(err)
	return code == model.Unavailable || code == model.Internal
}
