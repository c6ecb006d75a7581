package fgaclient

import (
	"context"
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
	// Unanswered counts those that the source refuses, as for their depth or a condition that fails.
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

func (c *Client) check(ctx context.Context, path string, q Question) (string, error) {
	var answer struct{ Allowed *bool }
	err := c.call(ctx, http.MethodPost, path+"/check", map[string]any{
		"tuple_key": tupleKey{User: q.User, Relation: q.Relation, Object: q.Object}, "authorization_model_id": q.ModelID, "context": q.Context, "consistency": fresh,
	}, &answer)
	switch status := StatusOf(err); {
	case status == http.StatusBadRequest || status == http.StatusUnprocessableEntity:
		return err.Error(), nil
	case err != nil:
		return "", err
	case answer.Allowed == nil:
		return "", c.errForeign()
	case *answer.Allowed:
		return allowed, nil
	}
	return denied, nil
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
			original, err := s.client.check(ctx, s.path, q)
			if err != nil {
				return err
			}
			// The copy must also use the newest model for a question that names none.
			unpinned := q
			if q.ModelID == s.ModelIDs[len(s.ModelIDs)-1] {
				unpinned.ModelID = ""
			}
			copied, err := target.check(ctx, s.path, unpinned)
			mu.Lock()
			defer mu.Unlock()
			switch {
			case err != nil:
				return err
			case original != allowed && original != denied:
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
