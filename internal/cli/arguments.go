package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mayi-authz/mayi/internal/app/transfer/codec"
	"github.com/mayi-authz/mayi/model"
)

const subjectHelp = `A subject is a ref (user:ID, group:ID, user:* for everyone), or a user's id, username or personnel number.`

// between is cobra's check of the count of arguments, with a message that says what they are.
func between(least, most int) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return fmt.Errorf("write %s; --help says more", strings.TrimSuffix(command.UseLine(), " [flags]"))
		}
		return nil
	}
}

// subject finds the user whom an argument names, unless it is a ref.
func (c *client) subject(ctx context.Context, argument string) (string, error) {
	if strings.Contains(argument, ":") {
		return argument, nil
	}
	if err := model.ValidateID(argument); err != nil {
		return "", fmt.Errorf("%q names no user: write user:ID, or user:* for everyone", argument)
	}
	type user struct{ ID, Username, PersonnelNo string }
	byID, err := query[*user](ctx, c, `query($id: ID!) { result: user(id: $id) { id } }`, variables{"id": argument})
	var found page[user]
	if err == nil {
		found, err = queryAll[user](ctx, c, `query($search: String, $after: String) {
			result: users(search: $search, first: 1000, after: $after) { nodes { id username personnelNo } pageInfo { hasNextPage endCursor } } }`, variables{"search": argument})
	}
	if code := codeOf(err); code == model.Forbidden || code == model.BadUserInput {
		return "", fmt.Errorf("write the subject as a ref, such as user:%s, since looking it up failed: %w", argument, err)
	} else if err != nil {
		return "", err
	}
	var refs []string
	if byID != nil {
		refs = append(refs, "user:"+byID.ID)
	}
	for _, user := range found.Nodes {
		if slices.Contains([]string{model.Fold(user.Username), model.Fold(user.PersonnelNo)}, model.Fold(argument)) && !slices.Contains(refs, "user:"+user.ID) {
			refs = append(refs, "user:"+user.ID)
		}
	}
	switch len(refs) {
	case 0:
		return "", fmt.Errorf("no user has the id, username or personnel number %q; write a deleted one as user:ID", argument)
	case 1:
		return refs[0], nil
	}
	return "", fmt.Errorf("%q could be %s: write one of these", argument, strings.Join(refs, " or "))
}

// resourceAt is the argument at a position, or the realm if there is none. An empty argument, as an unset
// variable gives, stays empty and is refused.
func (c *client) resourceAt(ctx context.Context, args []string, position int) (string, error) {
	if position < len(args) {
		return args[position], nil
	}
	if c.realm == "" {
		found, err := query[struct{ ID string }](ctx, c, `{ result: realm { id } }`, nil)
		if err != nil && codeOf(err) != model.Forbidden {
			return "", err
		}
		// A CHECK key is not told its realm. The guess goes in the header too, so that a wrong one is refused and not answered with no.
		c.realm = cmp.Or(found.ID, model.DefaultRealm)
	}
	return "realm:" + c.realm, nil
}

// questionFlags change the world that a question is about.
type questionFlags struct{ context, at, revision, modelID string }

func (q *questionFlags) declare(command *cobra.Command) {
	command.Flags().StringVar(&q.context, "context", "", `values for conditions, as a JSON object: '{"amount": 500}'`)
	command.Flags().StringVar(&q.at, "at-time", "", "ask about an earlier moment, such as 2026-03-31T12:00:00Z")
	command.Flags().StringVar(&q.revision, "at-revision", "", "ask about an earlier revision")
	command.Flags().StringVar(&q.modelID, "model-id", "", "ask by this version of the model, in place of the newest")
	command.MarkFlagsMutuallyExclusive("at-time", "at-revision")
}

func (q *questionFlags) options() (options variables, err error) {
	options = variables{}
	if q.context != "" {
		if !json.Valid([]byte(q.context)) || !strings.HasPrefix(strings.TrimSpace(q.context), "{") {
			return nil, errors.New(`--context is a JSON object, such as '{"amount": 500}'`)
		}
		options["context"] = json.RawMessage(q.context)
	}
	if q.revision != "" {
		options["atRevision"] = q.revision
	}
	if q.modelID != "" {
		options["modelId"] = q.modelID
	}
	if q.at != "" {
		options["atTime"], err = parseMoment("--at-time", q.at)
	}
	return options, err
}

func parseMoment(flag, text string) (time.Time, error) {
	moment, err := codec.ParseMoment(text, "", time.UTC)
	if err != nil {
		return moment, fmt.Errorf("%s: write %q as YYYY-MM-DD or YYYY-MM-DDThh:mm:ssZ", flag, text)
	}
	return moment, nil
}

// completeBy offers the words of each position. It asks no server, so that a shell never waits.
func completeBy(positions ...[]string) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		if len(args) >= len(positions) {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		if words := positions[len(args)]; strings.HasSuffix(words[0], ":") {
			return words, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
		}
		return positions[len(args)], cobra.ShellCompDirectiveNoFileComp
	}
}

var (
	subjectWords  = []string{"user:", "group:"}
	resourceWords = []string{"file:", "folder:", "template:"}
)
