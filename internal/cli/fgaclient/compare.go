package fgaclient

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// ParallelChecks is few, since the source is probably in use.
const ParallelChecks = 4

// Comparison counts the questions that both servers allow, and those that both deny.
type Comparison struct {
	Allowed int `json:"allowed"`
	Denied  int `json:"denied"`
	// Unanswered counts those that the source refuses, as for their depth, and those that it denies where a condition fails.
	Unanswered  int          `json:"unanswered"`
	Differences []Difference `json:"differences"`
}

// Difference has two answers, each "allowed", "denied" or the text of a refusal.
type Difference struct {
	Question
	Source string `json:"source"`
	Copy   string `json:"copy"`
}

const (
	allowed = "allowed"
	denied  = "denied"
)

// check gives a refusal as the answer, with its code.
func (c *Client) check(ctx context.Context, path string, q Question) (text, code string, _ error) {
	var answer struct{ Allowed *bool }
	err := c.call(ctx, http.MethodPost, path+"/check", map[string]any{
		"tuple_key": tupleKey{User: q.User, Relation: q.Relation, Object: q.Object}, "authorization_model_id": q.ModelID, "context": q.Context, "consistency": fresh,
	}, &answer)
	switch refusal, isAnswer := errors.AsType[*StatusError](err); {
	case isAnswer && (refusal.Status == http.StatusBadRequest || refusal.Status == http.StatusUnprocessableEntity):
		return err.Error(), refusal.Code, nil
	case err != nil:
		return "", "", err
	case answer.Allowed == nil:
		return "", "", c.errForeign()
	case *answer.Allowed:
		return allowed, "", nil
	}
	return denied, "", nil
}

// Compare puts the questions to the snapshot's server and to one that has a copy of the store, and counts them in progress.
func (s *Snapshot) Compare(ctx context.Context, target *Client, questions []Question, progress *atomic.Int64) (*Comparison, error) {
	result := &Comparison{Differences: []Difference{}}
	var mu sync.Mutex
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(ParallelChecks)
	for _, q := range questions {
		group.Go(func() error {
			defer progress.Add(1)
			original, _, err := s.client.check(ctx, s.path, q)
			if err != nil {
				return err
			}
			// The copy must also use the newest model for a question that names none.
			unpinned := q
			if q.ModelID == s.ModelIDs[len(s.ModelIDs)-1] {
				unpinned.ModelID = ""
			}
			copied, code, err := target.check(ctx, s.path, unpinned)
			// A made-up value may fail a condition, as a map without its key does. OpenFGA then often denies, where Mayi says so.
			failsOnValues := original == denied && code == "validation_error" && len(q.Context) > 0
			mu.Lock()
			defer mu.Unlock()
			switch {
			case err != nil:
				return err
			case original != allowed && original != denied || failsOnValues:
				result.Unanswered++
			case original != copied:
				result.Differences = append(result.Differences, Difference{q, original, copied})
			case original == allowed:
				result.Allowed++
			default:
				result.Denied++
			}
			return nil
		})
	}
	err := group.Wait()
	return result, err
}
