package cli

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/mayi-authz/mayi/model"
)

func newWhoCommand() *cobra.Command {
	var question questionFlags
	var subjectType string
	command := &cobra.Command{
		Use:   "who PERMISSION [RESOURCE]",
		Short: "List everyone who has a permission",
		Long: "List everyone who has a permission: a ref, a tab and a name on each line. Without a resource, the permission\n" +
			`is a realm-wide code. user:* stands for everyone but those on the lines that start with "except".`,
		Example:           "  mayi who VIEW file:salaries\n  mayi who READ_REPORTS\n  mayi who EDIT folder:accounts --type 'group#member'",
		Args:              between(1, 2),
		ValidArgsFunction: completeBy(model.Actions(), resourceWords),
	}
	question.declare(command)
	command.Flags().StringVar(&subjectType, "type", "user", "the type of the subjects, or a set such as group#member")
	return asClient(command, func(ctx context.Context, c *client, args []string) error {
		options, err := question.options()
		if err != nil {
			return err
		}
		resource, err := c.resourceAt(ctx, args, 1)
		if err != nil {
			return err
		}
		found, except, err := c.namedList(ctx, `query($r: Ref!, $p: String!, $t: String!, $o: AccessOptions, $after: String) {
			result: authorizedSubjects(resource: $r, permission: $p, type: $t, options: $o, first: 5000, after: $after) { nodes except pageInfo { hasNextPage endCursor } } }`,
			variables{"r": resource, "p": args[0], "t": subjectType, "o": options})
		switch {
		case err != nil:
			return err
		case c.json:
			return c.printJSON(map[string]any{"subjects": found, "except": except})
		}
		return cmp.Or(c.printNamed("", found), c.printNamed("except ", except))
	})
}
