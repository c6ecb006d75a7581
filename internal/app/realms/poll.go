package realms

import (
	"context"
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// renewTokenAfter is the age from which a poll that finds nothing moves its token past the writes of other kinds.
// Otherwise each poll would read through those again, and in the end the token's revision would be pruned.
const renewTokenAfter = 10 * time.Minute

// ErrTokenOfOtherType refuses a token of a poll for another resource type.
var ErrTokenOfOtherType = model.Errorf(model.BadUserInput, "the token belongs to the changes of another type")

// HistoryGapError says that changes which a poll asks for were pruned, or that those it has seen were undone by a restore.
type HistoryGapError struct{ error }

func (e HistoryGapError) Unwrap() error { return e.error }

func asGap(err error) error {
	if err == nil || model.IsFault(err) {
		return err
	}
	return HistoryGapError{err}
}

// Poll asks for the next changes of relationships.
type Poll struct {
	// ResourceType, unless empty, keeps those of one type.
	ResourceType string
	// Token is that of the poll before. Without one, changes start at Since, or else with the realm.
	Token string
	Since *time.Time
	Size  int
}

// pollPosition is what a token holds.
type pollPosition struct {
	resourceType string
	// seen was the realm's head when the token was issued.
	seen   store.Version
	issued time.Time
	// last is the last line that was sent. Its Revision is 0 once all were sent up to seen.
	last store.ChangePosition
}

const pollNumbers = "%d %d %d %d %d"

func (p pollPosition) token() string {
	return encodeToken(fmt.Sprintf(pollNumbers, p.seen.Revision, p.seen.ID, p.issued.Unix(), p.last.Revision, p.last.Part),
		p.resourceType, string(p.last.Triple.Resource), p.last.Triple.Relation, string(p.last.Triple.Subject))
}

func pollPositionOf(token string, realmKey int32) (p pollPosition, _ error) {
	var numbers string
	var seconds int64
	if err := decodeToken(token, &numbers, &p.resourceType, (*string)(&p.last.Triple.Resource), &p.last.Triple.Relation, (*string)(&p.last.Triple.Subject)); err != nil {
		return p, err
	}
	_, err := fmt.Sscanf(numbers, pollNumbers, &p.seen.Revision, &p.seen.ID, &seconds, &p.last.Revision, &p.last.Part)
	if p.seen.RealmKey, p.issued = realmKey, time.Unix(seconds, 0); err != nil || p.last.Revision < 0 || p.last.Revision > p.seen.Revision {
		return p, ErrBadToken
	}
	return p, nil
}

// PollChanges reads on in the change log, oldest first, with no gap. If it finds nothing it returns the poll's own token, or a renewed one.
func PollChanges(ctx context.Context, c *access.Caller, poll Poll) (_ []model.ChangeEvent, next string, err error) {
	r, err := c.Read(ctx, access.SeeEverything)
	if err != nil {
		return nil, "", err
	}
	wanted := store.ChangeQuery{OnlyRelationships: true, ResourceType: poll.ResourceType, OldestFirst: true, Limit: poll.Size}
	isTokenOld := false
	if poll.Token != "" {
		isTokenOld, err = resumePoll(ctx, r, poll, &wanted)
	} else if poll.Since != nil {
		wanted.AfterRevision, err = revisionBefore(ctx, r, *poll.Since)
	}
	// No type has a control character in its name.
	if err != nil || wanted.AfterRevision >= r.Revision() || strings.ContainsFunc(poll.ResourceType, unicode.IsControl) {
		return nil, poll.Token, err
	}
	events, err := r.Stored().Changes(ctx, r.Version(), wanted)
	if err != nil {
		return nil, "", err
	}
	// Pruning takes the revisions before their lines. So if the first is still there after the read, no line was missing.
	if _, err := r.At().AtRevision(ctx, wanted.AfterRevision+1); err != nil {
		return nil, "", asGap(err)
	}
	if len(events) == 0 && !isTokenOld {
		return nil, poll.Token, nil
	}
	position := pollPosition{resourceType: poll.ResourceType, seen: r.Version(), issued: r.Now()}
	if len(events) == poll.Size {
		position.last = *store.PositionOf(&events[len(events)-1])
	}
	return events, position.token(), nil
}

func resumePoll(ctx context.Context, r access.Reader, poll Poll, wanted *store.ChangeQuery) (isTokenOld bool, _ error) {
	from, err := pollPositionOf(poll.Token, r.Version().RealmKey)
	if err != nil {
		return false, err
	}
	if from.resourceType != poll.ResourceType {
		return false, ErrTokenOfOtherType
	}
	if wanted.AfterRevision = from.seen.Revision; from.last.Revision > 0 {
		wanted.AfterRevision, wanted.After = from.last.Revision-1, &from.last
	}
	_, err = r.At().Resume(ctx, from.seen, from.issued)
	return r.Now().Sub(from.issued) > renewTokenAfter, asGap(err)
}

// revisionBefore is the last that was made before a moment. It is 0 if none that is kept was.
func revisionBefore(ctx context.Context, r access.Reader, moment time.Time) (model.Revision, error) {
	if moment.After(r.Now()) {
		moment = r.Now()
	}
	if !moment.After(r.Realm().CreatedAt) {
		return 0, nil
	}
	before, err := r.At().AtTime(ctx, moment.Add(-time.Nanosecond))
	if err == nil {
		return before.Revision(), nil
	}
	if model.IsFault(err) {
		return 0, err
	}
	return 0, nil
}
