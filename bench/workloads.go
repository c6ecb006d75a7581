package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
)

// errWrong from Mayi ends the whole run. A peer's wrong answers are counted, and do not lower its rate.
var errWrong = errors.New("wrong answer")

const (
	filesPerPage = 50
	rowsPerLoad  = 1000
	hotChecks    = 10_000
	hotExponent  = 1.2
)

// operate makes one call, which is timed, and returns the verification of its answer, which is not.
type operate func(ctx context.Context, t *trial, random *rand.Rand) (verify func() error, err error)

// workload is one row of the table.
type workload struct {
	name    string
	clients int
	// units is what one operation counts for, if more than one.
	units int
	// kinds are those of the servers that get it.
	kinds   []kind
	operate operate
	// prepare, if set, is called before each trial. It keeps in the server what later trials need too.
	prepare func(ctx context.Context, t *trial) error
	// beside, if set, starts what goes on during a trial.
	beside func(ctx context.Context, t *trial) (stop func() error, err error)
	// rewarm repeats the warm-up before each round, since a cache's entries may expire while other servers have their turn.
	rewarm bool
	// warmUps makes the warm-up that many times as long, for a workload that is the first to read what its many lists or pages need.
	warmUps int
}

var (
	current      = []kind{blankKind, standardKind, mayiOpenFGAKind, openFGAKind, spiceDBKind}
	withFloor    = slices.Concat(current, []kind{floorKind})
	withStale    = slices.Concat(withFloor, []kind{staleOpenFGAKind, staleSpiceDBKind})
	schemaless   = []kind{blankKind, mayiOpenFGAKind, openFGAKind, spiceDBKind}
	onlyBlank    = []kind{blankKind}
	onlyStandard = []kind{standardKind}
)

// workloads has those that leave rows behind at its end.
var workloads = []workload{
	{name: "solo", clients: 1, kinds: withFloor, operate: checkAny},
	{name: "check", clients: 16, kinds: withFloor, operate: checkAny},
	{name: "churn", clients: 16, kinds: current, operate: checkAny, beside: churn},
	{name: "hot", clients: 16, kinds: withStale, operate: checkHot, rewarm: true},
	{name: "page", clients: 4, kinds: current, operate: checkPage},
	{name: "list", clients: 2, kinds: current, operate: listAll, warmUps: 4},
	{name: "first", clients: 2, kinds: current, operate: listFirst(anyUser), beside: churn},
	{name: "wide", clients: 2, kinds: current, operate: listFirst(theBoss), beside: churn},
	{name: "late", clients: 2, kinds: onlyBlank, operate: listLate, prepare: findLateRefs, beside: churn},
	{name: "who", clients: 2, kinds: current, operate: listViewers},
	{name: "realms", clients: 16, kinds: onlyBlank, operate: checkNextRealm, prepare: openSmallRealms},
	withWarmUps(10, screen{field: "files", user: anyUser}.workload("files")),
	screen{field: "files", user: anyUser, total: true}.workload("files-total"),
	screen{field: "resources", user: anyUser}.workload("resources"),
	screen{field: "resources", user: anyUser, total: true}.workload("resources-total"),
	screen{field: "files", user: anyUser, total: true, narrow: inFolder}.workload("folder"),
	screen{field: "files", user: anyUser, total: true, narrow: bySearch}.workload("search"),
	screen{field: "files", user: theBoss}.workload("boss-files"),
	screen{field: "files", user: theBoss, total: true}.workload("boss-total"),
	screen{field: "files", user: theBoss, total: true, narrow: inFolder}.workload("boss-folder"),
	screen{field: "files", user: theBoss, total: true, narrow: bySearch}.workload("boss-search"),
	withWarmUps(5, screen{field: "files", user: theBoss, late: true}.workload("boss-late")),
	{name: "preview", clients: 1, kinds: onlyStandard, operate: previewCrowd, prepare: openCrowd, beside: churnCrowd},
	{name: "write", clients: 16, kinds: current, operate: writeNew(1)},
	{name: "watched", clients: 16, kinds: onlyStandard, operate: writeNew(1), beside: watch},
	{name: "load", clients: 1, units: rowsPerLoad, kinds: schemaless, operate: writeNew(rowsPerLoad)},
}

func withWarmUps(count int, w workload) workload {
	w.warmUps = count
	return w
}

// anyUser draws one of those who can ask the server.
func anyUser(t *trial, random *rand.Rand) int32 {
	if m, ok := t.server.(*standardMayi); ok {
		return pick(random, t.company.users[:m.logins])
	}
	return pick(random, t.company.users)
}

func theBoss(*trial, *rand.Rand) int32 { return boss }

func checkAny(ctx context.Context, t *trial, random *rand.Rand) (func() error, error) {
	u := anyUser(t, random)
	return t.checkOne(ctx, pair{u, t.company.drawFiles(random, u, 1)[0]})
}

func checkHot(ctx context.Context, t *trial, random *rand.Rand) (func() error, error) {
	return t.checkOne(ctx, t.company.hot[rand.NewZipf(random, hotExponent, 1, hotChecks-1).Uint64()])
}

func (t *trial) checkOne(ctx context.Context, asked pair) (func() error, error) {
	before := t.flipsOf(asked.user)
	allowed, err := t.server.check(ctx, userRef(asked.user), fileRef(asked.file))
	after := t.flipsOf(asked.user)
	return func() error {
		if _, ok := t.server.(*floor); ok && allowed {
			return nil
		}
		return t.verifyCheck(asked, allowed, before, after)
	}, err
}

func checkPage(ctx context.Context, t *trial, random *rand.Rand) (func() error, error) {
	u := anyUser(t, random)
	return t.checkFiles(ctx, u, t.company.drawFiles(random, u, filesPerPage))
}

func (t *trial) checkFiles(ctx context.Context, u int32, files []int32) (func() error, error) {
	resources := make([]string, len(files))
	for i, f := range files {
		resources[i] = fileRef(f)
	}
	allowed, err := t.server.page(ctx, userRef(u), resources)
	return func() (err error) {
		if len(allowed) != len(files) {
			return fmt.Errorf("%w: %d decisions for %d checks", errWrong, len(allowed), len(files))
		}
		for i := 0; i < len(files) && err == nil; i++ {
			err = t.verifyCheck(pair{u, files[i]}, allowed[i], 0, 0)
		}
		return err
	}, err
}

// writeNew names users and files of its own, so that the company's answers stay as they are. The trial reads some back at its end.
func writeNew(count int) func(context.Context, *trial, *rand.Rand) (func() error, error) {
	return func(ctx context.Context, t *trial, random *rand.Rand) (func() error, error) {
		relationships := make([]relationship, count)
		for i := range relationships {
			users, file := len(t.company.users), strconv.FormatUint(rand.Uint64(), 36)
			if _, ok := t.server.(*standardMayi); ok {
				users, file = spareEntities, strconv.Itoa(random.IntN(spareEntities))
			}
			relationships[i] = relationship{"user:w" + strconv.Itoa(random.IntN(users)), "viewer", "file:w" + file}
		}
		return func() error {
			t.noteWritten(relationships[random.IntN(count)])
			return nil
		}, t.server.write(ctx, relationships)
	}
}
