package access

import (
	"context"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/decisionlog"
	"github.com/mayi-authz/mayi/internal/storage/snapshot"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/internal/telemetry"
	"github.com/mayi-authz/mayi/model"
)

// Reader is one realm at one revision, for a caller whom a rule has admitted.
// What it reads is not filtered: see Visible and Redact.
type Reader struct{ *view }

// Read applies a rule.
func (v *view) Read(ctx context.Context, rule Rule) (Reader, error) {
	if err := v.Require(ctx, rule); err != nil {
		return Reader{}, err
	}
	return Reader{v}, nil
}

// At is the realm's relationships and entities.
func (r Reader) At() *State { return r.at }

// Stored runs the queries that are not cached, outside a write. Pass it the reader's Version.
func (r Reader) Stored() store.Reader { return r.node.config.Database }

// ActLog reads the change log act by act.
func (r Reader) ActLog() store.ActLog { return r.node.config.Database }

// Logins holds passwords and counts of guesses.
func (r Reader) Logins() store.Logins { return r.node.config.Database }

// Inboxes holds the database roles that were let in, and what was set aside.
func (r Reader) Inboxes() store.Inboxes { return r.node.config.Database }

// Decisions is the decision log.
func (r Reader) Decisions() *decisionlog.Log { return r.node.config.Decisions }

// Shrink is the node's, which only tests set.
func (r Reader) Shrink() engine.Shrink { return engine.Shrink(r.node.config.Shrink) }

// Lists reads the candidates of lists, outside a write. Pass it the reader's Version.
func (r Reader) Lists() store.Lists { return r.node.config.Database }

// SigningKeys returns the realm's keys, the newest first.
func (r Reader) SigningKeys(ctx context.Context) ([]auth.SigningKey, error) {
	return r.present().signingKeys(ctx)
}

// Earlier reads another snapshot of the realm. The caller's rights stay those of the present.
func (r Reader) Earlier(ctx context.Context, at *snapshot.Snapshot) (Reader, error) {
	if present := r.present().at; present.since <= at.Revision() && at.Revision() <= present.Revision() {
		return r.reading(&State{Snapshot: at, compiledFrom: present.compiledFrom}), nil
	}
	state, err := r.node.stateAt(ctx, at)
	return r.reading(state), err
}

func (r Reader) reading(at *State) Reader {
	earlier := r.on(at)
	earlier.rightsFrom = r.present()
	return Reader{earlier}
}

// Present undoes Earlier.
func (r Reader) Present() Reader { return Reader{r.present()} }

// Each is snapshot.Snapshot.Each with readers.
func (r Reader) Each(ctx context.Context, count int, step func(r Reader, i int) error) ([]error, error) {
	var batched Reader
	return r.at.Each(ctx, count, func(at *snapshot.Snapshot, i int) error {
		if batched.view == nil {
			batched = r.reading(&State{Snapshot: at, compiledFrom: r.at.compiledFrom})
		}
		return step(batched, i)
	})
}

// Engine is the evaluator for the model of the reader's revision.
func (r Reader) Engine(ctx context.Context) (*engine.Engine, error) {
	return r.compiled.get(func() (*engine.Engine, error) { return r.node.engineAt(ctx, r.at) })
}

// Evaluate starts an evaluation of the reader's revision.
func (r Reader) Evaluate(ctx context.Context) (*engine.Evaluation, error) {
	e, err := r.Engine(ctx)
	if err != nil {
		return nil, err
	}
	return r.EvaluateWith(e, nil, nil)
}

// EvaluateWith is Evaluate by the engine of any version of the model, with relationships added and hidden.
func (r Reader) EvaluateWith(e *engine.Engine, assume, ignore []model.Relationship) (*engine.Evaluation, error) {
	world := engine.World{Edges: r.at.Snapshot, Now: r.Now(), Assume: assume, Shrink: r.Shrink()}
	for _, ignored := range ignore {
		world.Ignore = append(world.Ignore, ignored.Triple())
	}
	return e.Begin(world)
}

// EvaluateAsIfEnabled says what users would have if none were disabled.
func (r Reader) EvaluateAsIfEnabled(ctx context.Context) (*engine.Evaluation, error) {
	e, err := r.Engine(ctx)
	if err != nil {
		return nil, err
	}
	return e.Unfiltered().Begin(engine.World{Edges: r.at.Snapshot, Now: r.Now()})
}

// Decide answers checks that Mayi asks for itself. They are not logged, and any error fails them all.
func (r Reader) Decide(ctx context.Context, checks ...engine.Check) ([]bool, error) {
	if len(checks) == 0 {
		return nil, nil
	}
	evaluation, err := r.Evaluate(ctx)
	if err != nil {
		return nil, err
	}
	return allowedOf(evaluation.Check(ctx, checks))
}

func allowedOf(decisions []engine.Decision, err error) ([]bool, error) {
	if err != nil {
		return nil, err
	}
	allowed := make([]bool, len(decisions))
	for i, decision := range decisions {
		if decision.Err != nil {
			return nil, decision.Err
		}
		allowed[i] = decision.Allowed
	}
	return allowed, nil
}

// ActionsOn lists the actions of a resource's type, sorted. Any other place has the six.
func (r Reader) ActionsOn(place model.Ref) []string {
	if found := r.Types().Get(standard.KindOf(place)); found != nil {
		return found.Actions
	}
	return model.Actions()
}

// Actions lists, sorted, those that a subject holds at each place. It is not logged.
func (r Reader) Actions(ctx context.Context, subject model.Ref, places []model.Ref) ([][]string, error) {
	var checks []engine.Check
	for _, place := range places {
		for _, action := range r.ActionsOn(place) {
			checks = append(checks, engine.Check{Subject: subject, Permission: standard.RelationOf(action), Resource: place})
		}
	}
	allowed, err := r.Decide(ctx, checks...)
	if err != nil {
		return nil, err
	}
	held := make([][]string, len(places))
	for i, place := range places {
		for _, action := range r.ActionsOn(place) {
			if allowed[0] {
				held[i] = append(held[i], action)
			}
			allowed = allowed[1:]
		}
	}
	return held, nil
}

// Reach lists, for each subject, the objects of a kind on which it has a relation.
func (r Reader) Reach(ctx context.Context, subjects []model.Ref, relation string, kind model.Kind) ([][]model.Ref, error) {
	evaluation, err := r.Evaluate(ctx)
	if err != nil {
		return nil, err
	}
	return evaluation.ResourcesOfEach(ctx, engine.ResourceQuestion{Permission: relation, Type: string(kind)}, subjects)
}

// Log counts an answer that was read here, and records it in the decision log. A nil subject is the caller.
func (r Reader) Log(check model.Check, answer engine.Decision, hypothetical bool) {
	switch {
	case answer.Err != nil:
		telemetry.Undecided.Inc()
	case answer.Allowed:
		telemetry.Allowed.Inc()
	default:
		telemetry.Denied.Inc()
	}
	log := r.Decisions()
	if !log.Keeps(answer.Allowed) {
		return
	}
	subject := r.who.user
	if check.Subject != nil {
		subject = *check.Subject
	}
	log.Record(r.Version().RealmKey, &model.LoggedDecision{
		At: r.present().Now(), Revision: r.Revision(), Actor: r.who.actor, EntryPoint: r.origin.EntryPoint, Device: r.origin.Device,
		Subject: string(subject), Permission: check.Permission, Resource: string(check.Resource),
		Allowed: answer.Allowed, ErrorCode: model.CodeOf(answer.Err), Hypothetical: hypothetical,
	})
}
