package authzen

import (
	"bytes"
	"cmp"
	"encoding/json"
	"strings"

	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/model"
)

// question is what every endpoint takes, though a search leaves a part out.
type question struct {
	Subject  *entity `json:"subject"`
	Action   *action `json:"action"`
	Resource *entity `json:"resource"`
	Context  *values `json:"context"`
}

// entity is a subject or a resource.
type entity struct {
	Type       string  `json:"type"`
	ID         string  `json:"id"`
	Properties *values `json:"properties,omitempty"`
}

type action struct {
	Name       string  `json:"name"`
	Properties *values `json:"properties,omitempty"`
}

// values are for conditions.
type values model.Context

// UnmarshalJSON keeps numbers exact.
func (v *values) UnmarshalJSON(encoded []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(encoded))
	decoder.UseNumber()
	return decoder.Decode((*model.Context)(v))
}

// typeName may be that of sets, such as group#member. With a colon in it, a part of it would be read as the id.
func (e *entity) typeName(field string) (string, error) {
	switch {
	case e == nil:
		return "", missing(field)
	case e.Type == "":
		return "", missing(field + ".type")
	case strings.Contains(e.Type, ":"):
		return "", model.Invalid(field+".type", "a type cannot contain a colon")
	}
	return e.Type, nil
}

// ref never lets an id name a set: ids often come from a client's own users.
func (e *entity) ref(field string) (model.Ref, error) {
	typeName, err := e.typeName(field)
	switch {
	case err != nil:
		return "", err
	case e.ID == "":
		return "", missing(field + ".id")
	case strings.Contains(e.ID, "#"):
		return "", model.Invalid(field+".id", `an id cannot contain #: a set has a type such as "group#member"`)
	}
	typeName, relation, isSet := strings.Cut(typeName, "#")
	ref := model.NewRef(typeName, e.ID)
	if isSet {
		ref = ref.Set(relation)
	}
	return ref, model.InField(field, ref.Validate())
}

// object is ref for a resource, which is neither a set nor a wildcard.
func (e *entity) object(field string) (model.Ref, error) {
	ref, err := e.ref(field)
	if err != nil {
		return "", err
	}
	return ref, model.InField(field, ref.ValidateObject())
}

func entityOf(ref model.Ref) entity {
	if ref.IsSet() {
		return entity{Type: ref.Type() + "#" + ref.Relation(), ID: ref.ID()}
	}
	return entity{Type: ref.Type(), ID: ref.ID()}
}

func (a *action) permission() (string, error) {
	switch {
	case a == nil:
		return "", missing("action")
	case a.Name == "":
		return "", missing("action.name")
	}
	return a.Name, nil
}

// over takes each part that the question lacks from the defaults, whole.
func (q question) over(defaults question) question {
	return question{cmp.Or(q.Subject, defaults.Subject), cmp.Or(q.Action, defaults.Action), cmp.Or(q.Resource, defaults.Resource), cmp.Or(q.Context, defaults.Context)}
}

// actionPrefix starts the names under which conditions get an action's properties.
const actionPrefix = "action_"

// sources are where a question's values come from, in the order of prefixes. Of two with one name, the later holds.
type sources [len(prefixes)]*values

var prefixes = [...]string{"subject_", "resource_", actionPrefix, ""}

func (q question) sources() sources {
	return sources{cmp.Or(q.Subject, &entity{}).Properties, cmp.Or(q.Resource, &entity{}).Properties, cmp.Or(q.Action, &action{}).Properties, q.Context}
}

// merged is bounded, since a batch may copy its defaults for each item.
func (s sources) merged() (context model.Context, _ error) {
	count := 0
	for i, source := range s {
		if source == nil {
			continue
		}
		if count += len(*source); count > questions.MaxContextNames {
			return nil, model.Errorf(model.LimitExceeded, "the properties and the context have at most %d names together", questions.MaxContextNames)
		}
		if context == nil {
			context = model.Context{}
		}
		for name, value := range *source {
			if len(name) > model.MaxIDBytes {
				return nil, model.Errorf(model.LimitExceeded, "a name in the properties or the context has at most %d bytes", model.MaxIDBytes)
			}
			context[prefixes[i]+name] = value
		}
	}
	return context, nil
}
