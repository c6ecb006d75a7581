package authzen

import (
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/model"
)

const discoveryPath = "/.well-known/authzen-configuration"

// BaseURL is the address at which clients reach the server, with no slash at its end. It serves as a flag's value.
type BaseURL string

// Set implements pflag.Value.
func (b *BaseURL) Set(text string) error {
	parsed, err := url.Parse(text)
	if err != nil || parsed.Scheme != "https" && parsed.Scheme != "http" || parsed.Hostname() == "" || parsed.User != nil || strings.ContainsAny(text, "?#") {
		return errors.New("give an address such as https://mayi.example.com, without a user, a query or a fragment")
	}
	*b = BaseURL(strings.TrimRight(parsed.String(), "/"))
	return nil
}

func (b *BaseURL) String() string { return string(*b) }

// Type implements pflag.Value.
func (*BaseURL) Type() string { return "url" }

var loopbackHost = regexp.MustCompile(`^(localhost|127\.0\.0\.1|\[::1\])(:\d{1,5})?$`)

// discover needs no credential, and reads nothing: its answer is the same whether or not a store exists.
func (b *BaseURL) discover(w http.ResponseWriter, r *http.Request) error {
	address := string(*b)
	switch {
	case address != "":
	case !loopbackHost.MatchString(r.Host):
		// Clients send their credentials where this document says, so a request's own word for the host is not believed.
		return model.Errorf(model.NotFound, "the server does not know its public address: start it with --authzen-base-url")
	case r.TLS != nil:
		address = "https://" + r.Host
	default:
		address = "http://" + r.Host
	}
	if storeID := r.PathValue("store_id"); storeID != "" {
		if !access.IsStoreID(storeID) {
			return model.Errorf(model.NotFound, "a store's id is a ULID")
		}
		address += storesBase + storeID
	}
	document := map[string]string{"policy_decision_point": address}
	for _, endpoint := range endpoints {
		document[endpoint.name] = address + endpoint.path
	}
	return reply(w, http.StatusOK, document)
}
