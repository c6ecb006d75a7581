package httpapi

import (
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/model"
)

var escapeOrStray = regexp.MustCompile(`%[[:xdigit:]]{2}|[%;]`)

// escapeStrays makes text of a semicolon, and of a percent sign that starts no escape, as browsers and PHP read them.
// net/url would leave out the whole parameter.
func escapeStrays(rawQuery string) string {
	return escapeOrStray.ReplaceAllStringFunc(rawQuery, func(found string) string {
		if len(found) == 1 {
			return url.QueryEscape(found)
		}
		return found
	})
}

// Query reads the named parameters of the URL, in any letter case. Unlike URL.Query, it drops none of them in silence.
func Query(r *http.Request, names ...string) (url.Values, error) {
	given, err := url.ParseQuery(escapeStrays(r.URL.RawQuery))
	if err != nil {
		return nil, model.Errorf(model.BadUserInput, "the URL's query cannot be read")
	}
	query := url.Values{}
	for _, name := range names {
		for spelling, values := range given {
			if strings.EqualFold(spelling, name) {
				query[name] = slices.Compact(append(query[name], values...))
			}
		}
		if len(query[name]) > 1 {
			return nil, model.Invalid(name, "it is given more than once")
		}
	}
	return query, nil
}
