package cli

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/mayi-authz/mayi/internal/api/bulk"
	"github.com/mayi-authz/mayi/internal/app/transfer"
	"github.com/mayi-authz/mayi/internal/app/transfer/codec"
	"github.com/mayi-authz/mayi/internal/cli/fgaclient"
	"github.com/mayi-authz/mayi/internal/formats/fgafile"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// sampledModels is how many of the newest models a sample asks about, and the tuples' contexts are held against.
const sampledModels = 10

// storeFile is an OpenFGA store as a realm file, and what was learned in writing it.
type storeFile struct {
	name          string
	spool         *fgaclient.Spool
	newest        *policy.Policy
	modelIDs      []string
	sampledModels []fgaclient.Model
	modelNotes    []string

	assertionLists, tuples, sleeping, untyped int
	// misfits has an entry for each of sampledModels.
	misfits []*misfits
	// problems are the first of the malformed tuples, which no realm can hold.
	problems  []transfer.Problem
	malformed int
}

// misfits counts the tuples that a model admits but for their stored context. OpenFGA passes over those, and Mayi evaluates them.
type misfits struct {
	modelID string
	policy  *policy.Policy
	count   int
	example string
}

func (m *misfits) add(r model.Relationship) {
	if r.Condition == nil || !m.policy.Admits(r) {
		return
	}
	if err := m.policy.Admit(r); err != nil {
		if m.count++; m.count == 1 {
			m.example = fmt.Sprintf("%s (%s)", r.Triple(), model.Public(err).Message)
		}
	}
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
			if err := f.addModel(ctx, snapshot, id, i == len(snapshot.ModelIDs)-1, emit); err != nil {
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
func (f *storeFile) addModel(ctx context.Context, snapshot *fgaclient.Snapshot, id string, isNewest bool, emit func(transfer.Item) error) error {
	read, err := snapshot.Model(ctx, id)
	if err != nil {
		return err
	}
	// OpenFGA varies its white space.
	var source bytes.Buffer
	if err := json.Compact(&source, read.JSON); err != nil {
		return err
	}
	compiled, err := policy.Compile(source.String())
	switch {
	case err != nil && isNewest:
		return fmt.Errorf("the store's newest model, %s, cannot be read: %w", id, err)
	case err != nil:
		f.modelNotes = append(f.modelNotes, fmt.Sprintf("the older model %s is left out, since it cannot be read: %v", id, err))
		return nil
	case isNewest:
		f.newest = compiled
		for _, warning := range policy.Warnings(policy.File{Source: source.String()}) {
			_, text, _ := strings.Cut(warning, ": ") // All of it is on one line.
			f.modelNotes = append(f.modelNotes, "the newest model: "+text)
		}
	}
	f.modelIDs, f.sampledModels = append(f.modelIDs, id), append(f.sampledModels, read)
	if f.misfits = append(f.misfits, &misfits{modelID: id, policy: compiled}); len(f.misfits) > sampledModels {
		f.sampledModels, f.misfits = slices.Delete(f.sampledModels, 0, 1), slices.Delete(f.misfits, 0, 1)
	}
	assertions, err := f.readAssertions(ctx, snapshot, id)
	if err != nil {
		return err
	}
	return emit(transfer.Item{ModelVersion: &transfer.ModelVersionItem{ID: id, Source: source.String(), Assertions: assertions}})
}

// readAssertions leaves out those that OpenFGA refuses to give, as it does for a stored model that it no longer finds valid.
func (f *storeFile) readAssertions(ctx context.Context, snapshot *fgaclient.Snapshot, modelID string) (json.RawMessage, error) {
	list, err := snapshot.Assertions(ctx, modelID)
	if fgaclient.StatusOf(err) == http.StatusBadRequest {
		f.modelNotes = append(f.modelNotes, fmt.Sprintf("the assertions of the model %s are left out: %v", modelID, err))
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	list, count, err := fgafile.KnownAssertions(list)
	if err != nil {
		return nil, fmt.Errorf("the assertions of the model %s cannot be read: %w", modelID, err)
	}
	if count > 0 {
		f.assertionLists++
	}
	return list, nil
}

func (f *storeFile) addTuple(r model.Relationship, emit func(transfer.Item) error) error {
	if !strings.Contains(string(r.Subject), ":") {
		f.untyped++
		return nil
	}
	if err := transfer.ValidateMirrored(r); err != nil {
		if f.malformed++; f.malformed <= transfer.MaxProblems {
			f.problems = append(f.problems, transfer.Problem{File: f.name, Code: model.CodeOf(err), Message: fmt.Sprintf("%s: %v", r.Triple(), err)})
		}
	}
	item := transfer.ItemOfRelationship(r)
	f.tuples++
	if item.Relationship.Sleeping = f.newest.Admit(r) != nil; !f.newest.Admits(r) {
		f.sleeping++
	}
	for _, m := range f.misfits {
		m.add(r)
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
	// Models in a row mostly share their conditions, and then a note.
	var ids []string
	for i, m := range f.misfits {
		if ids = append(ids, m.modelID); i+1 < len(f.misfits) && f.misfits[i+1].count == m.count && f.misfits[i+1].example == m.example {
			continue
		}
		if m.count > 0 {
			notes = append(notes, fmt.Sprintf("by the %s %s, OpenFGA passes over %s whose context does not fit, and Mayi does not, such as %s",
				english.PluralWord(len(ids), "model", ""), english.WordSeries(ids, "and"), english.Plural(m.count, "tuple", ""), m.example))
		}
		ids = nil
	}
	return notes
}

// requireContextsFit does not leave it to the sample, whose made-up values may fail such a tuple's condition.
func (f *storeFile) requireContextsFit() error {
	if len(f.misfits) == 0 || f.misfits[len(f.misfits)-1].count == 0 {
		return nil
	}
	return errors.New("by the newest model, tuples count in Mayi that OpenFGA passes over: delete or rewrite them there, and copy again before you move apps")
}

// reportOfFirstCopy is that of a dry run with no realm to try it on.
func (f *storeFile) reportOfFirstCopy() *transfer.ImportReport {
	report := &transfer.ImportReport{
		DryRun: true, Counts: []transfer.ImportCount{}, Notes: f.notes(),
		Problems: append([]transfer.Problem{}, f.problems...), MoreProblems: f.malformed - len(f.problems),
	}
	count := func(kind string, rows int) {
		if rows > 0 {
			report.Counts = append(report.Counts, transfer.ImportCount{Kind: kind, Rows: rows, Changed: rows})
		}
	}
	count("models", len(f.modelIDs))
	count(transfer.AssertionLists, f.assertionLists)
	count("relationships", f.tuples)
	return report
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
