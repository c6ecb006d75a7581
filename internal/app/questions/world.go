// Package questions answers checks, lists, explanations, previews and watches, and logs the answers.
package questions

import (
	"cmp"
	"context"
	"maps"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// MaxContextNames bounds the context of a batch, which is copied for each check that has one of its own.
const MaxContextNames = 100

// world is what questions are asked about: the present, or the one that options describe.
type world struct {
	access.Reader
	options model.AccessOptions
	codes   *standard.CodeBook
	// pinned is the version of the model that the options name, if any.
	pinned access.ModelInUse
}

func worldOf(ctx context.Context, r access.Reader, options *model.AccessOptions) (_ *world, err error) {
	w := &world{Reader: r}
	if options == nil {
		return w, nil
	}
	if w.options = *options; len(options.Context) > MaxContextNames {
		return nil, model.Errorf(model.LimitExceeded, "it has at most %d names", MaxContextNames).At("options.context")
	}
	if r, err = AsOf(ctx, r, options); err != nil {
		return nil, err
	}
	return w, w.moveTo(ctx, r)
}

// moveTo reads another revision. A pinned model is compiled with the types of that revision.
func (w *world) moveTo(ctx context.Context, r access.Reader) (err error) {
	if w.Reader = r; w.options.ModelID != "" {
		w.pinned, err = r.ModelInUse(ctx, w.options.ModelID)
	}
	return model.InField("options.modelId", err)
}

// Engine is that of the question's model. The reader's own, which judges the caller, is always the newest.
func (w *world) Engine(ctx context.Context) (*engine.Engine, error) {
	if w.options.ModelID != "" {
		return w.pinned.Engine, nil
	}
	return w.Reader.Engine(ctx)
}

// Evaluate is evaluate without what the options assume and ignore.
func (w *world) Evaluate(ctx context.Context) (*engine.Evaluation, error) {
	return w.evaluateWith(ctx, nil, nil)
}

// AsOf applies the rule for the past and for what-ifs, and reads the revision that the options name.
func AsOf(ctx context.Context, r access.Reader, options *model.AccessOptions) (access.Reader, error) {
	if !options.Hypothetical() {
		return r, nil
	}
	at, err := r.At().Snapshot, cmp.Or(r.Require(ctx, access.AskHypothetically), validate.Moment("options.atTime", options.AtTime))
	switch {
	case err != nil:
	case len(options.Assume)+len(options.Ignore) > validate.MaxBatch:
		err = validate.TooMany("options.assume", len(options.Assume)+len(options.Ignore))
	case options.AtRevision != nil && options.AtTime != nil:
		err = model.Invalid("options", "give atRevision or atTime, not both")
	case options.AtRevision != nil:
		at, err = at.AtRevision(ctx, *options.AtRevision)
		err = model.InField("options.atRevision", err)
	case options.AtTime != nil:
		at, err = at.AtTime(ctx, *options.AtTime)
		err = model.InField("options.atTime", err)
	}
	if err != nil {
		return r, err
	}
	return r.Earlier(ctx, at)
}

func (w *world) log(check model.Check, decision *Decision) {
	byOlderModel := w.options.ModelID != "" && !w.pinned.IsNewest
	w.Log(check, engine.Decision{Allowed: decision.Allowed, Err: decision.Err}, w.options.Hypothetical() || byOlderModel)
}

func (w *world) evaluate(ctx context.Context) (*engine.Evaluation, error) {
	return w.evaluateWith(ctx, w.options.Assume, w.options.Ignore)
}

func (w *world) evaluateWith(ctx context.Context, assume, ignore []model.Relationship) (*engine.Evaluation, error) {
	e, err := w.Engine(ctx)
	if err != nil {
		return nil, err
	}
	evaluation, err := w.EvaluateWith(e, assume, ignore)
	return evaluation, model.InField("options", err)
}

// contextFor lays a check's own values over the batch's.
func (w *world) contextFor(own model.Context) model.Context {
	if len(own) == 0 {
		return w.options.Context
	}
	merged := model.Context{}
	maps.Copy(merged, w.options.Context)
	maps.Copy(merged, own)
	return merged
}

// relationFor turns a permission, as clients name it on a type, into a relation of the model.
func (w *world) relationFor(ctx context.Context, typeName, permission string) (string, error) {
	if !w.IsStandard() {
		return permission, nil
	}
	resourceType := w.Types().Get(model.Kind(typeName))
	isResource := resourceType != nil
	if action, ok := resourceType.Action(permission); ok {
		return standard.RelationOf(action), nil
	}
	allowed, err := w.MayAskAs(ctx, typeName, permission)
	if err != nil || allowed && !isResource {
		return permission, err
	}
	e, err := w.Engine(ctx)
	if err != nil || allowed && e.Policy().Types[typeName].Relation(permission) != nil {
		return permission, err
	}
	if !isResource {
		return "", w.Require(ctx, access.SeeEverything)
	}
	return resourceType.ParseAction(permission)
}

// target turns a permission on a resource into the model's terms. On the realm, the permission is a code.
func (w *world) target(ctx context.Context, permission string, resource model.Ref) (relation string, object model.Ref, err error) {
	if !w.IsStandard() || resource.Type() != standard.RealmType {
		relation, err = w.relationFor(ctx, resource.Type(), permission)
		return relation, resource, err
	}
	if w.codes == nil {
		if w.codes, err = standard.ReadCodes(ctx, w.At(), permission); err != nil {
			return "", "", err
		}
	}
	found, err := w.codes.Find(ctx, permission)
	if err != nil {
		return "", "", model.InField("permission", err)
	}
	if resource != w.RealmRef() {
		return model.ActionView, resource, nil // Another realm has no entries here, so this is a no.
	}
	return standard.Holder, model.RefOf(found), nil
}

// translate applies the caller rules to each check and puts it in the model's terms. A refused one has its error.
func (w *world) translate(ctx context.Context, checks []model.Check) ([]engine.Check, []error, error) {
	if len(checks) > validate.MaxBatch {
		return nil, nil, validate.TooMany("checks", len(checks))
	}
	if err := w.preloadCodes(ctx, checks); err != nil {
		return nil, nil, err
	}
	translated, refusals := make([]engine.Check, len(checks)), make([]error, len(checks))
	for i, check := range checks {
		subject, err := w.SubjectOrCaller(ctx, check.Subject)
		if err = model.InField("subject", err); err == nil {
			translated[i] = engine.Check{Subject: subject, Context: w.contextFor(check.Context)}
			translated[i].Permission, translated[i].Resource, err = w.target(ctx, check.Permission, check.Resource)
		}
		if model.IsFault(err) {
			return nil, nil, err
		}
		if refusals[i] = err; err != nil {
			translated[i] = engine.Check{}
		}
	}
	return translated, refusals, nil
}

// preloadCodes reads the codes of a batch with one statement.
func (w *world) preloadCodes(ctx context.Context, checks []model.Check) (err error) {
	var codes []string
	for _, check := range checks {
		if check.Resource.Type() == standard.RealmType && w.IsStandard() {
			codes = append(codes, check.Permission)
		}
	}
	if codes != nil {
		w.codes, err = standard.ReadCodes(ctx, w.At(), codes...)
	}
	return err
}
