package directory

import (
	"cmp"
	"context"
	"errors"
	"hash/maphash"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/access/admission"
	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/storage/snapshot"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Limits on an import.
const (
	// ImportTimeout bounds how long it keeps the realm's other writers waiting.
	ImportTimeout = 30 * time.Minute
	// MaxImportedPasswords bounds the plain-text ones, each of which takes a hash's time.
	MaxImportedPasswords = 10_000
	// MaxImportedRows bounds those that take a little memory each: all but relationships without condition and expiry.
	MaxImportedRows = 5_000_000
)

// importLimits keeps imports that wait for their realm's lock from taking the connections that checks need.
var importLimits = admission.Limits{Node: 3, Realm: 1, Queue: 16, Wait: time.Minute}

// stage orders an import, so that what a row names is there before it, wherever it stood in the files.
type stage int

const (
	stageModel stage = iota
	stagePermissions
	stageMentionedCodes
	stageUsers
	stageGroups
	stageRoles
	stageTemplates
	stageFolders
	stageFolderParents
	stageFiles
	stageAPIs
	stageTenants
	stageRouteRules
	stageSettings
	stageMemberships
	stageAssignments
	stageGrants
	stageRelationshipsWithTerms
	stagePlainRelationships
	stageCount
)

// Import collects items on disk, and then stores all of them or none.
type Import struct {
	view   *View
	leave  func()
	rows   int
	files  []string
	queues [stageCount]queue
	report ImportReport

	roles     []row
	roleIndex map[string]int
	codes     map[string]bool
	// hashes lets a row that is given twice have one hash.
	hashes map[[2]string]string

	seed   maphash.Seed
	claims map[uint64]claimed
	// changedFolders holds, until their parents are set, those that changed in another way.
	changedFolders map[string]bool
	moves          []folderMove
}

// BeginImport starts an import, which must be closed.
func (v *View) BeginImport(ctx context.Context) (*Import, error) {
	if err := v.require(ctx, administer); err != nil {
		return nil, err
	}
	leave, err := v.directory.importing.Enter(ctx, v.Realm().ID, 1)
	if err != nil {
		return nil, err
	}
	return &Import{
		view: v, leave: leave, report: ImportReport{Counts: []ImportCount{}, Notes: []string{}, Problems: []Problem{}},
		roleIndex: map[string]int{}, codes: map[string]bool{}, hashes: map[[2]string]string{},
		seed: maphash.MakeSeed(), claims: map[uint64]claimed{}, changedFolders: map[string]bool{},
	}, nil
}

// Realm is the realm that is imported into.
func (m *Import) Realm() model.Realm { return m.view.Realm() }

// Close drops the temporary files.
func (m *Import) Close() {
	for i := range m.queues {
		m.queues[i].close()
	}
	m.leave()
}

// Add takes an item. What is wrong with it goes in the report: after an error, no more can be added.
func (m *Import) Add(ctx context.Context, place Place, item Item) error {
	if r := item.Relationship; r == nil || r.hasTerms() {
		if m.rows++; m.rows > MaxImportedRows {
			return model.Errorf(model.LimitExceeded, "one import takes at most %d rows, not counting plain relationships", MaxImportedRows)
		}
	}
	return cmp.Or(ctx.Err(), m.Refuse(place, m.add(ctx, row{item, place})))
}

func (m *Import) add(ctx context.Context, r row) error {
	if r.statements() != 1 {
		return model.Errorf(model.BadUserInput, "a line states exactly one thing")
	}
	if item := r.Relationship; item != nil {
		if item.hasTerms() {
			return m.enqueue(stageRelationshipsWithTerms, r, item.ExpiresAt)
		}
		return m.enqueue(stagePlainRelationships, r, nil)
	}
	if r.Model != nil {
		return m.queues[stageModel].add(r)
	}
	if err := m.view.requireStandard(); err != nil {
		return err
	}
	switch {
	case r.Permission != nil:
		return m.queues[stagePermissions].add(r)
	case r.User != nil:
		if err := m.hashPassword(ctx, r.User); err != nil {
			return err
		}
		return m.queues[stageUsers].add(r)
	case r.Group != nil:
		return m.queues[stageGroups].add(r)
	case r.Role != nil:
		return cmp.Or(m.addRole(r), m.mention(r.Place, r.Role.Permissions...))
	case r.Template != nil:
		return m.queues[stageTemplates].add(r)
	case r.Folder != nil:
		return cmp.Or(m.queues[stageFolders].add(r), m.queues[stageFolderParents].add(r))
	case r.File != nil:
		return m.queues[stageFiles].add(r)
	case r.API != nil:
		return m.queues[stageAPIs].add(r)
	case r.Tenant != nil:
		return m.queues[stageTenants].add(r)
	case r.RouteRule != nil:
		return m.queues[stageRouteRules].add(r)
	case r.Settings != nil:
		return m.queues[stageSettings].add(r)
	case r.Membership != nil:
		return m.enqueue(stageMemberships, r, r.Membership.ExpiresAt)
	case r.Assignment != nil:
		return m.enqueue(stageAssignments, r, r.Assignment.ExpiresAt)
	}
	if on := r.Grant.Resource; on == nil || *on == m.view.RealmRef() {
		if err := m.mention(r.Place, r.Grant.Permission); err != nil {
			return err
		}
	}
	return m.enqueue(stageGrants, r, r.Grant.ExpiresAt)
}

func (m *Import) enqueue(s stage, r row, expiresAt *time.Time) error {
	if err := validateMoment("expiresAt", expiresAt); err != nil {
		return err
	}
	return m.queues[s].add(r)
}

// mention has new codes created ahead of the rows that use them, which may spell one code in several ways.
func (m *Import) mention(place Place, codes ...string) error {
	for _, code := range codes {
		if !m.codes[foldCode(code)] {
			m.codes[foldCode(code)] = true
			if err := m.queues[stageMentionedCodes].add(row{Item{Permission: &PermissionItem{Code: code}}, place}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (m *Import) addRole(r row) error {
	i, known := m.roleIndex[r.Role.ID]
	if !known {
		m.roleIndex[r.Role.ID], m.roles = len(m.roles), append(m.roles, r)
		return nil
	}
	first := m.roles[i].Role
	for _, text := range [][2]**string{{&first.Name, &r.Role.Name}, {&first.Description, &r.Role.Description}} {
		switch former, given := model.Text(*text[0]), model.Text(*text[1]); {
		case former == "":
			*text[0] = cmp.Or(*text[1], *text[0])
		case given != "" && given != former:
			return m.errContradicts(r.Place, m.roles[i].Place, "this role")
		}
	}
	first.Permissions = append(first.Permissions, r.Role.Permissions...)
	return nil
}

// hashPassword runs before the realm is locked. It keeps the stored hash of a password that stays the same.
func (m *Import) hashPassword(ctx context.Context, item *UserItem) (err error) {
	if item.Password == "" {
		return nil
	}
	key := [2]string{item.ID + "\n" + usernameOf(item), auth.Digest(item.Password)}
	if hash := m.hashes[key]; hash != "" && item.PasswordHash == "" {
		item.PasswordHash = hash
		return nil
	}
	if len(m.hashes) >= MaxImportedPasswords {
		return model.Errorf(model.LimitExceeded, "one import takes at most %d plain-text passwords: import their hashes, or split the file", MaxImportedPasswords)
	}
	v := m.view
	user, err := v.importedUser(ctx, item)
	if err != nil {
		return err
	}
	if user != nil && item.PasswordHash == "" {
		stored, err := v.directory.config.Database.PasswordHash(ctx, v.at.Version().RealmKey, user.ID)
		if err != nil {
			return err
		}
		if same, _, err := auth.VerifyPassword(ctx, stored, item.Password); same || err != nil {
			item.PasswordHash, m.hashes[key] = stored, stored
			return err
		}
	}
	hash, err := v.hashFor(ctx, model.UserPatch{Password: &item.Password, PasswordHash: nilIfEmpty(item.PasswordHash)})
	item.PasswordHash, m.hashes[key] = model.Text(hash), model.Text(hash)
	return err
}

// errLeaveAsItIs ends a plan, or the transaction, without a trace. Its code keeps it from counting as a fault.
var errLeaveAsItIs = model.Errorf(model.Conflict, "nothing is to be written")

// Commit stores the items, unless a line is bad or it is a dry run.
func (m *Import) Commit(ctx context.Context, dryRun bool) (*ImportReport, error) {
	for _, role := range m.roles {
		if err := m.queues[stageRoles].add(role); err != nil {
			return nil, err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, ImportTimeout)
	defer cancel()
	v := m.view
	after, err := v.directory.node.WriteAlone(ctx, v.Realm().ID, func(run func(snapshot.Plan) error) error {
		err := m.runStages(func(plan snapshot.Plan) error {
			if err := run(plan); !errors.Is(err, errLeaveAsItIs) {
				return err
			}
			return nil
		})
		if err == nil && (dryRun || len(m.report.Problems) > 0) {
			return errLeaveAsItIs
		}
		return err
	})
	if err == nil {
		v.moveTo(after)
	} else if !errors.Is(err, errLeaveAsItIs) {
		return nil, err
	}
	m.keepFirstProblems()
	m.report.Problems = slices.Compact(m.report.Problems)
	m.report.DryRun, m.report.Revision = dryRun, v.Revision().String()
	return &m.report, nil
}

func (m *Import) runStages(run func(snapshot.Plan) error) error {
	// The caller is judged once, under the lock: the import itself may change their password or their rights.
	err := run(m.view.planned("import", func(ctx context.Context, w *writer) error {
		return cmp.Or(w.require(ctx, administer), error(errLeaveAsItIs))
	}))
	for s := stageModel; s < stageCount && err == nil; s++ {
		err = m.queues[s].eachChunk(func(rows []row) error {
			return run(func(ctx context.Context, at *snapshot.Snapshot, changes *store.Changeset) error {
				return m.planChunk(ctx, s, rows, at, changes)
			})
		})
		if s == stageFolderParents && err == nil {
			err = run(func(ctx context.Context, at *snapshot.Snapshot, _ *store.Changeset) error {
				return cmp.Or(m.refuseCycles(ctx, at), error(errLeaveAsItIs))
			})
		}
	}
	return err
}
