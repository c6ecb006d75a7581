package directory

import (
	"context"
	"sync"
	"time"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/storage/snapshot"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Origin is where a request comes from.
type Origin struct {
	RealmID string
	// Credential is the bare key or token.
	Credential string
	// EntryPoint names the API, for the decision log. Device is the client's word for what it runs on.
	EntryPoint, Device string
	// Address is the client's host, by which guessing is throttled.
	Address string

	// fileID admits a token that is good for that file alone.
	fileID string
}

// View is one realm at one revision, as one caller may see it. A write moves it on to the write's revision.
// Reads may run concurrently with each other, and not with a write.
type View struct {
	directory *Directory
	origin    Origin
	caller    caller
	at        *snapshot.Snapshot

	// What follows from the revision is read once.
	compiled lazy[*engine.Engine]
	keys     lazy[[]auth.SigningKey]
	rights   lazy[right]
}

// lazy holds a value from the first time that it is read without an error.
type lazy[T any] struct {
	mu    sync.Mutex
	known bool
	value T
}

func (l *lazy[T]) get(read func() (T, error)) (_ T, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.known {
		l.value, err = read()
		l.known = err == nil
	}
	return l.value, err
}

func (v *View) on(at *snapshot.Snapshot) *View {
	return &View{directory: v.directory, origin: v.origin, caller: v.caller, at: at}
}

// Realm is the realm of the view.
func (v *View) Realm() model.Realm { return v.at.Realm() }

// Revision is the revision that the view shows.
func (v *View) Revision() model.Revision { return v.at.Revision() }

// Now is the view's moment, by the database's clock.
func (v *View) Now() time.Time { return v.at.Now() }

// UserID is the caller's id, or "" for a key.
func (v *View) UserID() string {
	if v.caller.user == "" {
		return ""
	}
	return v.caller.user.ID()
}

// NewestRevision is Revision for a client.
func (v *View) NewestRevision(ctx context.Context) (model.Revision, error) {
	return v.Revision(), v.require(ctx, query)
}

func (v *View) isStandard() bool { return v.Realm().Preset == model.RealmPresetStandard }

func (v *View) requireStandard() error {
	if !v.isStandard() {
		return model.Errorf(model.BadUserInput, "the realm %q is BLANK: users, groups, roles, templates, folders and files need a STANDARD one", v.Realm().ID)
	}
	return nil
}

func (v *View) engine(ctx context.Context) (*engine.Engine, error) {
	return v.compiled.get(func() (*engine.Engine, error) { return v.directory.engineAt(ctx, v.at) })
}

// evaluate starts an evaluation of the view's own revision.
func (v *View) evaluate(ctx context.Context) (*engine.Evaluation, error) {
	return v.evaluateWith(ctx, nil, nil)
}

func (v *View) evaluateWith(ctx context.Context, assume, ignore []model.Relationship) (*engine.Evaluation, error) {
	e, err := v.engine(ctx)
	if err != nil {
		return nil, err
	}
	world := engine.World{Edges: v.at, Now: v.Now(), Assume: assume}
	for _, ignored := range ignore {
		world.Ignore = append(world.Ignore, ignored.Triple())
	}
	return e.Begin(world)
}

// decide answers checks that Mayi asks for itself. They are not logged, and any error fails them all.
func (v *View) decide(ctx context.Context, checks ...engine.Check) ([]bool, error) {
	if len(checks) == 0 {
		return nil, nil
	}
	evaluation, err := v.evaluate(ctx)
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

// writer is a view inside a write: it shows every earlier write, and collects this one.
type writer struct {
	*View
	changes *store.Changeset
}

// write commits a plan. The caller's credential and rights are judged inside it, so a right that an earlier
// revision took away cannot be used. A plan may run twice.
func (v *View) write(ctx context.Context, operation string, plan func(ctx context.Context, w *writer) error) error {
	after, err := v.directory.node.Write(ctx, v.Realm().ID, v.planned(operation, plan))
	if err == nil {
		v.moveTo(after)
	}
	return err
}

func (v *View) planned(operation string, plan func(ctx context.Context, w *writer) error) snapshot.Plan {
	before := v.on(v.at)
	return func(ctx context.Context, current *snapshot.Snapshot, changes *store.Changeset) error {
		w := &writer{before.on(current), changes}
		if err := w.confirmCaller(ctx); err != nil {
			return err
		}
		changes.Actor, changes.Operation = w.caller.actor, operation
		if err := plan(ctx, w); err != nil || !w.isStandard() {
			return err
		}
		return w.numberGrants(ctx)
	}
}

func (v *View) moveTo(at *snapshot.Snapshot) {
	*v = View{directory: v.directory, origin: v.origin, caller: v.caller, at: at}
}

// writeEntity is write for a plan of the standard realm that has a result.
func writeEntity[E model.Entity](ctx context.Context, v *View, operation string, plan func(ctx context.Context, w *writer) (E, error)) (E, error) {
	var result, none E
	err := v.writeStandard(ctx, operation, func(ctx context.Context, w *writer) (err error) {
		result, err = plan(ctx, w)
		return err
	})
	if err != nil {
		return none, err
	}
	return result, nil
}

func (v *View) writeStandard(ctx context.Context, operation string, plan func(ctx context.Context, w *writer) error) error {
	if err := v.requireStandard(); err != nil {
		return err
	}
	return v.write(ctx, operation, plan)
}
