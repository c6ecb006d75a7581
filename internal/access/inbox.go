package access

import (
	"context"
	"fmt"
	"iter"
	"slices"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/snapshot"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// InboxPlans turns the calls from apps' transactions that make one revision into plans, as snapshot.InboxPlans says.
type InboxPlans func(rows []store.InboxRow) iter.Seq[Plan]

// inboxPlans runs them as a WRITE key would. The database has made sure that the role was let in when it committed.
func (n *Node) inboxPlans(rows []store.InboxRow) iter.Seq[snapshot.Plan] {
	who := identity{actor: "database:" + rows[0].Role, fixed: rightsOfScope[model.KeyScopeWrite]}
	return func(yield func(snapshot.Plan) bool) {
		n.config.Inbox(rows)(func(plan Plan) bool {
			return yield(func(ctx context.Context, current *snapshot.Snapshot, changes *store.Changeset) error {
				state, err := n.stateToWrite(ctx, current)
				if err != nil {
					return err
				}
				changes.Actor, changes.Operation = who.actor, "appTransaction"
				w := &Writer{Reader: Reader{&view{node: n, origin: Origin{RealmID: current.Realm().ID}, who: who, at: state}}, Changes: changes, isForDatabaseRole: true}
				return w.run(ctx, plan)
			})
		})
	}
}

// FindInboxes must come before SweepInboxes.
func (n *Node) FindInboxes(ctx context.Context) error { return n.snapshots.FindInboxes(ctx) }

// SweepInboxes applies apps' transactions that no request prompts, until ctx ends.
func (n *Node) SweepInboxes(ctx context.Context) { n.snapshots.SweepInboxes(ctx) }

// RequireForDatabaseRole judges a write or a delete that has been committed. A delete passes on any resource, which may lack an
// owner or a parent, and for what sleeps, which gives nobody a right. It fails only for a link that Mayi keeps, which was never the app's.
func (w *Writer) RequireForDatabaseRole(compiled *policy.Policy, r model.Relationship, action store.InboxAction) error {
	refusal := refusalForRole(w.at, r)
	if refusal == "" || action == store.InboxDelete && (w.Types().IsResource(standard.KindOf(r.Resource)) || !compiled.Admits(r)) {
		return nil
	}
	return forbidden("%s", refusal)
}

func refusalForRole(at *State, r model.Relationship) string {
	switch {
	case at.Realm().Preset != model.RealmPresetStandard:
	case !at.types.StaysWithResources(at.Realm(), r):
		return fmt.Sprintf("only %s may change %s of %s", whoHas[administer], r.Relation, standard.WithArticle(r.Resource.Type()))
	case !at.types.IsFreeStanding(r):
		return fmt.Sprintf("%s of %s is kept by mayi_put_resource and the typed mutations", r.Relation, standard.WithArticle(r.Resource.Type()))
	}
	return ""
}

// keepShapes tells the SQL functions what the model admits, with each write that changes it or lets a role in.
func (w *Writer) keepShapes(ctx context.Context) error {
	isModel := func(entity model.Entity) bool { return entity.Kind() == model.KindModel }
	if w.Changes.Inbox.Allow == "" && (!w.at.HasInbox() || !slices.ContainsFunc(w.Changes.Entities, isModel)) {
		return nil
	}
	next := w.after(w.at.Snapshot)
	// The row with no names is there even for a realm without a model.
	w.Changes.Inbox.Shapes = []store.InboxShape{{}}
	if !w.IsStandard() && next.source == "" {
		return nil
	}
	e, err := w.node.engineAt(ctx, next)
	if err == nil {
		w.Changes.Inbox.Shapes = append(w.Changes.Inbox.Shapes, shapesOf(next, e.Policy())...)
	}
	return err
}

func shapesOf(at *State, compiled *policy.Policy) (shapes []store.InboxShape) {
	isStandard := at.Realm().Preset == model.RealmPresetStandard
	for name, condition := range compiled.Conditions {
		shapes = append(shapes, store.InboxShape{Relation: name, Admits: condition.ParameterNames()})
	}
	for name, declared := range compiled.Types {
		kind, shape := model.Kind(name), store.InboxShape{Type: name}
		switch {
		case !isStandard || !at.types.IsResource(kind):
			shape.Refusal = fmt.Sprintf("%q is not a type of resource: use mayi_write and mayi_delete for the relationships of a model", name)
		case kind == model.KindTemplate:
			shape.Refusal = "a template is made and deleted through the API"
		default:
			shape.Admits = at.types.Get(kind).Parents
		}
		shapes = append(shapes, shape)
		for _, relation := range declared.Relations {
			if relation.Name == "" {
				continue
			}
			shape := store.InboxShape{Type: name, Relation: relation.Name, NeedsEntities: isStandard && at.types.IsEntity(kind)}
			for _, restriction := range relation.Restrictions {
				shape.Admits = append(shape.Admits, restriction.String())
			}
			shape.Refusal = refusalForRole(at, model.Relationship{Relation: relation.Name, Resource: model.NewRef(name, "any")})
			if shape.Refusal != "" && shape.Admits == nil {
				shape.Refusal = fmt.Sprintf("relation %q of type %q follows from other relations, and admits no relationships of its own", relation.Name, name)
			}
			shapes = append(shapes, shape)
		}
	}
	return shapes
}
