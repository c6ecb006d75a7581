package cli

import (
	"bufio"
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/mayi-authz/mayi/model"
)

func newListCommand() *cobra.Command {
	var question questionFlags
	command := &cobra.Command{
		Use:               "list SUBJECT PERMISSION TYPE",
		Short:             "List everything of a type that someone has a permission on",
		Long:              "List everything of a type that someone has a permission on: a ref, a tab and a name on each line.\n" + subjectHelp,
		Example:           "  mayi list jonas VIEW file\n  mayi list group:finance EDIT folder --json",
		Args:              between(3, 3),
		ValidArgsFunction: completeBy(subjectWords, model.Actions(), []string{"file", "folder", "template"}),
	}
	question.declare(command)
	return asClient(command, func(ctx context.Context, c *client, args []string) error {
		options, err := question.options()
		if err != nil {
			return err
		}
		subject, err := c.subject(ctx, args[0])
		if err != nil {
			return err
		}
		found, _, err := c.namedList(ctx, `query($s: Ref, $p: String!, $t: String!, $o: AccessOptions, $after: String) {
			result: accessibleResources(subject: $s, permission: $p, type: $t, options: $o, first: 5000, after: $after) { nodes pageInfo { hasNextPage endCursor } } }`,
			variables{"s": subject, "p": args[1], "t": args[2], "o": options})
		switch {
		case err != nil:
			return err
		case c.json:
			return c.printJSON(map[string]any{"resources": found})
		}
		return c.printNamed("", found)
	})
}

type named struct {
	Ref  string `json:"ref"`
	Name string `json:"name,omitempty"`
}

// namedList reads all pages before anything is printed, so that an error never leaves a shorter list.
func (c *client) namedList(ctx context.Context, operation string, values variables) (found, except []named, err error) {
	defer new(progress).show(c.errOut, func() string { return "Listing" })()
	all, err := queryAll[string](ctx, c, operation, values)
	if err == nil {
		found, err = c.withNames(ctx, all.Nodes)
	}
	if err == nil {
		except, err = c.withNames(ctx, all.Except)
	}
	return found, except, err
}

func (c *client) withNames(ctx context.Context, refs []string) ([]named, error) {
	all := make([]named, 0, len(refs))
	for batch := range slices.Chunk(refs, 1000) {
		names, err := query[[]string](ctx, c, `query($refs: [Ref!]!) { result: names(refs: $refs) }`, variables{"refs": batch})
		if err != nil {
			return nil, err
		}
		names = append(names, make([]string, len(batch))...)
		for i, ref := range batch {
			all = append(all, named{ref, names[i]})
		}
	}
	return all, nil
}

func (c *client) printNamed(prefix string, list []named) error {
	out := bufio.NewWriter(c.out)
	for _, item := range list {
		line := prefix + plain(item.Ref)
		if item.Name != "" {
			line += "\t" + plain(item.Name)
		}
		_, _ = out.WriteString(line + "\n") // Flush reports it.
	}
	return out.Flush()
}
