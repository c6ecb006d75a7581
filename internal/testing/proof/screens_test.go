package proof

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/catalog"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/internal/app/resources"
	"github.com/mayi-authz/mayi/internal/app/sharing"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/testing/apptest"
	"github.com/mayi-authz/mayi/model"
)

// The lists, previews and watches of a standard realm that is being written to, against plain checks of everything in it.

// office is a standard realm with few names, so that random writes meet each other.
type office struct {
	t      *testing.T
	nodes  cluster
	realm  string
	random *rand.Rand
}

var (
	staff       = []model.Ref{"user:1", "user:2", "user:3", "user:4"}
	grantees    = append(slices.Clone(staff), "group:1", "group:2", "user:*")
	officeNames = []string{"plan", "Plan", "plan b", "Åland", "report", "old report", "zebra", "p"}
	officeCount = map[string]int{"folder": 5, "file": 40, "note": 12, "template": 4}
)

func (o *office) any() *access.Caller { return open(o.t, oneOf(o.random, o.nodes...), o.realm) }

func (o *office) some(types ...string) model.Ref {
	typeName := oneOf(o.random, types...)
	return model.NewRef(typeName, fmt.Sprint(o.random.IntN(officeCount[typeName])))
}

func (o *office) parentFor(ref model.Ref) *model.Ref {
	switch {
	case o.random.IntN(4) == 0 || ref.Type() == "template":
		return nil
	case ref.Type() == "note":
		return new(o.some("folder", "note"))
	}
	return new(o.some("folder"))
}

func newOffice(t *testing.T, nodes cluster, realm string, random *rand.Rand) *office {
	nodes[0].Admin.NewRealm(realm, model.RealmPresetStandard)
	o, ctx := &office{t, nodes, realm, random}, t.Context()
	admin := o.any()
	apptest.Must(realms.DefineResourceType(ctx, admin, model.TypeDeclaration{Name: "note", Parents: []string{"folder", "note"}}, false))(t)
	for _, user := range staff {
		apptest.Must(people.CreateUser(ctx, admin, model.UserInput{ID: new(user.ID()), Username: user.ID()}))(t)
	}
	for _, id := range []string{"1", "2"} {
		apptest.Must(people.CreateGroup(ctx, admin, model.GroupInput{ID: &id, Name: id}))(t)
	}
	for i := range officeCount["template"] {
		apptest.Must(resources.CreateTemplate(ctx, admin, model.TemplateInput{Code: fmt.Sprint(i), Name: oneOf(random, officeNames...)}))(t)
	}
	for _, typeName := range []string{"folder", "note", "file", "file"} {
		var inputs []model.ResourceInput
		for _, i := range random.Perm(officeCount[typeName] - 1) {
			input := model.ResourceInput{Ref: model.NewRef(typeName, fmt.Sprint(i)), Name: new(oneOf(random, officeNames...))}
			if typeName != "folder" && i%5 > 0 {
				input.Parent = new(model.NewRef("folder", fmt.Sprint(i%3)))
			}
			if typeName != "file" || random.IntN(3) > 0 {
				inputs = append(inputs, input)
			}
		}
		require.NoError(t, resources.Put(ctx, admin, inputs))
	}
	for range 25 {
		o.write()()
	}
	return o
}

// write draws a write, to be run later. Many are refused, as for what is deleted.
func (o *office) write() func() {
	ctx, c := o.t.Context(), o.any()
	ref, subject, user := o.some("file", "file", "folder", "note", "template"), oneOf(o.random, grantees...), oneOf(o.random, staff...)
	name, parent, group := oneOf(o.random, officeNames...), o.parentFor(ref), oneOf(o.random, "1", "2")
	place := oneOf(o.random, &ref, &ref, new(o.some("folder")), new(o.some("folder")), new(o.some("folder")), nil)
	entry := model.Entry{
		Permission: oneOf(o.random, "VIEW", "VIEW", "EDIT"), Subject: subject, Resource: place,
		Effect: oneOf(o.random, model.EffectAllow, model.EffectAllow, model.EffectDeny), ExpiresAt: oneOf(o.random, nil, nil, apptest.Hour(1)),
	}
	assignment, disabled := model.Assignment{RoleID: oneOf(o.random, "viewer", "editor"), Subject: subject, Resource: place}, o.random.IntN(3) == 0
	write := oneOf(o.random,
		func() error { return sharing.Grant(ctx, c, entry) },
		func() error { return sharing.Grant(ctx, c, entry) },
		func() error { return sharing.Revoke(ctx, c, entry) },
		func() error { return sharing.AssignRole(ctx, c, assignment) },
		func() error { return sharing.UnassignRole(ctx, c, assignment) },
		func() error { return people.AddGroupMember(ctx, c, group, user, nil) },
		func() error { return people.RemoveGroupMember(ctx, c, group, user) },
		func() error { return apptest.Err(people.UpdateUser(ctx, c, "4", model.UserPatch{Disabled: &disabled})) },
		func() error { return apptest.Err(resources.Update(ctx, c, ref, model.ResourcePatch{Name: &name})) },
		func() error { return apptest.Err(resources.Update(ctx, c, ref, model.ResourcePatch{Name: &name})) },
		func() error {
			return apptest.Err(resources.Update(ctx, c, ref, model.ResourcePatch{OwnerID: new(user.ID())}))
		},
		func() error { return apptest.Err(resources.Move(ctx, c, ref, parent)) },
		func() error {
			return resources.Put(ctx, c, []model.ResourceInput{{Ref: ref, Name: &name, Parent: parent}})
		},
		func() error { return catalog.DeleteResource(ctx, c, ref) },
		func() error { return apptest.Err(catalog.RestoreResource(ctx, c, ref)) },
	)
	return func() {
		err := write()
		assert.False(o.t, model.IsFault(err), "%v", err)
	}
}

