package fgaclient

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/mayi-authz/mayi/model"
)

const (
	// modelsPerPage keeps a page of large models small.
	modelsPerPage = 10
	// modelAttempts bounds how often the models are listed again because of a new one.
	modelAttempts = 10
	// pagesPerLook is how many pages are read between two looks at the changes.
	pagesPerLook = 100
)

type tupleKey struct {
	User      model.Ref  `json:"user"`
	Relation  string     `json:"relation"`
	Object    model.Ref  `json:"object"`
	Condition *condition `json:"condition,omitempty"`
}

type condition struct {
	Name    string        `json:"name"`
	Context model.Context `json:"context,omitempty"`
}

func (k tupleKey) relationship() model.Relationship {
	r := model.Relationship{Subject: k.User, Relation: k.Relation, Resource: k.Object}
	if k.Condition != nil && k.Condition.Name != "" {
		r.Condition = &model.Condition{Name: k.Condition.Name, Context: k.Condition.Context}
	}
	return r
}

type digest [16]byte

func digestOf(text []byte) digest {
	sum := sha256.Sum256(text)
	return digest(sum[:len(digest{})])
}

func (k tupleKey) digest() digest {
	return digestOf(fmt.Appendf(nil, "%s\x00%s\x00%s", k.User, k.Relation, k.Object))
}

// Snapshot is a store as it was at one moment, kept on disk.
//
// OpenFGA has no snapshot reads, so pages that are read one after another may hold a grant and miss its block. A snapshot
// therefore takes from the pages only the tuples that did not change meanwhile, and all others from the store's list of changes.
type Snapshot struct {
	// ModelIDs are oldest first.
	ModelIDs []string

	client *Client
	path   string
	// read holds the tuples of the pages, and written those of the changes that are writes.
	read, written *Spool
	pages         []readPage
	changed       map[digest]tupleChanges
	// end is how far the list of changes has been read. earlier counts those that it had before the first page was read.
	end             cursor
	earlier, writes int
	mayHaveShrunk   bool
	// The list of changes is read from the token start, or without one from since.
	start    string
	since    time.Time
	progress *atomic.Int64
}

type readPage struct {
	token  string
	digest digest
}

// Snapshot reads a store, and counts the tuples in progress as they come. The result must be closed, also with an error.
func (c *Client) Snapshot(ctx context.Context, storeID string, progress *atomic.Int64) (s *Snapshot, err error) {
	s = &Snapshot{client: c, path: "/stores/" + storeID, changed: map[digest]tupleChanges{}, since: c.now().Add(-lookBack), progress: progress}
	if s.read, err = NewSpool(); err != nil {
		return s, err
	}
	if s.written, err = NewSpool(); err != nil {
		return s, err
	}
	for _, step := range []func(context.Context) error{
		s.skipOldChanges, s.readEarlierChanges, s.readPages, s.readChanges, s.readPagesBackward, s.readModelsAndChanges, s.replayChanges,
	} {
		if err := step(ctx); err != nil {
			return s, err
		}
	}
	return s, nil
}

// Close drops the temporary files.
func (s *Snapshot) Close() {
	s.read.Close()
	s.written.Close()
}

// readPage keeps the page's tuples, unless they are those that it is known to have.
func (s *Snapshot) readPage(ctx context.Context, token string, known digest) (page readPage, next string, err error) {
	var answer struct {
		Tuples *[]struct{ Key tupleKey }
		Token  string `json:"continuation_token"`
	}
	if err := s.client.call(ctx, http.MethodPost, s.path+"/read", map[string]any{"page_size": pageSize, "continuation_token": token, "consistency": fresh}, &answer); err != nil {
		return page, "", err
	}
	// An answer of something else must not pass for an empty store, which would empty the copy.
	if answer.Tuples == nil {
		return page, "", s.client.errForeign()
	}
	var lines []byte
	for _, tuple := range *answer.Tuples {
		line, err := json.Marshal(tuple.Key)
		if err != nil {
			return page, "", err
		}
		lines = append(append(lines, line...), '\n')
	}
	if page = (readPage{token, digestOf(lines)}); page.digest != known {
		s.progress.Add(int64(len(*answer.Tuples)))
		_, err = s.read.Write(lines)
	}
	return page, answer.Token, err
}

