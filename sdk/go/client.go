// Package mayi is the client of the Mayi authorization server. It needs only the standard library, and keeps no answers.
//
// Subjects and resources are refs: "invoice:7", a set such as "group:finance#member", or "user:*" for everyone.
package mayi

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"
)

// Client calls a server with one credential. It is safe for concurrent use, and every error that it returns is an *Error.
type Client struct {
	// URL is the server's address, without "/graphql".
	URL string
	// Token is a key or a user's token.
	Token string
	Realm string
	// Timeout bounds each request. By default it is 30 seconds.
	Timeout time.Duration
	// HTTPClient is by default one that keeps enough connections open for a busy backend.
	HTTPClient *http.Client
}

var defaultHTTPClient = &http.Client{Transport: &http.Transport{
	Proxy: http.ProxyFromEnvironment, ForceAttemptHTTP2: true, MaxIdleConnsPerHost: 64, IdleConnTimeout: 90 * time.Second,
}}

// Do sends any query or mutation, and decodes its data into result, unless that is nil. If the answer has errors, it
// returns the first and decodes nothing.
func (c *Client) Do(ctx context.Context, query string, variables map[string]any, result any) error {
	body, err := encode(map[string]any{"query": query, "variables": variables})
	if err != nil {
		return &Error{Code: BadUserInput, Message: err.Error(), cause: err}
	}
	status, body, err := c.post(ctx, body)
	if err != nil {
		return unavailable(err)
	}
	var answer struct {
		Data   *json.RawMessage
		Errors []struct {
			Message    string
			Extensions struct {
				Code  Code
				Field string
			}
		}
	}
	switch err := json.Unmarshal(body, &answer); {
	case err == nil && len(answer.Errors) > 0:
		first := answer.Errors[0]
		return &Error{Code: cmp.Or(first.Extensions.Code, Internal), Message: first.Message, Field: first.Extensions.Field}
	case err != nil, status != http.StatusOK, answer.Data == nil:
		return unavailable(fmt.Errorf("status %d, and no GraphQL", status))
	case result == nil:
		return nil
	}
	if err := json.Unmarshal(*answer.Data, result); err != nil {
		return unavailable(err)
	}
	return nil
}

func (c *Client) post(ctx context.Context, body []byte) (status int, answer []byte, err error) {
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(c.Timeout, 30*time.Second))
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, strings.TrimRight(c.URL, "/")+"/graphql", bytes.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	for name, value := range map[string]string{"Content-Type": "application/json", "Authorization": c.Token, "Mayi-Realm": c.Realm} {
		if value != "" {
			request.Header.Set(name, value)
		}
	}
	response, err := cmp.Or(c.HTTPClient, defaultHTTPClient).Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	answer, err = io.ReadAll(response.Body)
	return response.StatusCode, answer, err
}

type argument struct {
	name, graphQLType string
	value             any
}

// call asks for one root field. Values travel as variables, never in the query's text.
func call[T any](ctx context.Context, c *Client, kind, field, selection string, arguments ...argument) (T, error) {
	var declared, passed string
	variables := map[string]any{}
	for _, a := range arguments {
		declared += fmt.Sprintf("$%s: %s ", a.name, a.graphQLType)
		passed += fmt.Sprintf("%s: $%[1]s ", a.name)
		variables[a.name] = a.value
	}
	var data struct{ Result *T }
	err := c.Do(ctx, fmt.Sprintf("%s(%s) { result: %s(%s) { %s } }", kind, declared, field, passed, selection), variables, &data)
	if err == nil && data.Result == nil {
		err = unavailable(fmt.Errorf("the answer lacks %s", field))
	}
	if err != nil {
		var zero T
		return zero, err
	}
	return *data.Result, nil
}

func nullIfZero[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}