// live reads every resource of some types by its id, which no list has a part in.
func (o *office) live(c *access.Caller, types ...string) (found []model.Entity) {
	var refs []model.Ref
	for _, typeName := range types {
		for i := range officeCount[typeName] {
			refs = append(refs, model.NewRef(typeName, fmt.Sprint(i)))
		}
	}
	entities := apptest.Must(standard.Entities(o.t.Context(), o.reader(c).At(), refs...))(o.t)
	return slices.DeleteFunc(entities, func(entity model.Entity) bool { return entity == nil || entity.Meta().DeletedAt != nil })
}

func (o *office) reader(c *access.Caller) access.Reader {
	return apptest.Must(c.Read(o.t.Context(), access.SeeEverything))(o.t)
}

func (o *office) parentOf(c *access.Caller, ref model.Ref) model.Ref {
	for _, r := range apptest.Must(o.reader(c).At().Select(o.t.Context(), model.SelectResource(ref)))(o.t)[0].Relationships {
		if r.Relation == standard.Parent {
			return r.Subject
		}
	}
	return ""
}

func (o *office) wantedList(c *access.Caller, typeName string, filter catalog.Filter) (refs []model.Ref) {
	entities := o.live(c, typeName)
	slices.SortFunc(entities, func(a, b model.Entity) int {
		if filter.Newest {
			return cmp.Or(cmp.Compare(b.Meta().Born, a.Meta().Born), cmp.Compare(b.Meta().ID, a.Meta().ID))
		}
		return cmp.Or(cmp.Compare(model.SearchForm(a.Index().Name), model.SearchForm(b.Index().Name)), cmp.Compare(a.Meta().ID, b.Meta().ID))
	})
	for _, entity := range entities {
		ref, text := model.RefOf(entity), model.SearchForm(strings.Join(entity.Index().Names, " "))
		held := apptest.Must(o.reader(c).Actions(o.t.Context(), model.NewRef("user", *filter.VisibleTo), []model.Ref{ref}))(o.t)[0]
		switch parent := o.parentOf(c, ref); {
		case filter.Parent != nil && parent != *filter.Parent, filter.TopLevel && parent != c.RealmRef():
		case slices.ContainsFunc(strings.Fields(model.SearchForm(filter.Search)), func(word string) bool { return !strings.Contains(text, word) }):
		case slices.Contains(held, cmp.Or(model.Text(filter.Permission), "VIEW")), typeName == "template" && filter.Permission == nil && len(held) > 0:
			refs = append(refs, ref)
		}
	}
	return refs
}

// compareList reads each page from any node, after one write and beside another.
func (o *office) compareList() (length int) {
	typeName := oneOf(o.random, "file", "file", "file", "folder", "note", "template")
	filter := catalog.Filter{
		VisibleTo: new(oneOf(o.random, staff...).ID()), Permission: oneOf(o.random, nil, nil, new("EDIT")), Newest: o.random.IntN(4) == 0,
		Search: oneOf(o.random, "", "", "", "", "plan", "p", "REPORT old", "aland", "zebra"),
	}
	if filter.TopLevel = o.random.IntN(6) == 0; !filter.TopLevel && o.random.IntN(4) == 0 {
		filter.Parent = new(o.some("folder"))
	}
	c := o.any()
	wanted := o.wantedList(c, typeName, filter)
	var got []model.Ref
	for request, more := (model.PageRequest{First: 1}), true; more; c, request.First = o.any(), 3*request.First {
		var beside sync.WaitGroup
		beside.Go(o.write())
		page, err := catalog.ListResources(o.t.Context(), c, typeName, filter, request)
		beside.Wait()
		require.NoError(o.t, err)
		for _, node := range page.Nodes {
			got = append(got, model.RefOf(node))
		}
		assert.Equal(o.t, len(wanted), apptest.Must(page.TotalCount(o.t.Context()))(o.t))
		request.After, more = model.Text(page.PageInfo.EndCursor), page.PageInfo.HasNextPage
	}
	require.Equal(o.t, wanted, got, "%s of user %s, with %+v", typeName, *filter.VisibleTo, filter)
	return len(got)
}