func (s *Snapshot) readPages(ctx context.Context) error {
	var last readPage
	for token := ""; ; {
		page, next, err := s.readPage(ctx, token, last.digest)
		if err != nil {
			return err
		}
		// Asked for a page beyond its end, a store in memory gives its first, again and again. Only deletions lead there.
		if page.digest == last.digest && next != "" {
			if err := s.readChanges(ctx); err != nil || s.mayHaveShrunk {
				return err
			}
			return fmt.Errorf("%s gives the same page of tuples again and again", s.client.url)
		}
		if s.pages, last, token = append(s.pages, page), page, next; next == "" {
			return nil
		}
		// Writes that outrun the pages would keep them from ever ending, but for the bound on changes.
		if len(s.pages)%pagesPerLook == 0 {
			if err := s.readChanges(ctx); err != nil {
				return err
			}
		}
	}
}

// readPagesBackward finds the tuples that a deletion moved to a page that had been read, as it does in a store that
// pages by position. Tuples only ever move towards the front, so none gets past a reader who goes that way too.
func (s *Snapshot) readPagesBackward(ctx context.Context) error {
	if !s.mayHaveShrunk || len(s.pages) == 1 {
		return nil
	}
	for _, page := range slices.Backward(s.pages) {
		if _, _, err := s.readPage(ctx, page.token, page.digest); err != nil {
			return err
		}
	}
	return nil
}

// readModelsAndChanges ends with the changes up to a moment at which the last of ModelIDs was the newest model.
func (s *Snapshot) readModelsAndChanges(ctx context.Context) (err error) {
	for range modelAttempts {
		if s.ModelIDs, err = s.modelIDs(ctx, true); err != nil {
			return err
		}
		if err := s.readChanges(ctx); err != nil {
			return err
		}
		if hasNewModel, err := s.hasNewModel(ctx); err != nil || !hasNewModel {
			return err
		}
	}
	return errors.New("the store keeps getting new models while it is read: copy it when it is written less")
}

// modelIDs gives all, oldest first, or only the newest.
func (s *Snapshot) modelIDs(ctx context.Context, all bool) (ids []string, err error) {
	type page struct {
		Models *[]struct{ ID string } `json:"authorization_models"`
	}
	err = eachPage(ctx, s.client, s.path+"/authorization-models", modelsPerPage, func(p page) (bool, error) {
		if p.Models == nil {
			return false, s.client.errForeign()
		}
		for _, listed := range *p.Models {
			if !IsID(listed.ID) {
				return false, s.client.errForeign()
			}
			ids = append(ids, listed.ID)
		}
		return all, nil
	})
	if !all {
		ids = ids[:min(len(ids), 1)]
	}
	slices.Reverse(ids)
	return ids, err
}

func (s *Snapshot) hasNewModel(ctx context.Context) (bool, error) {
	newest, err := s.modelIDs(ctx, false)
	return !slices.Equal(newest, s.ModelIDs[max(len(s.ModelIDs)-1, 0):]), err
}

// EachTuple may visit a tuple more than once, always with the same condition.
func (s *Snapshot) EachTuple(visit func(model.Relationship) error) error {
	err := eachLine(s.read, func(key tupleKey) error {
		if s.changed[key.digest()].isNew() {
			return nil
		}
		return visit(key.relationship())
	})
	if err != nil {
		return err
	}
	place := -1
	return eachLine(s.written, func(key tupleKey) error {
		place++
		if changes := s.changed[key.digest()]; !changes.isNew() || changes.lastWrite != place {
			return nil
		}
		return visit(key.relationship())
	})
}

// Model is one of a store's models.
type Model struct {
	ID string
	// JSON is the model as the server gave it.
	JSON json.RawMessage `json:"authorization_model"`
}

// Model reads one.
func (s *Snapshot) Model(ctx context.Context, id string) (read Model, err error) {
	if err = s.client.get(ctx, s.path+"/authorization-models/"+id, nil, &read); err == nil && read.JSON == nil {
		err = s.client.errForeign()
	}
	read.ID = id
	return read, err
}

// Assertions reads the list that is kept beside a model.
func (s *Snapshot) Assertions(ctx context.Context, modelID string) (json.RawMessage, error) {
	var answer struct{ Assertions json.RawMessage }
	err := s.client.get(ctx, s.path+"/assertions/"+modelID, nil, &answer)
	if err == nil && answer.Assertions == nil {
		err = s.client.errForeign()
	}
	return answer.Assertions, err
}
