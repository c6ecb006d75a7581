package authzen

import (
	"cmp"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/app/paging"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/model"
)

// MaxUnpaged bounds the results of a search that asks for no pages.
const MaxUnpaged = 10 * paging.MaxRefPage

type search struct {
	question
	Page *struct {
		Token string `json:"token"`
		Limit int    `json:"limit"`
	} `json:"page"`
}

type results[T any] struct {
	Page struct {
		NextToken string `json:"next_token"`
		Count     int    `json:"count"`
	} `json:"page"`
	Context map[string][]string `json:"context,omitempty"`
	Results []T                 `json:"results"`
}

func resultsOf[T any](found []T) *results[T] {
	answer := &results[T]{Results: append([]T{}, found...)}
	answer.Page.Count = len(found)
	return answer
}

// emptyIfUnknownType gives the answer of a search that failed: the standard has an unknown type match nothing.
func (r request) emptyIfUnknownType(q question, refusal error) (any, error) {
	if model.CodeOf(refusal) != model.BadUserInput {
		return nil, refusal
	}
	subjectType, _, _ := strings.Cut(q.Subject.Type, "#")
	switch known, err := questions.KnowsTypes(r.Context(), r.caller, r.options(nil), subjectType, q.Resource.Type); {
	case err != nil:
		return nil, err
	case known:
		return nil, refusal
	}
	return resultsOf[entity](nil), nil
}

var errExceptions = model.Errorf(model.BadUserInput,
	"all subjects of this type but some have this access, which a search cannot express: evaluate those that you need")

func (r request) searchSubjects() (any, error) {
	var s search
	if err := r.read(&s); err != nil {
		return nil, err
	}
	typeName, badSubject := s.Subject.typeName("subject")
	permission, badAction := s.Action.permission()
	resource, badResource := s.Resource.object("resource")
	context, badContext := s.sources().merged()
	if err := cmp.Or(badSubject, badAction, badResource, badContext); err != nil {
		return nil, err
	}
	asked := questions.SubjectQuestion{Resource: resource, Permission: permission, Type: typeName, SpellOut: true, Options: r.options(context)}
	return r.list(s, func(page model.PageRequest) (*model.RefPage, error) {
		found, err := questions.AuthorizedSubjects(r.Context(), r.caller, asked, page)
		switch {
		case err != nil:
			return nil, err
		case len(found.Except) > 0:
			return nil, errExceptions
		}
		return &found.Page, nil
	})
}

func (r request) searchResources() (any, error) {
	var s search
	if err := r.read(&s); err != nil {
		return nil, err
	}
	subject, badSubject := s.Subject.ref("subject")
	permission, badAction := s.Action.permission()
	typeName, badResource := s.Resource.typeName("resource")
	context, badContext := s.sources().merged()
	if err := cmp.Or(badSubject, badAction, badResource, badContext); err != nil {
		return nil, err
	}
	asked := questions.ResourceQuestion{Subject: &subject, Permission: permission, Type: typeName, Options: r.options(context)}
	return r.list(s, func(page model.PageRequest) (*model.RefPage, error) {
		return questions.AccessibleResources(r.Context(), r.caller, asked, page)
	})
}

// list gives a page only to a client who asks for one. Another would take it for the whole list.
func (r request) list(s search, read func(model.PageRequest) (*model.RefPage, error)) (any, error) {
	wanted := model.PageRequest{First: paging.MaxRefPage}
	if s.Page != nil {
		if s.Page.Limit < 0 {
			return nil, model.Invalid("page.limit", "it cannot be negative")
		}
		wanted = model.PageRequest{First: min(cmp.Or(s.Page.Limit, wanted.First), wanted.First), After: s.Page.Token}
	}
	// A later page is answered by the first one's model, which need not be the newest any more.
	if wanted.After == "" {
		if err := r.nameModel(); err != nil {
			return nil, err
		}
	}
	var found []entity
	for {
		page, err := read(wanted)
		if err != nil {
			return r.emptyIfUnknownType(s.question, err)
		}
		bytes := 0
		for _, ref := range page.Nodes {
			found, bytes = append(found, entityOf(ref)), bytes+len(ref)
		}
		if err := r.meter.Grow(len(page.Nodes), bytes); err != nil {
			return nil, err
		}
		switch wanted.After = model.Text(page.PageInfo.EndCursor); {
		case !page.PageInfo.HasNextPage:
			return resultsOf(found), nil
		case s.Page != nil:
			answer := resultsOf(found)
			answer.Page.NextToken = wanted.After
			return answer, nil
		case len(found) >= MaxUnpaged:
			return nil, model.Errorf(model.LimitExceeded, `the search has more than %d results: send "page" to get them in pages`, MaxUnpaged)
		}
	}
}

func (r request) searchActions() (any, error) {
	var q question
	if err := r.read(&q); err != nil {
		return nil, err
	}
	q.Action = nil
	subject, badSubject := q.Subject.ref("subject")
	resource, badResource := q.Resource.object("resource")
	context, badContext := q.sources().merged()
	if err := cmp.Or(badSubject, badResource, badContext); err != nil {
		return nil, err
	}
	if err := r.nameModel(); err != nil {
		return nil, err
	}
	decisions, err := questions.CheckEveryPermission(r.Context(), r.caller, subject, resource, r.options(context))
	if err != nil {
		return r.emptyIfUnknownType(q, err)
	}
	var allowed []action
	var undecided []string
	for _, d := range decisions {
		switch {
		case d.Allowed:
			allowed = append(allowed, action{Name: d.Permission})
		case lacksOnlyActionProperties(d.Err):
			undecided = append(undecided, d.Permission)
		case d.Err != nil:
			return nil, d.Err
		}
	}
	answer := resultsOf(allowed)
	if undecided != nil {
		answer.Context = map[string][]string{"depends_on_action_properties": undecided}
	}
	return answer, nil
}

// lacksOnlyActionProperties tells the one unknown answer that the client cannot mend: this search has no action to carry them.
func lacksOnlyActionProperties(err error) bool {
	if model.CodeOf(err) != model.MissingContext {
		return false
	}
	names, _ := model.Public(err).Details["missing"].([]string)
	return len(names) > 0 && !slices.ContainsFunc(names, func(name string) bool { return !strings.HasPrefix(name, actionPrefix) })
}