// holdings spells who holds what on a folder and below it.
func (o *office) holdings(c *access.Caller, top model.Ref) map[string]bool {
	held := map[string]bool{}
	for _, entity := range o.live(c, "folder", "file", "note") {
		above := model.RefOf(entity)
		for above != top && above != "" {
			above = o.parentOf(c, above)
		}
		for i := 0; i < len(staff) && above == top; i++ {
			for _, action := range apptest.Must(o.reader(c).Actions(o.t.Context(), staff[i], []model.Ref{model.RefOf(entity)}))(o.t)[0] {
				held[fmt.Sprint(model.RefOf(entity), " ", action, " ", staff[i])] = true
			}
		}
	}
	return held
}

// comparePreview makes the change after the first page, and requires the pages to foretell what it did.
func (o *office) comparePreview() (length int) {
	ctx, c, top := o.t.Context(), o.any(), o.some("folder")
	entry := model.Entry{Permission: "VIEW", Subject: oneOf(o.random, grantees[:6]...), Resource: &top, Effect: oneOf(o.random, model.EffectAllow, model.EffectDeny)}
	preview := questions.Preview{Resource: top, SubjectType: "user", Grant: []model.Entry{entry}, Below: true, First: new(1)}
	before := o.holdings(c, top)
	changes, previewErr := questions.PreviewAccess(ctx, c, preview)
	if err := sharing.Grant(ctx, c, entry); err != nil {
		require.Equal(o.t, model.CodeOf(err), model.CodeOf(previewErr))
		return 0
	}
	require.NoError(o.t, previewErr)
	after := o.holdings(c, top)
	for ; ; changes = apptest.Must(questions.PreviewAccess(ctx, o.any(), preview))(o.t) {
		for _, change := range changes {
			for i, subject := range slices.Concat(change.Gains, change.Loses) {
				key, gains := fmt.Sprint(change.Resource, " ", change.Permission, " ", subject), i < len(change.Gains)
				require.NotEqual(o.t, gains, before[key], key)
				if length++; gains {
					before[key] = true
				} else {
					delete(before, key)
				}
			}
		}
		if !changes[0].PageInfo.HasNextPage {
			require.Equal(o.t, after, before)
			return length
		}
		preview.First, preview.After = new(3**preview.First), *changes[0].PageInfo.EndCursor
	}
}

// watch returns a test that the latest message has come to agree with the same checks asked anew.
func (o *office) watch(ctx context.Context, running *sync.WaitGroup) (agrees func()) {
	var checks []model.Check
	for range 3 {
		checks = append(checks, model.Check{Subject: new(oneOf(o.random, staff...)), Permission: "VIEW", Resource: o.some("file", "note")})
	}
	allowed := func(decisions []questions.Decision) string {
		return fmt.Sprint(decisions[0].Allowed, decisions[1].Allowed, decisions[2].Allowed)
	}
	var mu sync.Mutex
	var latest string
	run := apptest.Must(questions.WatchChecks(ctx, o.any(), checks, model.AccessOptions{}))(o.t)
	running.Go(func() {
		err := run(ctx, func(decisions []questions.Decision) bool {
			mu.Lock()
			defer mu.Unlock()
			latest = allowed(decisions)
			return true
		})
		assert.Error(o.t, ctx.Err(), "the watch ended by itself: %v", err)
	})
	return func() {
		wanted := allowed(apptest.Must(questions.Check(ctx, o.any(), checks, nil))(o.t))
		require.Eventually(o.t, func() bool {
			mu.Lock()
			defer mu.Unlock()
			return latest == wanted
		}, time.Minute, 10*time.Millisecond, "the watch of %+v", checks)
	}
}

func TestScreensAgreeWithChecksWhileTheRealmIsWrittenTo(t *testing.T) {
	t.Parallel()
	nodes, listed, previewed := startCluster(t), 0, 0
	for seed := *firstSeed; seed < *firstSeed+uint64(*offices); seed++ {
		passed := t.Run(fmt.Sprint("seed-", seed), func(t *testing.T) {
			o := newOffice(t, nodes, fmt.Sprint("seed-", seed), rand.New(rand.NewPCG(seed, 2)))
			ctx, cancel := context.WithCancel(t.Context())
			var running sync.WaitGroup
			defer running.Wait()
			defer cancel()
			var watches []func()
			for range 6 {
				watches = append(watches, o.watch(ctx, &running))
			}
			for range 4 {
				for range 10 {
					listed += o.compareList()
				}
				previewed += o.comparePreview()
				for _, agrees := range watches {
					agrees()
				}
			}
		})
		if !passed {
			return
		}
	}
	t.Logf("compared: %d listed resources, %d previewed changes", listed, previewed)
	require.Positive(t, listed)
}
