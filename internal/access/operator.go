package access

import (
	"context"
	"regexp"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/storage/store"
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
	if rule.needs != 0 && n.isAdminDigest(auth.Digest(origin.Credential)) {
		return nil
	}
	c, err := n.Open(ctx, origin)
	if err != nil {
		return err
	}
	return c.Require(ctx, rule)
}

// CreateRealm stores a realm, with what fill puts in its first revision.
func (o Operator) CreateRealm(ctx context.Context, realm model.Realm, fill func(*store.Changeset)) error {
	if err := validateRealmID(realm.ID); err != nil {
		return model.InField("id", err)
	}
	return o.node.snapshots.CreateRealm(ctx, realm, func(first *store.Changeset) {
		first.Actor, first.Operation = o.actor, "createRealm"
		fill(first)
	})
}

// Realms lists them all, by id.
func (o Operator) Realms(ctx context.Context) ([]model.Realm, error) {
	return o.node.config.Database.Realms(ctx)
}

var realmIDPattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$`)

// validateRealmID is stricter than the rule for ids, since a realm's id travels in a header.
func validateRealmID(id string) error {
	if id != model.DefaultRealm && !realmIDPattern.MatchString(id) {
		return model.Errorf(model.BadUserInput, "a realm's id is 1 to 64 letters, digits, dots, dashes and underscores, and starts with a letter or digit")
	}
	return nil
}
