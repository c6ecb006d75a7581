package access

import (
	"context"
	"log/slog"
	"regexp"
	"time"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/internal/telemetry"
	"github.com/mayi-authz/mayi/model"
)

// Operator reaches across realms.
type Operator struct {
	node  *Node
	actor string
}

// System is the server's own work at start-up.
func (n *Node) System() Operator { return Operator{n, systemActor} }

// Operator applies the rule Operate.
func (n *Node) Operator(ctx context.Context, origin Origin) (Operator, error) {
	if err := n.Require(ctx, origin, Operate); err != nil {
		return Operator{}, err
	}
	return Operator{n, adminActor}, nil
}

// Require applies a rule to what concerns the node. The admin key passes without a realm, and so while the database is down.
func (n *Node) Require(ctx context.Context, origin Origin, rule Rule) error {
	if rule.needs != 0 && n.IsOperator(origin) {
		return nil
	}
	c, err := n.Open(ctx, origin)
	if err != nil {
		return err
	}
	return c.Require(ctx, rule)
}

// IsOperator reports whether the credential is the admin key.
func (n *Node) IsOperator(origin Origin) bool { return n.isAdminDigest(auth.Digest(origin.Credential)) }

// CreateRealm stores a realm, with what fill puts in its first revision.
func (o Operator) CreateRealm(ctx context.Context, realm model.Realm, fill func(*store.Changeset)) (*model.Realm, error) {
	if err := ValidateRealmID(realm.ID); err != nil {
		return nil, model.InField("id", err)
	}
	created, err := o.node.snapshots.CreateRealm(ctx, realm, func(first *store.Changeset) {
		first.Actor, first.Operation = o.actor, "createRealm"
		fill(first)
	})
	if err != nil {
		return nil, err
	}
	telemetry.RealmChanges.WithLabelValues("created").Inc()
	return &created, nil
}

// Realms lists them by store id.
func (o Operator) Realms(ctx context.Context, query store.RealmQuery) ([]model.Realm, error) {
	if !model.Storable(model.Text(query.Name)) {
		return nil, nil
	}
	realms, err := o.node.config.Database.Realms(ctx, query)
	for i := range realms {
		o.setPurgeTime(&realms[i])
	}
	return realms, err
}

func (o Operator) setPurgeTime(realm *model.Realm) {
	if keep := o.node.config.KeepDeletedRealms; realm.DeletedAt != nil && keep > 0 {
		realm.PurgeAt = new(realm.DeletedAt.Add(keep))
	}
}

// RenameRealm waits for an import that holds the realm.
func (o Operator) RenameRealm(ctx context.Context, id, name string) (*model.Realm, error) {
	if err := ValidateRealmID(id); err != nil {
		return nil, model.InField("id", err)
	}
	renamed, err := o.node.snapshots.WhenFree(ctx, id, func() (model.Realm, error) {
		return o.node.config.Database.RenameRealm(ctx, model.Realm{ID: id}, name)
	})
	return o.record(ctx, "renamed", renamed, err)
}

// DeleteRealm waits for the writes that hold the realm. From its commit on, no node knows a realm with that id.
func (o Operator) DeleteRealm(ctx context.Context, id string) (*model.Realm, error) {
	if err := ValidateRealmID(id); err != nil {
		return nil, model.InField("id", err)
	}
	return o.deleteRealm(ctx, model.Realm{ID: id})
}

// DeleteStore is DeleteRealm by the store id.
func (o Operator) DeleteStore(ctx context.Context, storeID string) (*model.Realm, error) {
	id, err := o.node.realmOfStore(ctx, storeID)
	if err != nil {
		return nil, err
	}
	return o.deleteRealm(ctx, model.Realm{ID: id, StoreID: storeID})
}

func (o Operator) deleteRealm(ctx context.Context, realm model.Realm) (*model.Realm, error) {
	if realm.ID == model.DefaultRealm {
		return nil, model.Errorf(model.BadUserInput, "the realm %q cannot be deleted: it serves the requests that name none", realm.ID)
	}
	deleted, err := o.node.snapshots.WhenFree(ctx, realm.ID, func() (model.Realm, error) { return o.node.config.Database.DeleteRealm(ctx, realm) })
	o.setPurgeTime(&deleted)
	return o.record(ctx, "deleted", deleted, err)
}

// RestoreRealm brings a deleted realm back as it was, with its keys and logins.
func (o Operator) RestoreRealm(ctx context.Context, storeID string) (*model.Realm, error) {
	if !IsStoreID(storeID) {
		return nil, store.NoStore(storeID)
	}
	restored, err := o.node.config.Database.RestoreRealm(ctx, storeID)
	return o.record(ctx, "restored", restored, err)
}

// PurgeRealm gives a deleted realm up before its time. The next Prune of any node removes its rows.
func (o Operator) PurgeRealm(ctx context.Context, storeID string) (*model.Realm, error) {
	if !IsStoreID(storeID) {
		return nil, store.NoStore(storeID)
	}
	discarded, err := o.node.config.Database.BeginPurge(ctx, storeID)
	return o.record(ctx, "discarded", discarded, err)
}

// record logs a change of a realm itself, which is no revision, and so not in its change log.
func (o Operator) record(ctx context.Context, change string, realm model.Realm, err error) (*model.Realm, error) {
	if err != nil {
		return nil, err
	}
	telemetry.RealmChanges.WithLabelValues(change).Inc()
	slog.InfoContext(ctx, "a realm changed", "change", change, "realm", realm.ID, "store_id", realm.StoreID, "actor", o.actor)
	return &realm, nil
}

func (n *Node) purgeRealms(ctx context.Context, keep time.Duration) error {
	purged, err := n.config.Database.PurgeRealms(ctx, keep)
	for _, storeID := range purged {
		telemetry.RealmChanges.WithLabelValues("purged").Inc()
		slog.InfoContext(ctx, "a realm changed", "change", "purged", "store_id", storeID, "actor", systemActor)
	}
	return err
}

var realmIDPattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$`)

// ValidateRealmID is stricter than the rule for ids, since a realm's id travels in a header.
func ValidateRealmID(id string) error {
	if id != model.DefaultRealm && !realmIDPattern.MatchString(id) {
		return model.Errorf(model.BadUserInput, "a realm's id is 1 to 64 letters, digits, dots, dashes and underscores, and starts with a letter or digit")
	}
	return nil
}
