package directory

import (
	"context"

	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// EnsureDefaultRealm creates the standard realm "default", unless this or another node has.
func (d *Directory) EnsureDefaultRealm(ctx context.Context) error {
	_, err := d.node.Latest(ctx, model.DefaultRealm)
	if model.CodeOf(err) == model.NotFound {
		_, err = d.createRealm(ctx, systemActor, model.Realm{ID: model.DefaultRealm, Preset: model.RealmPresetStandard})
	}
	if model.CodeOf(err) == model.Conflict {
		return nil
	}
	return err
}

// requireOfNode needs no realm for the admin key, whose header may name the one that it is about to create.
func (d *Directory) requireOfNode(ctx context.Context, origin Origin, wanted right) error {
	if d.isAdminDigest(auth.Digest(origin.Credential)) {
		return nil
	}
	v, err := d.Open(ctx, origin)
	if err != nil {
		return err
	}
	return v.require(ctx, wanted)
}

// AdmitMonitor says whether a caller may read the node's metrics. The admin key may even while the database is down.
func (d *Directory) AdmitMonitor(ctx context.Context, origin Origin) error {
	return d.requireOfNode(ctx, origin, seeAll)
}

// CreateRealm adds a tenant.
func (d *Directory) CreateRealm(ctx context.Context, origin Origin, id string, preset model.RealmPreset) (*model.Realm, error) {
	if err := d.requireOfNode(ctx, origin, operate); err != nil {
		return nil, err
	}
	if err := validateRealmID(id); err != nil {
		return nil, model.InField("id", err)
	}
	return d.createRealm(ctx, adminActor, model.Realm{ID: id, Preset: preset})
}

func (d *Directory) createRealm(ctx context.Context, actor string, realm model.Realm) (*model.Realm, error) {
	err := d.node.CreateRealm(ctx, realm, func(first *store.Changeset) {
		first.Actor, first.Operation, realm.CreatedAt = actor, "createRealm", first.At
		first.Save(newSigningKey())
		if realm.Preset == model.RealmPresetStandard {
			standard.Seed(first, realm)
		}
	})
	if err != nil {
		return nil, err
	}
	return &realm, nil
}

func newSigningKey() *model.SigningKey {
	key := auth.NewSigningKey()
	return &model.SigningKey{Record: model.Record{ID: key.ID}, Secret: key.Secret}
}

// Realms lists them all, by id.
func (d *Directory) Realms(ctx context.Context, origin Origin) ([]model.Realm, error) {
	if err := d.requireOfNode(ctx, origin, operate); err != nil {
		return nil, err
	}
	return d.config.Database.Realms(ctx)
}

// CurrentRealm is Realm for a client.
func (v *View) CurrentRealm(ctx context.Context) (*model.Realm, error) {
	if err := v.require(ctx, query); err != nil {
		return nil, err
	}
	return new(v.Realm()), nil
}

// BootstrapSuperAdmin creates a user with the role super_admin, unless the realm has a user with ADMIN_ACCESS.
// It never touches a user who exists.
func (v *View) BootstrapSuperAdmin(ctx context.Context, username, password string) (created bool, err error) {
	if present, err := v.hasSuperAdmin(ctx); present || err != nil {
		return false, err
	}
	hash, err := hashNewPassword(ctx, "password", password)
	if err != nil {
		return false, err
	}
	err = v.writeStandard(ctx, "bootstrap", func(ctx context.Context, w *writer) error {
		if err := w.require(ctx, administer); err != nil {
			return err
		}
		// Another node may have come first.
		present, err := w.hasSuperAdmin(ctx)
		if created = !present; present || err != nil {
			return err
		}
		record, err := w.newRecord(ctx, model.KindUser, "", nil)
		user := &model.User{Record: record}
		if err == nil {
			err = w.saveUser(ctx, user, model.UserPatch{Username: &username}, &hash)
		}
		if err != nil {
			return err
		}
		return standard.Assign(ctx, w.at, w.changes, model.Assignment{RoleID: standard.SuperAdmin, Subject: model.RefOf(user)})
	})
	return created && err == nil, err
}

func (v *View) hasSuperAdmin(ctx context.Context) (bool, error) {
	evaluation, err := v.evaluate(ctx)
	if err != nil {
		return false, err
	}
	holders, err := evaluation.Subjects(ctx, engine.SubjectQuestion{
		Resource: standard.Ref(model.KindPermission, model.AdminAccess), Permission: standard.Holder, Type: string(model.KindUser),
	})
	return len(holders.Allowed) > 0, err
}
