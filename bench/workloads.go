package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// errWrong from Mayi ends the whole run. A peer's wrong answers are counted, and do not lower its rate.
var errWrong = errors.New("wrong answer")

const (
	filesPerPage = 50
	rowsPerLoad  = 1000
)

// workload is one row of the table.
type workload struct {
	name    string
	clients int
	// units is what one operation counts for.
	units int
	// operate makes one call, which is timed, and returns the verification of its answer, which is not.
	operate func(ctx context.Context, t *trial, random *rand.Rand) (verify func() error, err error)
	// beside, if set, runs until its context ends.
	beside func(ctx context.Context, t *trial) error
}

var workloads = []workload{
	{name: "solo", clients: 1, units: 1, operate: checkOne},
	{name: "check", clients: 16, units: 1, operate: checkOne},
	{name: "churn", clients: 16, units: 1, operate: checkOne, beside: churn},
	{name: "page", clients: 4, units: 1, operate: checkPage},
	{name: "list", clients: 2, units: 1, operate: listAll},
	{name: "files", clients: 4, units: 1, operate: browseFiles},
	{name: "write", clients: 16, units: 1, operate: writeNew(1)},
	{name: "load", clients: 1, units: rowsPerLoad, operate: writeNew(rowsPerLoad)},
}

func checkOne(ctx context.Context, t *trial, random *rand.Rand) (func() error, error) {
	u := pick(random, t.company.users)
	f := t.company.drawFiles(random, u, 1)[0]
	before := t.flips[u].Load()
	allowed, err := t.server.check(ctx, userRef(u), fileRef(f))
	after := t.flips[u].Load()
	return func() error { return t.verifyAcross(u, f, allowed, before, after) }, err
}

func checkPage(ctx context.Context, t *trial, random *rand.Rand) (func() error, error) {
	u := pick(random, t.company.users)
	return checkFiles(ctx, t, u, t.company.drawFiles(random, u, filesPerPage))
}

func checkFiles(ctx context.Context, t *trial, u int32, files []int32) (func() error, error) {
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
			err = t.verifyAcross(u, files[i], allowed[i], 0, 0)
		}
		return err
	}, err
}

// listAll forgives repeats and any order, which the peers do not promise.
func listAll(ctx context.Context, t *trial, random *rand.Rand) (func() error, error) {
	u := pick(random, t.company.users)
	ids, err := t.server.list(ctx, userRef(u))
	return func() error {
		files := make([]int32, len(ids))
		for i, id := range ids {
			number, err := strconv.ParseInt(strings.TrimPrefix(id, "f"), 10, 32)
			if files[i] = int32(number); err != nil {
				return fmt.Errorf("%w: %s can view %q", errWrong, userRef(u), id)
			}
		}
		slices.Sort(files)
		if got, wanted := slices.Compact(files), t.company.visible(u); !slices.Equal(got, wanted) {
			return fmt.Errorf("%w: %s got %d files, which are not the %d that they can view", errWrong, userRef(u), len(got), len(wanted))
		}
		return nil
	}, err
}

func browseFiles(ctx context.Context, t *trial, random *rand.Rand) (func() error, error) {
	typed, ok := t.server.(*standardMayi)
	if !ok {
		return nil, errUnsupported
	}
	return typed.browse(ctx, t.company, pick(random, t.company.users))
}

// writeNew names users and files of its own, so that the company's answers stay as they are. The trial reads some back at its end.
func writeNew(count int) func(context.Context, *trial, *rand.Rand) (func() error, error) {
	return func(ctx context.Context, t *trial, random *rand.Rand) (func() error, error) {
		relationships := make([]relationship, count)
		for i := range relationships {
			relationships[i] = relationship{"user:w" + strconv.Itoa(random.IntN(len(t.company.users))), "viewer", "file:w" + strconv.FormatUint(rand.Uint64(), 36)}
		}
		return func() error {
			t.noteWritten(relationships[random.IntN(count)])
			return nil
		}, t.server.write(ctx, relationships)
	}
}
