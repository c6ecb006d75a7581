// Package transfer imports into a realm, all or nothing, and exports and reviews one. Package codec reads and writes the files.
package transfer

import (
	"cmp"
	"context"
	"errors"
	"hash/maphash"
	"maps"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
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

// stage orders an import, so that what a row names is there before it, wherever it stood in the files.
type stage int

const (
	stageTypes stage = iota
	stageModelVersions
	stageModel
	stagePermissions
	stageMentionedCodes
	stageUsers
	stageUsersByAnyName
	stageGroups
	stageMentionedGroups
	stageRoles
	stageTemplates
	stageFolders
	stageResources
	stageFolderParents
	stageFiles
	stageResourceParents
	stageAPIs
	stageTenants
	stageRouteRules
	stageSettings
	stageMemberships
	stageAssignments
	stageGrants
	stageRelationshipsWithTerms
	stagePlainRelationships
	stageStaffMemberships
	stageStaffRoles
	stageAbsentUsers
	stageCount
)

// Import collects items on disk, and then stores all of them or none.
type Import struct {
	caller *access.Caller
	// before is the realm as it was when the import began.
	before access.Reader
	leave  func()
	rows   int
	files  []string
	queues [stageCount]queue
	report ImportReport
	// mirror is nil for an import that only adds.
	mirror *mirror

	// types holds all declarations, which may name each other, at the position of the first.
	types     row
	roles     []row
	roleIndex map[string]int
	codes     map[string]bool
	// isPartial says that a whole file or sheet was refused.
	isPartial bool

	options StaffOptions
	// listsStayers holds the files that have a row which does not disable its user.
	listsStayers map[int32]bool
	// listsRoles holds the files that name a built-in role in a way that is no job title.
	listsRoles      map[int32]bool
	userRows        int
	wanted          wantedKeys
	groupNames      map[string]bool
	passwords       []password
	passwordNumbers map[[2]string]int

	seed   maphash.Seed
	claims map[uint64]claimed
	// changedResources holds, until their parents are set, those that changed in another way.
	changedResources map[model.Ref]bool
	moves            []move
	pass             *pass
}

// pass is what one pass over the stages learns of users and groups.
type pass struct {
	users *userIndex
	// userOfRow gives the id for each row.UserRow.
	userOfRow []string
	// groupsByName is read when a stage first needs it.
	groupsByName map[string][]string
	changes      userChanges
}

// BeginImport starts an import, which must be closed.
func BeginImport(ctx context.Context, c *access.Caller) (*Import, error) {
	r, err := c.Read(ctx, access.Import)
	if err != nil {
		return nil, err
	}
	leave, err := r.Admit(ctx, access.Importing)
	if err != nil {
		return nil, err
	}
	return &Import{
		caller: c, before: r, leave: leave, report: ImportReport{Counts: []ImportCount{}, Notes: []string{}, Problems: []Problem{}},
		roleIndex: map[string]int{}, codes: map[string]bool{}, groupNames: map[string]bool{}, passwordNumbers: map[[2]string]int{},
		listsStayers: map[int32]bool{}, listsRoles: map[int32]bool{},
		seed: maphash.MakeSeed(), wanted: wantedKeys{seed: maphash.MakeSeed(), digests: map[uint64]struct{}{}},
	}, nil
}

// Realm is the realm that is imported into.
func (m *Import) Realm() model.Realm { return m.caller.Realm() }

// Now is the database's time when the import began.
func (m *Import) Now() time.Time { return m.before.Now() }

// Close drops the temporary files.
func (m *Import) Close() {
	closeAll(m.queues[:])
	m.mirror.close()
	m.leave()
}

// Add takes an item. What is wrong with it goes in the report: after an error, no more can be added.
func (m *Import) Add(ctx context.Context, position Position, item Item) error {
	return m.addRow(ctx, row{Item: item, Position: position})
}

func (m *Import) addRow(ctx context.Context, r row) error {
	if r.Relationship == nil || r.Relationship.hasTerms() {
		if m.rows++; m.rows > MaxImportedRows {
			return model.Errorf(model.LimitExceeded, "one import takes at most %d rows, not counting plain relationships", MaxImportedRows)
		}
	}
	return cmp.Or(ctx.Err(), m.Refuse(r.Position, m.add(ctx, r)))
}

func (m *Import) add(ctx context.Context, r row) error {
	if r.statements() != 1 {
		return model.Errorf(model.BadUserInput, "a line states exactly one thing")
	}
	if item := r.Relationship; item != nil && m.mirror != nil {
		if err := validate.Moment("expiresAt", item.ExpiresAt); err != nil {
			return err
		}
		return m.mirror.listed[m.partitionOf(item.relationship().Triple())].add(r)
	} else if item != nil {
		return m.enqueue(stageOf(item), r, item.ExpiresAt)
	}
	if r.ModelVersion != nil {
		return m.addVersion(r)
	}
	if r.Model != nil {
		return m.queues[stageModel].add(r)
	}
	if err := m.caller.RequireStandard(); err != nil {
		return err
	}
	m.wanted.addNames(r.Item)
	switch {
	case r.Mentioned && r.Group != nil:
		return m.queues[stageMentionedGroups].add(r)
	case r.Mentioned && r.Membership != nil:
		return m.queues[stageStaffMemberships].add(r)
	case r.Mentioned:
		return m.queues[stageStaffRoles].add(r)
	case r.ResourceTypes != nil:
		if m.types.ResourceTypes == nil {
			m.types.Position = r.Position
		}
		if m.types.ResourceTypes = append(m.types.ResourceTypes, r.ResourceTypes...); len(m.types.ResourceTypes) > standard.MaxTypes {
			m.types.ResourceTypes = nil
			return model.Errorf(model.LimitExceeded, "a realm has at most %d types", standard.MaxTypes)
		}
		return nil
	case r.Resource != nil:
		return cmp.Or(m.queues[stageResources].add(r), m.queues[stageResourceParents].add(r))
	case r.Permission != nil:
		return m.queues[stagePermissions].add(r)
	case r.User != nil:
		return m.addUser(ctx, r)
	case r.Group != nil:
		return m.queues[stageGroups].add(r)
	case r.Role != nil:
		return cmp.Or(m.addRole(r), m.mention(r.Position, r.Role.Permissions...))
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
	if on := r.Grant.Resource; on == nil || *on == m.caller.RealmRef() {
		if err := m.mention(r.Position, r.Grant.Permission); err != nil {
			return err
		}
	}
	return m.enqueue(stageGrants, r, r.Grant.ExpiresAt)
}

func stageOf(item *RelationshipItem) stage {
	if item.hasTerms() {
		return stageRelationshipsWithTerms
	}
	return stagePlainRelationships
}

func (m *Import) enqueue(s stage, r row, expiresAt *time.Time) error {
	if err := validate.Moment("expiresAt", expiresAt); err != nil {
		return err
	}
	return m.queues[s].add(r)
}

// mention has new codes created ahead of the rows that use them, which may spell one code in several ways.
func (m *Import) mention(position Position, codes ...string) error {
	for _, code := range codes {
		if !m.codes[standard.FoldKey(code)] {
			m.codes[standard.FoldKey(code)] = true
			if err := m.queues[stageMentionedCodes].add(row{Item: Item{Permission: &PermissionItem{Code: code}}, Position: position}); err != nil {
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
			return m.errContradicts(r.Position, m.roles[i].Position, "this role")
		}
	}
	first.Permissions = append(first.Permissions, r.Role.Permissions...)
	return nil
}

// Commit stores the items, unless a line is bad or it is a dry run.
func (m *Import) Commit(ctx context.Context, dryRun bool) (*ImportReport, error) {
	if len(m.types.ResourceTypes) > 0 {
		if err := m.queues[stageTypes].add(m.types); err != nil {
			return nil, err
		}
	}
	for _, role := range m.roles {
		if err := m.queues[stageRoles].add(role); err != nil {
			return nil, err
		}
	}
	if err := m.hashPasswords(ctx); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, ImportTimeout)
	defer cancel()
	apply, afterReading := m.caller.Import, m.report
	if dryRun || len(m.report.Problems) > 0 {
		apply = m.caller.RehearseImport
	}
	err := apply(ctx, func(run func(access.Plan) error) error {
		m.startPlanning(afterReading)
		err := m.runStages(run)
		if err == nil && len(m.report.Problems) == 0 {
			err = m.finishUsers(run)
		}
		if err == nil && len(m.report.Problems) > 0 {
			return access.ErrNothingToWrite
		}
		if err == nil && dryRun && m.before.IsStandard() {
			return run(m.reportNewAdministrators)
		}
		return err
	})
	if err != nil && !errors.Is(err, access.ErrNothingToWrite) {
		return nil, err
	}
	m.keepFirstProblems()
	m.report.Problems = slices.Compact(m.report.Problems)
	m.report.DryRun, m.report.Revision = dryRun, m.caller.Revision().String()
	return &m.report, nil
}

// startPlanning forgets what an earlier pass over the stages found.
func (m *Import) startPlanning(afterReading ImportReport) {
	m.report = afterReading
	m.report.Counts, m.report.Notes, m.report.Problems = slices.Clone(m.report.Counts), slices.Clone(m.report.Notes), slices.Clone(m.report.Problems)
	m.claims, m.changedResources, m.moves = map[uint64]claimed{}, map[model.Ref]bool{}, nil
	m.pass = &pass{userOfRow: make([]string, m.userRows+1), changes: newUserChanges()}
}

// finishUsers needs every row to be good: the user of a bad one would seem to be absent.
func (m *Import) finishUsers(run func(access.Plan) error) error {
	if m.options.Whole {
		if err := m.disableAbsent(run); err != nil {
			return err
		}
	}
	m.report.Users, m.report.UserCounts = m.pass.changes.sorted(), m.pass.changes.counts
	maps.DeleteFunc(m.report.UserCounts, func(_ UserAction, count int) bool { return count == 0 })
	return run(m.reportLeftBehind)
}

func (m *Import) runStages(run func(access.Plan) error) error {
	err := run(func(_ context.Context, w *access.Writer) error {
		m.pass.users = newUserIndex(&m.wanted, w.Reader)
		return access.ErrNothingToWrite
	})
	if m.mirror != nil && err == nil {
		err = run(m.compareMirror)
	}
	for s := stageTypes; s < stageCount && err == nil; s++ {
		if s == stageModelVersions {
			err = m.runVersions(run)
			continue
		}
		if m.pass.groupsByName = nil; s == stageUsers && m.options.Deleted == RestoreDeleted {
			if err := m.restoreUsers(run); err != nil {
				return err
			}
		}
		err = m.queues[s].eachChunk(func(rows []row) error {
			return run(func(ctx context.Context, w *access.Writer) error { return m.planChunk(ctx, w, s, rows) })
		})
		if s == stageResourceParents && err == nil {
			err = run(func(ctx context.Context, w *access.Writer) error {
				return cmp.Or(m.refuseCycles(ctx, w.At()), error(access.ErrNothingToWrite))
			})
		}
	}
	if m.mirror != nil && err == nil {
		err = m.finishMirror(run)
	}
	return err
}
