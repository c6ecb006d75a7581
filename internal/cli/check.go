package cli

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/mayi-authz/mayi/model"
)

type decision struct {
	Allowed     bool   `json:"allowed"`
	Revision    string `json:"revision"`
	Explanation *struct {
		Summary       string `json:"summary"`
		Relationships []struct {
			Subject   string `json:"subject"`
			Relation  string `json:"relation"`
			Resource  string `json:"resource"`
			Condition *struct {
				Name    string        `json:"name"`
				Context model.Context `json:"context"`
			} `json:"condition"`
			ExpiresAt *time.Time `json:"expiresAt"`
		} `json:"relationships"`
		Steps []struct {
			Text  string            `json:"text"`
			Given *model.Provenance `json:"given"`
		} `json:"steps,omitempty"`
	} `json:"explanation"`
}

func newCheckCommand() *cobra.Command {
	var question questionFlags
	var chain, steps bool
	command := &cobra.Command{
		Use:   "check SUBJECT PERMISSION [RESOURCE]",
		Short: "Say whether someone may do something, and why",
		Long: "Say whether someone may do something, and why. Without a resource, the permission is a realm-wide code.\n" +
			subjectHelp + "\n\nThe exit status is 0 if allowed, 1 if denied, and 2 for an error.",
		Example:           "  mayi check jonas EDIT file:forecast\n  mayi check omar READ_REPORTS\n  mayi check user:ines VIEW folder:budgets --at-time 2026-03-31",
		Args:              between(2, 3),
		ValidArgsFunction: completeBy(subjectWords, model.Actions(), resourceWords),
	}
	question.declare(command)
	command.Flags().BoolVar(&chain, "chain", false, "also print the relationships behind the reason")
	command.Flags().BoolVar(&steps, "steps", false, "also print each step of the reason, with who gave it and when")
	return asClient(command, func(ctx context.Context, c *client, args []string) error {
		options, err := question.options()
		if err != nil {
			return err
		}
		subject, err := c.subject(ctx, args[0])
		if err != nil {
			return err
		}
		resource, err := c.resourceAt(ctx, args, 2)
		if err != nil {
			return err
		}
		answer, err := c.check(ctx, subject, args[1], resource, options, steps)
		if err == nil {
			err = c.printDecision(answer, chain)
		}
		if err == nil && !answer.Allowed {
			return errNo
		}
		return err
	})
}

func (c *client) check(ctx context.Context, subject, permission, resource string, options variables, withSteps bool) (decision, error) {
	const start = `query($s: Ref, $p: String!, $r: Ref!, $o: AccessOptions) { result: checkAccess(subject: $s, permission: $p, resource: $r, options: $o) { allowed revision `
	values := variables{"s": subject, "p": permission, "r": resource, "o": options}
	reason := `summary relationships { subject relation resource condition { name context } expiresAt }`
	if withSteps {
		reason += ` steps { text given { actor actorName at operation restoredBy restoredByName restoredAt } }`
	}
	answer, err := query[decision](ctx, c, start+`explanation { `+reason+` } } }`, values)
	if codeOf(err) == model.Forbidden {
		// A CHECK key gets decisions, and no reasons.
		return query[decision](ctx, c, start+`} }`, values)
	}
	return answer, err
}

func (c *client) printDecision(answer decision, chain bool) error {
	if c.json {
		return c.printJSON(answer)
	}
	verdict := "denied"
	if answer.Allowed {
		verdict = "allowed"
	}
	if printLine(c.out, "%s", verdict); answer.Explanation == nil {
		return nil
	}
	printLine(c.out, "%s", answer.Explanation.Summary)
	for _, step := range answer.Explanation.Steps {
		if step.Given == nil {
			printLine(c.out, "  %s", step.Text)
		} else {
			printLine(c.out, "  %s [%s]", step.Text, step.Given)
		}
	}
	for i := 0; chain && i < len(answer.Explanation.Relationships); i++ {
		link, terms := answer.Explanation.Relationships[i], ""
		if link.Condition != nil {
			terms += " if " + link.Condition.Name
		}
		if link.ExpiresAt != nil {
			terms += " until " + link.ExpiresAt.Format(time.RFC3339)
		}
		printLine(c.out, "  %s %s %s%s", link.Subject, link.Relation, link.Resource, terms)
	}
	return nil
}
