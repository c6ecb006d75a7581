package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/spf13/cobra"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/access/auth"
	"github.com/mayi-authz/mayi/internal/api/console"
	"github.com/mayi-authz/mayi/internal/api/server"
	"github.com/mayi-authz/mayi/internal/app/demo"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/internal/app/sessions"
	"github.com/mayi-authz/mayi/internal/storage/localdb"
	"github.com/mayi-authz/mayi/model"
)

// safeAdminKeyBytes is the length below which the server warns. Guesses at keys are not throttled.
const safeAdminKeyBytes = 20

type serveOptions struct {
	server.Config
	web                      webOptions
	process                  processOptions
	dataDir                  string
	demo                     bool
	proxies, issuerNetworks  []string
	adminUser, adminPassword string
}

func newServeCommand() *cobra.Command {
	o := &serveOptions{Config: server.Defaults()}
	command := &cobra.Command{
		Use:   "serve",
		Short: "Run the server",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			o.DatabaseURL = cmp.Or(o.DatabaseURL, os.Getenv("DATABASE_URL"))
			// A platform that sets PORT reaches the server from outside.
			if port := os.Getenv("PORT"); port != "" && !command.Flags().Changed("listen") {
				o.web.listen = ":" + port
			}
			stop, err := o.process.start(command.Context(), &o.Config, command.ErrOrStderr())
			if err != nil {
				return err
			}
			defer stop()
			if err := chooseMemoryBudget(command.Context(), &o.Config, command.Flags().Changed, memlimit.FromCgroup); err != nil {
				return err
			}
			tuneCollector(&o.Config)
			return o.serve(command.Context(), command.OutOrStdout())
		},
	}
	flags := command.Flags()
	o.web.declare(flags)
	o.process.declare(flags)
	flags.StringVar(&o.DatabaseURL, "database-url", "", "Postgres to use, or DATABASE_URL; by default Mayi runs its own")
	flags.StringVar(&o.Pool.Schema, "database-schema", "", schemaUsage)
	flags.StringVar(&o.Pool.ReplicaURL, "replica-url", "", "streaming replica that serves cache misses once it has the revision")
	flags.IntVar(&o.Pool.Connections, "database-connections", o.Pool.Connections, "most connections to Postgres")
	flags.StringVar(&o.dataDir, "data-dir", defaultDataDir(), "directory for the admin key and Mayi's own Postgres")
	flags.StringVar(&o.AdminKey, "admin-key", "", "the server's admin key; by default one is made and kept in the data directory")
	flags.Var(bytesFlag(&o.CacheBytes), "cache-size", "bound on the cache; 0 turns it off")
	flags.Var(bytesFlag(&o.MaxMemory), "max-memory", "memory budget, near which the server sheds load; by default the container's limit, and 0 is none")
	flags.Var(modeFlag(&o.DecisionLog), "decision-log", "which decisions to log: all, denied or off")
	flags.Var(spanFlag(&o.Keep.Decisions), "keep-decisions", "how long the decision log is kept; 0 is for ever")
	flags.Var(spanFlag(&o.Keep.History), "keep-history", "how long past revisions and the change log are kept; by default for ever")
	flags.Var(spanFlag(&o.Keep.DeletedRealms), "keep-deleted-realms", "how long a deleted realm can be restored, after which it is purged; 0 is for ever")
	flags.Float64Var(&o.Rate, "rate-limit", o.Rate, "most requests a second for each credential on this node; by default there is no bound")
	flags.Float64Var(&o.WOPIRate, "wopi-rate-limit", o.WOPIRate, "the same for WOPI alone; 0 is no bound")
	flags.IntVar(&o.GuessesFromAddress, "wrong-password-limit", o.GuessesFromAddress, "most wrong passwords from one address in 15 minutes, for all usernames of a realm; 0 is no bound")
	flags.StringSliceVar(&o.CORSOrigins, "cors-origin", nil, "web origin whose pages may call Mayi; repeat it, or separate with commas")
	flags.Var(&o.AuthZENBaseURL, "authzen-base-url", "the server's public address, for AuthZEN's discovery; without it, that answers only on loopback")
	flags.StringSliceVar(&o.proxies, "trusted-proxy", nil, "address or network of a proxy whose X-Forwarded-For is believed; repeat it, or separate with commas")
	flags.StringVar(&o.OIDC.Issuer, "oidc-issuer", "", "URL of an OIDC issuer whose tokens log users in")
	flags.StringVar(&o.OIDC.Audience, "oidc-audience", "", "audience that those tokens must have")
	flags.StringVar(&o.OIDC.AudienceClaim, "oidc-audience-claim", o.OIDC.AudienceClaim, "claim that holds that audience, such as azp or client_id")
	flags.StringVar(&o.OIDC.UserClaim, "oidc-user-claim", o.OIDC.UserClaim, "claim that names the user: sub holds their id, any other their username")
	flags.StringVar(&o.OIDC.MatchBy, "oidc-match-by", "", "field of the user that it holds instead: id, username, email or external-id")
	flags.StringVar(&o.OIDCRealm, "oidc-realm", o.OIDCRealm, "realm that those tokens belong to")
	flags.StringSliceVar(&o.issuerNetworks, "oidc-allow-network", nil, "private address or network in which an issuer that a realm sets may lie; repeat it, or separate with commas")
	flags.StringVar(&o.adminUser, "bootstrap-username", "", "create this super admin in the default realm, if it has none")
	flags.StringVar(&o.adminPassword, "bootstrap-password", "", "that super admin's password; prefer MAYI_BOOTSTRAP_PASSWORD")
	flags.BoolVar(&o.demo, "demo", false, "add a small sample company to the default realm")
	return command
}

