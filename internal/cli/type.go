package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
)

func newTypeCommand() *cobra.Command {
	command := &cobra.Command{Use: "type", Short: "List, define and remove types of resource", Args: cobra.NoArgs, RunE: needsASubcommand}
	command.AddCommand(newTypeListCommand(), newTypeDefineCommand(), newTypeRemoveCommand())
	return command
}

// needsASubcommand keeps a script's misspelt one from passing for done.
func needsASubcommand(command *cobra.Command, _ []string) error {
	var names []string
	for _, below := range command.Commands() {
		names = append(names, below.Name())
	}
	return fmt.Errorf("%s needs one of these: %s", command.CommandPath(), strings.Join(names, ", "))
}

func newTypeListCommand() *cobra.Command {
	type resourceType struct {
		Name    string   `json:"name"`
		Actions []string `json:"actions"`
		Parents []string `json:"parents"`
		BuiltIn bool     `json:"builtIn"`
	}
	command := &cobra.Command{Use: "list", Short: "List each type with its actions and its parents", Args: between(0, 0)}
	return asClient(command, func(ctx context.Context, c *client, _ []string) error {
		types, err := query[[]resourceType](ctx, c, `{ result: resourceTypes { name actions parents builtIn } }`, nil)
		switch {
		case err != nil:
			return err
		case c.json:
			return c.printJSON(map[string]any{"types": types})
		}
		for _, t := range types {
			_, _ = fmt.Fprintf(c.out, "%s\t%s\t%s\n", plain(t.Name), plain(strings.Join(t.Actions, ",")), plain(strings.Join(t.Parents, ",")))
		}
		return nil
	})
}

func newTypeDefineCommand() *cobra.Command {
	var actions, parents []string
	var dryRun bool
	command := &cobra.Command{
		Use: "define NAME", Short: "Add a type, or make it as given", Args: between(1, 1),
		Example: "  mayi type define project\n  mayi type define invoice --actions PAY,VOID --parents project",
	}
	command.Flags().StringSliceVar(&actions, "actions", nil, "its actions beyond the six that every type has")
	command.Flags().StringSliceVar(&parents, "parents", nil, "the types that it may lie in")
	command.Flags().BoolVar(&dryRun, "dry-run", false, "check it, and store nothing")
	return asClient(command, func(ctx context.Context, c *client, args []string) error {
		done, err := query[change](ctx, c, `mutation($i: ResourceTypeInput!, $d: Boolean!) { result: defineResourceType(input: $i, dryRun: $d) { revision warnings } }`,
			variables{"i": variables{"name": args[0], "actions": actions, "parents": parents}, "d": dryRun})
		switch {
		case err != nil:
			return err
		case dryRun:
			return c.report(done, "The type %s can be defined; nothing was stored", args[0])
		}
		return c.report(done, "Defined the type %s", args[0])
	})
}

func newTypeRemoveCommand() *cobra.Command {
	command := &cobra.Command{Use: "remove NAME", Short: "Remove a type that has no resources", Args: between(1, 1)}
	return asClient(command, func(ctx context.Context, c *client, args []string) error {
		done, err := query[change](ctx, c, `mutation($n: String!) { result: removeResourceType(name: $n) { revision } }`, variables{"n": args[0]})
		if err != nil {
			return err
		}
		return c.report(done, "Removed the type %s", args[0])
	})
}
