// Package fgaclient reads a store from a server that speaks OpenFGA's API over HTTP, and compares two servers' answers.
package fgaclient

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
)

const (
	callTimeout = time.Minute
	// attempts, with waits that double from firstWait, outlast a restart of about a minute.
	attempts       = 9
	firstWait      = 250 * time.Millisecond
	longestWait    = time.Minute
	maxAnswerBytes = 64 << 20
	// pageSize is the most that OpenFGA gives.
	pageSize = 100
	// fresh keeps OpenFGA from answering from a cache or a replica.
	fresh = "HIGHER_CONSISTENCY"
)

// Client calls one server with that server's token.
type Client struct {
	url, token string
	http       *http.Client
	answered   atomic.Bool
	maxChanges int
	// ahead is how far the server's clock is ahead of ours, in nanoseconds.
	ahead atomic.Int64
}

// New makes a client that follows no redirect, which would take the token elsewhere.
func New(address, token string, transport http.RoundTripper) *Client {
	return &Client{
		url: strings.TrimRight(address, "/"), token: strings.TrimPrefix(strings.TrimSpace(token), "Bearer "), maxChanges: MaxChanges,
		http: &http.Client{Transport: transport, Timeout: callTimeout, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }},
	}
}

// StatusError is an answer that is no success.
type StatusError struct {
	Host    string
	Status  int
	Code    string `json:"code"`
	Message string `json:"message"`

	retryAfter string
}

func (e *StatusError) Error() string {
	switch {
	case e.Status >= 300 && e.Status < 400:
		return fmt.Sprintf("%s answers with a redirect (%d), which is not followed: give the address that it leads to", e.Host, e.Status)
	case e.Code == "":
		return fmt.Sprintf("%s answers with the status %d, and not as OpenFGA's HTTP API does", e.Host, e.Status)
	}
	return fmt.Sprintf("%s answers %d %.100s: %.500s", e.Host, e.Status, e.Code, e.Message)
}

// StatusOf is 0 for an error that is no answer.
func StatusOf(err error) int {
	if failure, ok := errors.AsType[*StatusError](err); ok {
		return failure.Status
	}
	return 0
}

func (c *Client) get(ctx context.Context, path string, query url.Values, into any) error {
	if query != nil {
		path += "?" + query.Encode()
	}
	return c.call(ctx, http.MethodGet, path, nil, into)
}

// call is for what is safe to send again. body and into may be nil.
func (c *Client) call(ctx context.Context, method, path string, body, into any) error {
	for attempt := 1; ; attempt++ {
		answer, err := c.send(ctx, method, path, body)
		if err == nil {
			decoder := json.NewDecoder(bytes.NewReader(answer))
			if decoder.UseNumber(); into != nil && decoder.Decode(into) != nil {
				return c.errForeign()
			}
			return nil
		}
		wait, again := c.waitAfter(err, attempt)
		if !again {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(wait):
		}
	}
}

func (c *Client) errForeign() error {
	return fmt.Errorf("%s does not answer as OpenFGA's HTTP API does", c.url)
}

func (c *Client) waitAfter(err error, attempt int) (wait time.Duration, again bool) {
	wait = firstWait << (attempt - 1)
	failure, isAnswer := errors.AsType[*StatusError](err)
	if !isAnswer {
		// Where nothing has ever answered, the address is wrong.
		return wait, attempt < attempts && c.answered.Load()
	}
	if seconds, err := strconv.ParseUint(failure.retryAfter, 10, 16); err == nil {
		wait = time.Duration(seconds) * time.Second
	} else if moment, err := http.ParseTime(failure.retryAfter); err == nil {
		wait = moment.Sub(c.now())
	}
	return min(wait, longestWait), attempt < attempts && (failure.Status == http.StatusTooManyRequests || failure.Status >= 500)
}

func (c *Client) send(ctx context.Context, method, path string, body any) ([]byte, error) {
	content := &bytes.Buffer{}
	if body != nil {
		if err := json.NewEncoder(content).Encode(body); err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, c.url+path, content)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	if c.token != "" {
		request.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := c.http.Do(request)
	if failure, ok := errors.AsType[*net.OpError](err); ok && failure.Op == "dial" {
		return nil, fmt.Errorf("no server answers at %s: %w", request.URL.Host, failure.Err)
	} else if err != nil && !c.answered.Load() && ctx.Err() == nil {
		return nil, fmt.Errorf("%w; the address must be that of the HTTP API, and not that of gRPC", err)
	} else if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	c.answered.Store(true)
	if date, err := http.ParseTime(response.Header.Get("Date")); err == nil {
		c.ahead.Store(int64(time.Until(date)))
	}
	answer, err := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes))
	if err != nil || response.StatusCode < http.StatusMultipleChoices {
		return answer, err
	}
	failure := &StatusError{}
	_ = json.Unmarshal(answer, failure) // A proxy's page has no code.
	failure.Host, failure.Status, failure.retryAfter = request.URL.Host, response.StatusCode, response.Header.Get("Retry-After")
	return nil, failure
}

// now is the time by the server's clock, rounded down.
func (c *Client) now() time.Time { return time.Now().Add(time.Duration(c.ahead.Load())) }

// Store is a store's id and name.
type Store struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

// IsID reports whether a text has the form of a store's or a model's id. Only such a text goes into a path.
var IsID = regexp.MustCompile(`^[0-9A-HJKMNP-TV-Z]{26}$`).MatchString

// Store finds one by its id.
func (c *Client) Store(ctx context.Context, id string) (store Store, err error) {
	if err = c.get(ctx, "/stores/"+id, nil, &store); err == nil && store.ID != id {
		err = c.errForeign()
	}
	return store, err
}

// EachStore visits them until visit returns false.
func (c *Client) EachStore(ctx context.Context, visit func(Store) bool) error {
	return eachPage(ctx, c, "/stores", pageSize, func(page struct{ Stores *[]Store }) (bool, error) {
		if page.Stores == nil {
			return false, c.errForeign()
		}
		for _, store := range *page.Stores {
			if !IsID(store.ID) {
				return false, c.errForeign()
			}
			if !visit(store) {
				return false, nil
			}
		}
		return true, nil
	})
}

func pageQuery(size int, token string) url.Values {
	query := url.Values{"page_size": {strconv.Itoa(size)}}
	if token != "" {
		query.Set("continuation_token", token)
	}
	return query
}

func eachPage[Page any](ctx context.Context, c *Client, path string, size int, visit func(Page) (goOn bool, err error)) error {
	for token := ""; ; {
		var answer json.RawMessage
		if err := c.get(ctx, path, pageQuery(size, token), &answer); err != nil {
			return err
		}
		var page Page
		var next struct {
			Token string `json:"continuation_token"`
		}
		if cmp.Or(json.Unmarshal(answer, &page), json.Unmarshal(answer, &next)) != nil || token != "" && next.Token == token {
			return c.errForeign()
		}
		if goOn, err := visit(page); err != nil || !goOn || next.Token == "" {
			return err
		}
		token = next.Token
	}
}
