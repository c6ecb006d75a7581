package cli

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/mayi-authz/mayi/internal/api/bulk"
	"github.com/mayi-authz/mayi/internal/app/transfer"
	"github.com/mayi-authz/mayi/internal/app/transfer/codec"
	"github.com/mayi-authz/mayi/internal/cli/fgaclient"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

const (
	// sampledModels is how many of the newest models a sample asks about.
	sampledModels = 10
	// maxMisfits bounds those that a sample asks about.
	maxMisfits = 100
)

// storeFile is an OpenFGA store as a realm file, and what was learned in writing it.
type storeFile struct {
	spool         *fgaclient.Spool
	newest        *policy.Policy
	modelIDs      []string
	sampledModels []fgaclient.Model
	modelNotes    []string

	tuples, sleeping, untyped int
	// misfits have a stored context that does not fit the newest model's condition. OpenFGA passes over those.
	misfits []model.Triple
}

func (f *storeFile) write(ctx context.Context, snapshot *fgaclient.Snapshot, realm string, done *atomic.Int64) (err error) {
	if f.spool, err = fgaclient.NewSpool(); err != nil {
		return err
	}
	f.newest = &policy.Policy{}
	err = codec.WriteItems(f.spool, model.Realm{ID: realm, Preset: model.RealmPresetBlank}, func(write func(transfer.Item) error) error {
		emit := func(item transfer.Item) error {
			done.Add(1)
			return write(item)
		}
		for i, id := range snapshot.ModelIDs {
			read, err := snapshot.Model(ctx, id)
			if err == nil {
				err = f.addModel(read, i == len(snapshot.ModelIDs)-1, emit)
			}
			if err != nil {
				return err
			}
		}
		return snapshot.EachTuple(func(r model.Relationship) error { return f.addTuple(r, emit) })
	})
	if err != nil {
		return err
	}
	content, err := f.spool.Content()
	if err == nil && content.Size() >= bulk.MaxUploadBytes {
		return fmt.Errorf("the store takes %s, and one import at most %s", humanize.IBytes(uint64(content.Size())), humanize.IBytes(bulk.MaxUploadBytes)) //nolint:gosec // It is a size.
	}
	return err
}

// addModel leaves out an older model that Mayi cannot read, as one of schema 1.0. A question that names it gets an error.
func (f *storeFile) addModel(read fgaclient.Model, isNewest bool, emit func(transfer.Item) error) error {
	// OpenFGA varies its white space.
	var source bytes.Buffer
	if err := json.Compact(&source, read.JSON); err != nil {
		return err
	}
	compiled, err := policy.Compile(source.String())
	switch {
	case err != nil && isNewest:
		return fmt.Errorf("the store's newest model, %s, cannot be read: %w", read.ID, err)
	case err != nil:
		f.modelNotes = append(f.modelNotes, fmt.Sprintf("the older model %s is left out, since it cannot be read: %v", read.ID, err))
		return nil
	case isNewest:
		f.newest = compiled
		for _, warning := range policy.Warnings(policy.File{Source: source.String()}) {
			_, text, _ := strings.Cut(warning, ": ") // All of it is on one line.
			f.modelNotes = append(f.modelNotes, "the newest model: "+text)
		}
	}
	f.modelIDs, f.sampledModels = append(f.modelIDs, read.ID), append(f.sampledModels, read)
	f.sampledModels = slices.Delete(f.sampledModels, 0, max(len(f.sampledModels)-sampledModels, 0))
	return emit(transfer.Item{ModelVersion: &transfer.ModelVersionItem{ID: read.ID, Source: source.String()}})
}

func (f *storeFile) addTuple(r model.Relationship, emit func(transfer.Item) error) error {
	if !strings.Contains(string(r.Subject), ":") {
		f.untyped++
		return nil
	}
	item := transfer.ItemOfRelationship(r)
	f.tuples++
	switch item.Relationship.Sleeping = f.newest.Admit(r) != nil; {
	case !f.newest.Admits(r):
		f.sleeping++
	case item.Relationship.Sleeping && len(f.misfits) < maxMisfits:
		f.misfits = append(f.misfits, r.Triple())
	}
	return emit(item)
}

func (f *storeFile) notes() []string {
	notes := append([]string{}, f.modelNotes...)
	if f.sleeping > 0 {
		notes = append(notes, "the newest model does not admit "+english.Plural(f.sleeping, "tuple", "")+", which only count under a model that does")
	}
	if f.untyped > 0 {
		notes = append(notes, "left out, since only schema 1.0 admits a user without a type: "+english.Plural(f.untyped, "tuple", ""))
	}
	if len(f.misfits) > 0 {
		notes = append(notes, fmt.Sprintf("some tuples, such as %s, have a context that does not fit their condition in the newest model: "+
			"OpenFGA passes over them and Mayi does not, so delete or rewrite them there", f.misfits[0]))
	}
	return notes
}

// reportOfFirstCopy is that of a dry run with no realm to try it on.
func (f *storeFile) reportOfFirstCopy() *transfer.ImportReport {
	return &transfer.ImportReport{DryRun: true, Notes: f.notes(), Problems: []transfer.Problem{}, Counts: []transfer.ImportCount{
		{Kind: "models", Rows: len(f.modelIDs), Changed: len(f.modelIDs)}, {Kind: "relationships", Rows: f.tuples, Changed: f.tuples},
	}}
}

// nameTuples puts the tuple in the place of its line, since nobody gets to see the file. The problems are in the order of their lines.
func (f *storeFile) nameTuples(problems []transfer.Problem) error {
	content, err := f.spool.Content()
	if err != nil {
		return err
	}
	lines, number, line := bufio.NewReader(content), 0, []byte(nil)
	for i := range problems {
		for ; number < problems[i].Line; number++ {
			if line, err = lines.ReadBytes('\n'); err != nil {
				return err
			}
		}
		var item transfer.Item
		if json.Unmarshal(line, &item) == nil && item.Relationship != nil {
			r := item.Relationship
			problems[i].Message = fmt.Sprintf("%s %s %s: %s", r.Subject, r.Relation, r.Resource, problems[i].Message)
		}
		problems[i].Line = 0
	}
	return nil
}
