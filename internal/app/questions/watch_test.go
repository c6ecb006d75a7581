package questions_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/internal/storage/snapshot"
	"github.com/mayi-authz/mayi/internal/testing/apptest"
	"github.com/mayi-authz/mayi/model"
)

func TestAFollowerWakesOnlyForWhatItRead(t *testing.T) {
	r := apptest.New(t, "user:bo", "user:cy", "file:f", "file:other")
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var answers []bool
	require.NoError(t, r.User("bo").Follow(ctx, func(c *access.Caller) (func() bool, error) {
		decisions, err := questions.Check(ctx, c, []model.Check{{Permission: "VIEW", Resource: "file:f"}}, nil)
		if err != nil {
			return nil, err
		}
		if answers = append(answers, decisions[0].Allowed); len(answers) == 2 {
			// This lands, and its news passes, before the follower has said what it read.
			r.Revoke("user:bo", "file:f", "VIEW")
			time.Sleep(3 * snapshot.FollowInterval)
		}
		return func() bool {
			if len(answers) == 1 {
				r.Allow("user:cy", "file:other", "VIEW")
				time.AfterFunc(5*snapshot.FollowInterval, func() { r.Allow("user:bo", "file:f", "VIEW") })
			}
			return len(answers) < 3
		}, nil
	}))
	assert.Equal(t, []bool{false, true, false}, answers)
}

func TestAWatchDecidesNothingUntilItRuns(t *testing.T) {
	r := apptest.New(t, "user:bo", "file:f")
	bo, checks := r.User("bo"), []model.Check{{Permission: "VIEW", Resource: "file:f"}}
	apptest.Refused(t, model.Forbidden, "", apptest.Err(questions.WatchChecks(t.Context(), r.Key(model.KeyScopeProvision), checks, model.AccessOptions{})))

	require.NoError(t, r.Database.Close())
	run := apptest.Must(questions.WatchChecks(t.Context(), bo, checks, model.AccessOptions{}))(t)
	assert.True(t, model.IsFault(run(t.Context(), func([]questions.Decision) bool { return false })))
}
