package cli

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/model"
)

const (
	dialTimeout  = 10 * time.Second
	queryTimeout = 2 * time.Minute
)

// client is one run of a command that talks to a server.
type client struct {
	url, key, realm, dataDir string
	json                     bool

	http        *http.Client
	out, errOut io.Writer
}

// asClient gives a command the flags that all clients share, and runs it with a client that is ready.
func asClient(command *cobra.Command, run func(ctx context.Context, c *client, args []string) error) *cobra.Command {
	c := &client{}
	flags := command.Flags()
	flags.StringVar(&c.url, "url", "http://127.0.0.1:8080", "the server's address, or MAYI_URL")
	flags.StringVar(&c.key, "key", "", "a key or login token; prefer MAYI_KEY. A local server's key is found by itself")
	flags.StringVar(&c.realm, "realm", "", "the realm, or MAYI_REALM. Without it, that of the key, and for the admin key default")
	flags.StringVar(&c.dataDir, "data-dir", defaultDataDir(), "where a local server keeps its key")
	flags.BoolVar(&c.json, "json", false, "print JSON")
	command.RunE = func(command *cobra.Command, args []string) error {
		c.out, c.errOut = command.OutOrStdout(), command.ErrOrStderr()
		err := c.prepare()
		if err == nil {
			defer c.http.CloseIdleConnections()
			err = run(command.Context(), c, args)
		}
		if _, reported := errors.AsType[reportedError](err); c.json && err != nil && !reported && !errors.Is(err, errNo) {
			failure, _ := errors.AsType[*serverError](err)
			_ = c.printJSON(map[string]any{"errors": []*serverError{cmp.Or(failure, &serverError{Message: err.Error()})}}) // It goes to stderr too.
		}
		return err
	}
	return command
}

// reportedError is one that the JSON output has already told of.
type reportedError struct{ error }

func (c *client) prepare() error {
	address, err := url.Parse(c.url)
	if err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https" {
		return errors.New("--url is an address such as http://127.0.0.1:8080 or https://mayi.example.com")
	}
	c.url = strings.TrimSuffix(strings.TrimRight(c.url, "/"), "/graphql")
	dialer := &net.Dialer{Timeout: dialTimeout}
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, DialContext: dialer.DialContext, TLSHandshakeTimeout: dialTimeout, ExpectContinueTimeout: dialTimeout}
	// A redirect would take the key elsewhere.
	c.http = &http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	if c.key = strings.TrimSpace(c.key); c.key != "" {
		return nil
	}
	if !isLoopback(address.Hostname()) {
		return fmt.Errorf("%s needs a key, in MAYI_KEY or --key: the local server's key is sent only to a loopback address", address.Host)
	}
	transport.Proxy, dialer.Control = nil, requireLoopback
	c.key, err = localKey(c.dataDir)
	return err
}

func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && ip.IsLoopback()
}

// requireLoopback does not take the resolver's word that localhost is this machine.
func requireLoopback(_, address string, _ syscall.RawConn) error {
	if to, err := netip.ParseAddrPort(address); err != nil || !to.Addr().IsLoopback() {
		return fmt.Errorf("%s is not a loopback address", address)
	}
	return nil
}

// localKey looks where the server does, in the same order.
func localKey(dataDir string) (string, error) {
	if key := os.Getenv("MAYI_ADMIN_KEY"); key != "" {
		return key, nil
	}
	text, err := os.ReadFile(adminKeyPath(dataDir))
	if errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("there is no key in %s: start a server with mayi, or give its --data-dir, or a key in MAYI_KEY", dataDir)
	}
	return strings.TrimSpace(string(text)), err
}

func (c *client) request(ctx context.Context, method, path, contentType string, body io.Reader) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.url+path, body)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+strings.TrimPrefix(c.key, "Bearer "))
	if c.realm != "" {
		request.Header.Set(httpapi.RealmHeader, c.realm)
	}
	if contentType != "" {
		request.Header.Set("Content-Type", contentType)
	}
	return request, nil
}

func (c *client) send(request *http.Request) (*http.Response, error) {
	response, err := c.http.Do(request)
	if failure, ok := errors.AsType[*net.OpError](err); ok && failure.Op == "dial" {
		return nil, fmt.Errorf("no server answers at %s (%w): start one with mayi, or give its address in --url", request.URL.Host, failure.Err)
	}
	return response, err
}

// serverError is an error as every route gives it.
type serverError struct {
	Message    string         `json:"message"`
	Extensions map[string]any `json:"extensions,omitempty"`
}

func (e *serverError) Error() string {
	switch e.Extensions["code"] {
	case string(model.Unauthenticated):
		return e.Message + "; give the right one in MAYI_KEY or --key, or its realm in --realm"
	case string(model.MissingContext):
		return e.Message + "; give the values in --context"
	}
	return e.Message
}

// decode reads a JSON answer, and returns its first error.
func decode(response *http.Response, into any) error {
	body, err := io.ReadAll(response.Body)
	if err != nil {
		return fmt.Errorf("the answer broke off: %w", err)
	}
	var answer struct{ Errors []*serverError }
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.UseNumber()
	if json.Unmarshal(body, &answer) != nil || decoder.Decode(into) != nil || len(answer.Errors) == 0 && response.StatusCode != http.StatusOK {
		return fmt.Errorf("the answer from %s, with status %d, is not Mayi's: check --url", response.Request.URL.Host, response.StatusCode)
	}
	if len(answer.Errors) > 0 {
		return cmp.Or(answer.Errors[0], &serverError{})
	}
	return nil
}

type variables = map[string]any

// query runs an operation whose one field has the alias "result".
func query[T any](ctx context.Context, c *client, operation string, values variables) (result T, err error) {
	ctx, cancel := context.WithTimeout(ctx, queryTimeout)
	defer cancel()
	body, err := json.Marshal(variables{"query": operation, "variables": values})
	if err != nil {
		return result, err
	}
	request, err := c.request(ctx, http.MethodPost, "/graphql", "application/json", bytes.NewReader(body))
	if err != nil {
		return result, err
	}
	response, err := c.send(request)
	if err != nil {
		return result, err
	}
	defer response.Body.Close()
	var answer struct{ Data *struct{ Result T } }
	if err := decode(response, &answer); err != nil {
		return result, err
	}
	if answer.Data == nil {
		return result, fmt.Errorf("the answer from %s is not Mayi's: check --url", request.URL.Host)
	}
	return answer.Data.Result, nil
}

type page[T any] struct {
	Nodes    []T
	Except   []T
	PageInfo struct {
		HasNextPage bool
		EndCursor   string
	}
}

// queryAll joins the pages of an operation that takes $after.
func queryAll[T any](ctx context.Context, c *client, operation string, values variables) (all page[T], err error) {
	for all.Nodes = []T{}; ; {
		next, err := query[page[T]](ctx, c, operation, values)
		if all.Nodes, all.Except = append(all.Nodes, next.Nodes...), next.Except; err != nil || !next.PageInfo.HasNextPage {
			return all, err
		}
		values["after"] = next.PageInfo.EndCursor
	}
}

// codeOf is "" for an error that is not the server's.
func codeOf(err error) model.Code {
	failure, ok := errors.AsType[*serverError](err)
	if !ok {
		return ""
	}
	code, _ := failure.Extensions["code"].(string)
	return model.Code(code)
}
