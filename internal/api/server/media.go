package server

import (
	"errors"
	"net/http"
	"strconv"
	"strings"

	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/model"
)

// The media types of an answer. With the second, a client reads the errors whatever the status.
const (
	plainJSON       = "application/json"
	graphQLResponse = "application/graphql-response+json"
)

// asksForGraphQLResponse reports whether Accept names that type, and does not prefer plain JSON.
func asksForGraphQLResponse(r *http.Request) bool {
	var ofGraphQL, ofJSON float64
	for _, header := range r.Header["Accept"] {
		for item := range strings.SplitSeq(header, ",") {
			switch name, parameters, _ := strings.Cut(item, ";"); strings.ToLower(strings.TrimSpace(name)) {
			case graphQLResponse:
				ofGraphQL = qualityOf(parameters)
			case plainJSON:
				ofJSON = qualityOf(parameters)
			}
		}
	}
	return ofGraphQL > 0 && ofGraphQL >= ofJSON
}

func qualityOf(parameters string) float64 {
	for parameter := range strings.SplitSeq(parameters, ";") {
		if text, ok := strings.CutPrefix(strings.ToLower(strings.TrimSpace(parameter)), "q="); ok {
			quality, _ := strconv.ParseFloat(text, 64) // What cannot be read is not acceptable.
			return quality
		}
	}
	return 1
}

// statusOfRefusal gives the status that goes with graphQLResponse, for a request that plain JSON refuses with another.
func statusOfRefusal(plainStatus int, refusal error) int {
	switch {
	case model.CodeOf(refusal) == model.Unauthenticated:
		return http.StatusUnauthorized
	case errors.Is(refusal, errMutationByGET):
		return http.StatusMethodNotAllowed
	case plainStatus == http.StatusUnprocessableEntity:
		return http.StatusBadRequest
	case plainStatus == http.StatusOK:
		return httpapi.StatusOf(model.Public(refusal))
	}
	return plainStatus
}
