package auth

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/maypok86/otter/v2"

	"github.com/mayi-authz/mayi/internal/storage/bounded"
	"github.com/mayi-authz/mayi/model"
)

const (
	issuerTimeout = 5 * time.Second
	// trustFor is how long a verified token, and the issuer's keys, are cached.
	trustFor = 5 * time.Minute
)

// OIDCConfig names an issuer. UserClaim is "sub" by default.
type OIDCConfig struct {
	Issuer, Audience, UserClaim string
}

// Identity is the user that a token names, and its expiry.
type Identity struct {
	User      string
	ExpiresAt time.Time
}

// OIDC verifies the tokens of one issuer.
type OIDC struct {
	config   OIDCConfig
	client   *http.Client
	verified bounded.Cache[string, Identity]

	mu           sync.Mutex
	provider     *oidc.Provider
	discoveredAt time.Time
}

// NewOIDC does not contact the issuer, so that Mayi starts while it is down.
func NewOIDC(config OIDCConfig) (*OIDC, error) {
	if config.Issuer == "" || config.Audience == "" {
		return nil, errors.New("OIDC needs an issuer and an audience: without one, the tokens of any other application would pass")
	}
	config.UserClaim = cmp.Or(config.UserClaim, "sub")
	return &OIDC{
		config: config,
		client: &http.Client{Timeout: issuerTimeout, Transport: &throttledTransport{}},
		verified: otter.Must(&otter.Options[string, Identity]{
			MaximumSize: cachedTokens, ExpiryCalculator: otter.ExpiryWriting[string, Identity](trustFor),
		}),
	}, nil
}

// Verify is UNAVAILABLE if the issuer is, and UNAUTHENTICATED for a token that is not good.
func (o *OIDC) Verify(ctx context.Context, raw string, now time.Time) (Identity, error) {
	if len(raw) > maxTokenBytes {
		return Identity{}, errBadToken
	}
	digest := Digest(raw)
	identity, known := o.verified.GetIfPresent(digest)
	if !known {
		var err error
		if identity, err = o.verify(ctx, raw, now); err != nil {
			return Identity{}, err
		}
		o.verified.Set(digest, identity)
	}
	if !now.Before(identity.ExpiresAt) {
		return Identity{}, errExpired
	}
	return identity, nil
}

func (o *OIDC) verify(ctx context.Context, raw string, now time.Time) (Identity, error) {
	provider, err := o.discover(ctx)
	if err != nil {
		return Identity{}, errIssuerDown(err)
	}
	token, err := provider.Verifier(&oidc.Config{ClientID: o.config.Audience, Now: func() time.Time { return now }}).Verify(ctx, raw)
	// The library has no type for this error.
	if err != nil && strings.HasPrefix(err.Error(), "failed to verify signature: fetching keys") {
		return Identity{}, errIssuerDown(err)
	}
	if _, expired := errors.AsType[*oidc.TokenExpiredError](err); expired {
		return Identity{}, errExpired
	}
	var all map[string]any
	if err != nil || token.Claims(&all) != nil {
		return Identity{}, errBadToken
	}
	user, _ := all[o.config.UserClaim].(string)
	// Some issuers let anyone type in any address.
	if user == "" || o.config.UserClaim == "email" && all["email_verified"] != true && all["email_verified"] != "true" {
		return Identity{}, errBadToken
	}
	return Identity{user, token.Expiry}, nil
}

func errIssuerDown(cause error) error {
	return &model.Error{Code: model.Unavailable, Message: "the OIDC issuer is not available", Cause: cause}
}

// discover starts afresh now and then, since a provider never forgets a key that the issuer has withdrawn.
// While the issuer is down, the keys that it last gave stay in use.
func (o *OIDC) discover(ctx context.Context) (*oidc.Provider, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.provider != nil && time.Since(o.discoveredAt) < trustFor {
		return o.provider, nil
	}
	provider, err := oidc.NewProvider(oidc.ClientContext(context.WithoutCancel(ctx), o.client), o.config.Issuer)
	if err == nil {
		o.provider = provider
	}
	if o.provider == nil {
		return nil, err
	}
	o.discoveredAt = time.Now()
	return o.provider, nil
}
