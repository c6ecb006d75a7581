package mayi

import (
	"context"
	"errors"
	"slices"
)

const maxChecksPerRequest = 10_000

// Check asks whether a subject has a permission on a resource.
type Check struct {
	// Subject is by default the token's user.
	Subject    string `json:"subject,omitempty"`
	Permission string `json:"permission"`
	Resource   string `json:"resource"`
	// Context has values for conditions.
	Context map[string]any `json:"context,omitempty"`
}

// Decision answers one Check.
type Decision struct {
	Allowed bool
	// Err says why there is no answer. Allowed is then false.
	Err error
}

// Can makes one check. With an error the answer is false.
func (c *Client) Can(ctx context.Context, subject, permission, resource string) (bool, error) {
	decision := c.CanEach(ctx, []Check{{Subject: subject, Permission: permission, Resource: resource}})[0]
	return decision.Allowed, decision.Err
}

// CanEach returns one decision for each check, in order, with one request for each 10,000. A bad check fails alone.
func (c *Client) CanEach(ctx context.Context, checks []Check) []Decision {
	decisions := make([]Decision, 0, len(checks))
	for batch := range slices.Chunk(checks, maxChecksPerRequest) {
		decisions = append(decisions, c.decide(ctx, batch)...)
	}
	return decisions
}

func (c *Client) decide(ctx context.Context, checks []Check) []Decision {
	answers, err := call[[]struct {
		Allowed bool
		Error   *Error
	}](ctx, c, "query", "checkAccessBatch", "allowed error { code message }", argument{"checks", "[CheckInput!]!", checks})
	if half := len(checks) / 2; half > 0 && CodeOf(err) == BadUserInput {
		// Some input, such as an overlong id, fails the whole request. Halving finds it, so that it fails alone.
		return append(c.decide(ctx, checks[:half]), c.decide(ctx, checks[half:])...)
	}
	if err == nil && len(answers) != len(checks) {
		err = unavailable(errors.New("the decisions do not match the checks"))
	}
	decisions := make([]Decision, len(checks))
	for i := range decisions {
		switch {
		case err != nil:
			decisions[i].Err = err
		case answers[i].Error != nil:
			decisions[i].Err = answers[i].Error
		default:
			decisions[i].Allowed = answers[i].Allowed
		}
	}
	return decisions
}
