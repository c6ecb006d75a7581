package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
)

func newResourceCommand() *cobra.Command {
	command := &cobra.Command{Use: "resource", Short: "Store, delete and restore resources of any type", Args: cobra.NoArgs, RunE: needsASubcommand}
	command.AddCommand(newResourcePutCommand(), newResourceDeleteCommand(), newResourceRestoreCommand())
	return command
}

func newResourcePutCommand() *cobra.Command {
	var name, parent, owner string
	command := &cobra.Command{
		Use: "put REF", Short: "Create a resource, or make it as given", Args: between(1, 1),
		Long:    "Create a resource, or make it as given: a parent or an owner that is left out is cleared.",
		Example: "  mayi resource put invoice:42 --name 'March rent' --parent project:harbour --owner mai",
	}
	command.Flags().StringVar(&name, "name", "", "what people call it; by default its id")
	command.Flags().StringVar(&parent, "parent", "", "the ref of the resource that holds it")
	command.Flags().StringVar(&owner, "owner", "", "a user's id, username or personnel number")
	return asClient(command, func(ctx context.Context, c *client, args []string) error {
		input := variables{"ref": args[0]}
		for flag, value := range map[string]string{"name": name, "parent": parent} {
			if command.Flags().Changed(flag) {
				input[flag] = value
			}
		}
		if command.Flags().Changed("owner") {
			user, err := c.subject(ctx, owner)
			if err != nil {
				return err
			}
			id, isUser := strings.CutPrefix(user, "user:")
			if input["ownerId"] = id; !isUser {
				return fmt.Errorf("an owner is a user, and %s is none", user)
			}
		}
		done, err := query[change](ctx, c, `mutation($i: ResourceInput!) { result: putResources(inputs: [$i]) { revision warnings } }`, variables{"i": input})
		if err != nil {
			return err
		}
		return c.report(done, "Stored %s", args[0])
	})
}

func newResourceDeleteCommand() *cobra.Command {
	command := &cobra.Command{Use: "delete REF", Short: "Delete a resource that holds no other", Args: between(1, 1)}
	return asClient(command, func(ctx context.Context, c *client, args []string) error {
		done, err := query[change](ctx, c, `mutation($r: Ref!) { result: deleteResource(ref: $r) { revision } }`, variables{"r": args[0]})
		if err != nil {
			return err
		}
		return c.report(done, "Deleted %s", args[0])
	})
}

func newResourceRestoreCommand() *cobra.Command {
	command := &cobra.Command{Use: "restore REF", Short: "Bring a deleted resource back, with who had access to it", Args: between(1, 1)}
	return asClient(command, func(ctx context.Context, c *client, args []string) error {
		restored, err := query[named](ctx, c, `mutation($r: Ref!) { result: restoreResource(ref: $r) { ref name } }`, variables{"r": args[0]})
		switch {
		case err != nil:
			return err
		case c.json:
			return c.printJSON(restored)
		}
		printLine(c.out, "Restored %s.", restored.Ref)
		return nil
	})
}
