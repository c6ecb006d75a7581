package cli

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/mayi-authz/mayi/model"
)

// accessKind says what the second argument of grant and revoke is, if not a permission.
type accessKind struct{ role, relation bool }

func (k *accessKind) declare(command *cobra.Command) {
	command.Flags().BoolVar(&k.role, "role", false, "NAME is the id of a role")
	command.Flags().BoolVar(&k.relation, "relation", false, "NAME is a relation: member of a group, or one of your own model")
	command.MarkFlagsMutuallyExclusive("role", "relation")
	command.Args, command.ValidArgsFunction = between(2, 3), completeBy(subjectWords, model.Actions(), resourceWords)
}

// accessArguments holds the arguments of grant and revoke.
type accessArguments struct{ subject, name, resource string }

func (c *client) readAccess(ctx context.Context, kind accessKind, args []string) (accessArguments, error) {
	if kind.relation && len(args) < 3 {
		return accessArguments{}, errors.New("a relation needs a resource")
	}
	subject, err := c.subject(ctx, args[0])
	if err != nil {
		return accessArguments{}, err
	}
	resource, err := c.resourceAt(ctx, args, 2)
	return accessArguments{subject, args[1], resource}, err
}

func (a accessArguments) variables() variables {
	return variables{"s": a.subject, "n": a.name, "r": a.resource}
}

type change struct {
	Revision string   `json:"revision"`
	Warnings []string `json:"warnings,omitempty"`
}

// report prints a write's result: as JSON, or as a line with its warnings on standard error.
func (c *client) report(done change, format string, args ...any) error {
	if c.json {
		return c.printJSON(done)
	}
	for _, warning := range done.Warnings {
		printLine(c.errOut, "Warning: %s.", warning)
	}
	printLine(c.out, format+" (revision %s).", append(args, done.Revision)...)
	return nil
}

func newGrantCommand() *cobra.Command {
	var kind accessKind
	var deny bool
	var expires string
	var only []string
	command := &cobra.Command{
		Use:   "grant SUBJECT NAME [RESOURCE]",
		Short: "Give someone a permission, a role or a relation",
		Long: "Give someone the permission NAME, in place of any earlier grant or denial of it there. Without a resource it\n" +
			"holds realm-wide, and a new code is created.\n" + subjectHelp,
		Example: "  mayi grant omar VIEW folder:budgets --expires 30d\n  mayi grant group:auditors EDIT file:salaries --deny\n" +
			"  mayi grant mai --role manager folder:accounts\n  mayi grant omar --relation member group:finance",
	}
	kind.declare(command)
	command.Flags().BoolVar(&deny, "deny", false, "deny the permission")
	command.Flags().StringVar(&expires, "expires", "", "when it ends: a date (at its start, in UTC), a time, or a span such as 30d or 12h")
	command.Flags().StringSliceVar(&only, "only", nil, "with --role, give only these of its permissions")
	command.MarkFlagsMutuallyExclusive("deny", "role", "relation")
	return asClient(command, func(ctx context.Context, c *client, args []string) error {
		if only != nil && !kind.role {
			return errors.New("--only goes with --role")
		}
		a, err := c.readAccess(ctx, kind, args)
		if err != nil {
			return err
		}
		values, until := a.variables(), ""
		// An empty value, as an unset variable gives, must not mean for ever.
		if command.Flags().Changed("expires") {
			moment, err := parseExpiry(expires)
			if err != nil {
				return err
			}
			values["e"], until = moment, " until "+moment.Format(time.RFC3339)
		}
		operation, did := `$f: Effect! = ALLOW) { result: grantPermission(permission: $n, subject: $s, resource: $r, effect: $f, expiresAt: $e)`, "Granted"
		switch operation = `$n: String!, ` + operation; {
		case kind.role:
			operation, did = `$n: ID!, $o: [String!]) { result: assignRole(roleId: $n, subject: $s, resource: $r, only: $o, expiresAt: $e)`, "Granted the role"
			values["o"] = only
		case kind.relation:
			operation, did = `$n: String!) { result: writeRelationships(writes: [{subject: $s, relation: $n, resource: $r, expiresAt: $e}])`, "Granted the relation"
		case deny:
			values["f"], did = model.EffectDeny, "Denied"
		}
		done, err := query[change](ctx, c, `mutation($s: Ref!, $r: Ref!, $e: Time, `+operation+` { revision warnings } }`, values)
		if err != nil {
			return err
		}
		return c.report(done, "%s %s on %s to %s%s", did, a.name, a.resource, a.subject, until)
	})
}

func parseExpiry(text string) (time.Time, error) {
	moment, err := parseMoment("--expires", text)
	if span, notASpan := parseSpan(text); notASpan == nil {
		moment, err = time.Now().Add(span).UTC().Truncate(time.Second), nil
	}
	if err == nil && !moment.After(time.Now()) {
		return moment, errors.New("--expires lies in the past")
	}
	return moment, err
}