func (o *serveOptions) serve(ctx context.Context, out io.Writer) (err error) {
	if (o.adminUser == "") != (o.adminPassword == "") {
		return errors.New("--bootstrap-username and --bootstrap-password go together")
	}
	for _, proxy := range o.proxies {
		if o.TrustedProxies.Add(strings.TrimSpace(proxy)) != nil {
			return fmt.Errorf("--trusted-proxy takes an address or a network, such as 10.0.0.0/8, not %q", proxy)
		}
	}
	for _, network := range o.issuerNetworks {
		if (*server.Proxies)(&o.OIDC.Networks).Add(strings.TrimSpace(network)) != nil {
			return fmt.Errorf("--oidc-allow-network takes an address or a network, such as 10.0.0.0/8, not %q", network)
		}
	}
	// First, so that a taken port is known before a database starts.
	listeners, err := o.web.open(ctx)
	if err != nil {
		return err
	}
	defer listeners.close()
	base := listeners.base

	keyHint := "the one that you gave"
	keepsKey := o.AdminKey == ""
	if keepsKey {
		if o.AdminKey, _, err = auth.LoadOrCreateAdminKey(adminKeyPath(o.dataDir)); err != nil {
			return fmt.Errorf("keeping the admin key: %w", err)
		}
		keyHint = "cat " + shellQuote(adminKeyPath(o.dataDir))
	}
	if len(o.AdminKey) < safeAdminKeyBytes {
		slog.WarnContext(ctx, "the admin key is short enough to be guessed: use a random one, such as `openssl rand -hex 32` prints",
			"advised_length", safeAdminKeyBytes)
	}
	if o.DatabaseURL == "" {
		local, startErr := localdb.Start(ctx, o.dataDir, slog.Default())
		if startErr != nil {
			return startErr
		}
		defer func() { err = errors.Join(err, local.Stop()) }()
		o.DatabaseURL = local.URL()
	}
	node, err := server.New(ctx, o.Config)
	if err != nil {
		return withCause(err)
	}
	defer func() { err = errors.Join(err, node.Close()) }()
	caller, err := node.Access.OpenAsSystem(ctx, model.DefaultRealm)
	if err != nil {
		return withCause(err)
	}
	// An operator who gave the key has a way in, and their output is likely to end up in a log.
	offersLink := keepsKey && caller.Revision() == 1
	if err := o.seed(ctx, caller); err != nil {
		return withCause(err)
	}
	consoleHint := base + "/"
	if offersLink {
		token, err := sessions.CreateSignInLink(ctx, caller, sessions.SignInLinkLifetime)
		if err != nil {
			return withCause(err)
		}
		consoleHint = fmt.Sprintf("%s\n              This link signs you in once, within %.0f minutes.",
			console.SignInLink(base, token), sessions.SignInLinkLifetime.Minutes())
	}

	rpcHint := ""
	if listeners.rpc != nil {
		rpcHint = "  gRPC        " + hostOf(listeners.rpc) + "\n"
	}
	_, _ = fmt.Fprintf(out, "Mayi is ready.\n  Console     %s\n  GraphQL     %s/graphql\n  Playground  %s/playground\n%s  Admin key   %s\n",
		consoleHint, base, base, rpcHint, keyHint)
	return o.web.serveUntilDone(ctx, listeners, node)
}

func (o *serveOptions) seed(ctx context.Context, caller *access.Caller) error {
	if o.adminUser != "" {
		created, err := people.BootstrapSuperAdmin(ctx, caller, o.adminUser, o.adminPassword)
		if err != nil {
			return fmt.Errorf("creating the first super admin: %w", err)
		}
		if created {
			slog.InfoContext(ctx, "created the first super admin", "username", o.adminUser)
			for _, warning := range caller.Warnings() {
				slog.WarnContext(ctx, "the first super admin drew a warning", "warning", warning)
			}
		}
	}
	if o.demo {
		return demo.Add(ctx, caller)
	}
	return nil
}

// withCause shows the operator what clients are not told.
func withCause(err error) error {
	if known, ok := errors.AsType[*model.Error](err); ok && known.Cause != nil {
		return fmt.Errorf("%w: %w", err, known.Cause)
	}
	return err
}

func shellQuote(path string) string {
	if !strings.ContainsFunc(path, func(r rune) bool { return r <= ' ' || strings.ContainsRune("'\"$`!&()*;<>?[]{}|~#\\", r) }) {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
