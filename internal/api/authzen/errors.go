package authzen

import (
	"cmp"
	"errors"
	"net/http"

	strictjson "github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/mayi-authz/mayi/internal/api/httpapi"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/model"
)

// failure is the body of a refusal, and also says why one item has no answer.
type failure struct {
	Status  int        `json:"status"`
	Code    model.Code `json:"code"`
	Message string     `json:"message"`
}

// fieldNames gives the names that the use cases' arguments have in this API.
var fieldNames = map[string]string{"permission": "action.name", "after": "page.token", "options.modelId": modelHeader}

func failureOf(err error) *failure {
	public := *model.Public(err)
	public.Field = cmp.Or(fieldNames[public.Field], public.Field)
	// A 404 would read as "this endpoint is not served".
	if errors.Is(err, realms.ErrUnknownModel) {
		public.Code = model.BadUserInput
	}
	return &failure{httpapi.StatusOf(&public), public.Code, public.Error()}
}

func refuse(w http.ResponseWriter, refusal *model.Error) {
	if refusal.Code == model.Unauthenticated {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	body := failureOf(refusal)
	_ = reply(w, body.Status, body)
}

func missing(field string) error { return model.Invalid(field, "it is missing") }

// describeJSONError says where the fault lies. The decoder's own text speaks of Go's types.
func describeJSONError(err error) error {
	if err == nil {
		return nil
	}
	if malformed, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		return model.Errorf(model.BadUserInput, "the body is not valid JSON, or has a name twice, at byte %d", malformed.ByteOffset)
	}
	if misfit, ok := errors.AsType[*strictjson.SemanticError](err); ok && misfit.JSONPointer != "" {
		return model.Errorf(model.BadUserInput, "the value at %s has the wrong type", misfit.JSONPointer)
	}
	return model.Errorf(model.BadUserInput, "the body must be a JSON object")
}
