// Package assertions runs the tests of an OpenFGA store file, in memory, on Mayi's engine.
package assertions

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/formats/fgafile"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/standard/wording"
	"github.com/mayi-authz/mayi/model"
)

// Report is the outcome of one file.
type Report struct {
	Passed   int
	Failures []Failure
	// Warnings tell of what is valid, and probably not what was meant. Each starts with its file.
	Warnings []string
}

// Failure is one assertion that does not hold.
type Failure struct {
	Test, Question string
	// Reasons say what the answer was, and why.
	Reasons []string
}

// Run fails for a file that cannot be run. One without assertions is such a file, since it would always pass.
func Run(ctx context.Context, name string, open fgafile.Opener) (Report, error) {
	store, err := fgafile.ReadStore(name, open)
	if err != nil {
		return Report{}, err
	}
	source, err := modelSource(store)
	if err != nil {
		return Report{}, err
	}
	r, err := newRun(ctx, store, source)
	if err != nil {
		return Report{}, fmt.Errorf("%s: %w", name, err)
	}
	r.Warnings = warningsOf(name, store)
	for _, test := range store.Tests {
		if err := r.runTest(ctx, test, slices.Concat(store.Tuples, test.Tuples)); err != nil {
			return Report{}, err
		}
	}
	if r.Passed+len(r.Failures) == 0 {
		return Report{}, fmt.Errorf("%s: it has no assertions", name)
	}
	return r.Report, nil
}

func modelSource(store *fgafile.Store) (string, error) {
	if store.Modules == nil {
		return store.Model, nil
	}
	return policy.JoinModules(modulesOf(store))
}

func modulesOf(store *fgafile.Store) []policy.File {
	files := make([]policy.File, len(store.Modules))
	for i, module := range store.Modules {
		files[i] = policy.File(module)
	}
	return files
}

func warningsOf(name string, store *fgafile.Store) []string {
	warnings := policy.Warnings(modulesOf(store)...)
	for _, warning := range policy.Warnings(policy.File{Source: store.Model}) {
		warnings = append(warnings, fmt.Sprintf("%s: in its model, %s", name, warning))
	}
	tuples := slices.Clone(store.Tuples)
	for _, test := range store.Tests {
		tuples = append(tuples, test.Tuples...)
	}
	for _, tuple := range tuples {
		for _, warning := range validate.Lookalikes(tuple.Subject, tuple.Resource) {
			warnings = append(warnings, fmt.Sprintf("%s: line %d: %s", tuple.File, tuple.Line, warning))
		}
	}
	return warnings
}

type run struct {
	Report
	engine     *engine.Engine
	test       string
	evaluation *engine.Evaluation
	// realm is nil, and names empty, unless the store has a standard realm.
	realm *memoryRealm
	names wording.Names
}

func newRun(ctx context.Context, store *fgafile.Store, source string) (_ *run, err error) {
	r, realm, types := &run{}, model.Realm{Preset: model.RealmPresetBlank}, standard.BuiltInTypes()
	if store.Realm != nil {
		if r.realm, err = buildRealm(ctx, store); err != nil {
			return nil, model.InField("realm", err)
		}
		realm, types = r.realm.Realm(), r.realm.types
		r.names = wording.Names{Types: types, Entities: r.realm.entities}
	}
	if r.engine, err = standard.NewEngine(realm, types, source); err != nil {
		return nil, fmt.Errorf("in its model, %w", err)
	}
	return r, nil
}

// inModelTerms reads an action in any letter case, and a code on the realm, as the server does.
func (r *run) inModelTerms(permission string, object model.Ref) (string, model.Ref) {
	if r.realm == nil {
		return permission, object
	}
	if action, ok := r.realm.types.Get(standard.KindOf(object)).Action(permission); ok {
		return standard.RelationOf(action), object
	}
	if code := r.realm.codes[standard.FoldKey(permission)]; code != "" && object == standard.RealmRef(r.realm.Realm()) {
		return standard.Holder, standard.Ref(model.KindPermission, code)
	}
	return permission, object
}

func (r *run) runTest(ctx context.Context, test fgafile.Test, tuples []fgafile.Tuple) (err error) {
	world := engine.World{Edges: engine.NoEdges{}, Now: time.Now()}
	if r.realm != nil {
		world.Assume = slices.Collect(maps.Values(r.realm.relationships))
	}
	for _, tuple := range tuples {
		if r.realm != nil && !r.realm.types.IsFreeStanding(tuple.Relationship) {
			return fmt.Errorf("%s: line %d: state %s of %s under realm", tuple.File, tuple.Line, tuple.Relation, tuple.Resource)
		}
		if err := r.engine.Policy().Admit(tuple.Relationship); err != nil {
			return fmt.Errorf("%s: line %d: %w", tuple.File, tuple.Line, err)
		}
		world.Assume = append(world.Assume, tuple.Relationship)
	}
	r.test = test.Name
	if r.evaluation, err = r.engine.Begin(world); err != nil {
		return err
	}
	for _, check := range test.Check {
		for _, relation := range slices.Sorted(maps.Keys(check.Assertions)) {
			r.check(ctx, check, relation)
		}
	}
	for _, list := range test.ListObjects {
		for _, relation := range slices.Sorted(maps.Keys(list.Assertions)) {
			r.listObjects(ctx, list, relation)
		}
	}
	for _, list := range test.ListUsers {
		for _, relation := range slices.Sorted(maps.Keys(list.Assertions)) {
			r.listUsers(ctx, list, relation)
		}
	}
	return nil
}

func (r *run) conclude(question string, reasons ...string) {
	if len(reasons) == 0 {
		r.Passed++
	} else {
		r.Failures = append(r.Failures, Failure{r.test, question, reasons})
	}
}

// explain decides a check, and words its grounds.
func (r *run) explain(ctx context.Context, check engine.Check) (engine.Decision, string) {
	check.Permission, check.Resource = r.inModelTerms(check.Permission, check.Resource)
	explanations, err := r.evaluation.Explain(ctx, []engine.Check{check})
	if err != nil {
		return engine.Decision{Err: err}, err.Error()
	}
	return explanations[0].Decision, wording.Summary(wording.Case{Check: check, Explanation: explanations[0]}, r.names)
}

// oneOrMany keeps an empty ref if there is no other, so that its absence fails the check.
func oneOrMany(one model.Ref, many []model.Ref) []model.Ref {
	if one == "" && len(many) > 0 {
		return many
	}
	return append([]model.Ref{one}, many...)
}

func (r *run) check(ctx context.Context, check fgafile.Check, relation string) {
	for _, user := range oneOrMany(check.User, check.Users) {
		for _, object := range oneOrMany(check.Object, check.Objects) {
			question := fmt.Sprintf("check %s %s %s", user, relation, object)
			decision, why := r.explain(ctx, engine.Check{Subject: user, Permission: relation, Resource: object, Context: check.Context})
			if wanted := check.Assertions[relation]; decision.Err != nil || decision.Allowed != wanted {
				r.conclude(question, fmt.Sprintf("expected %v. %s", wanted, why))
			} else {
				r.conclude(question)
			}
		}
	}
}

func (r *run) listObjects(ctx context.Context, list fgafile.ListObjects, relation string) {
	question := fmt.Sprintf("list_objects %s %s %s", list.User, relation, list.Type)
	asked, _ := r.inModelTerms(relation, model.Wildcard(list.Type))
	got, err := r.evaluation.Resources(ctx, engine.ResourceQuestion{Subject: list.User, Permission: asked, Type: list.Type, Context: list.Context})
	if err != nil {
		r.conclude(question, err.Error())
		return
	}
	r.conclude(question, r.differences(ctx, list.Assertions[relation], got, func(object model.Ref) engine.Check {
		return engine.Check{Subject: list.User, Permission: relation, Resource: object, Context: list.Context}
	})...)
}

func (r *run) listUsers(ctx context.Context, list fgafile.ListUsers, relation string) {
	question, wanted := fmt.Sprintf("list_users %s %s", relation, list.Object), list.Assertions[relation]
	if len(list.UserFilter) == 0 {
		r.conclude(question, "it has no user_filter")
		return
	}
	var got, except []model.Ref
	asked, object := r.inModelTerms(relation, list.Object)
	for _, filter := range list.UserFilter {
		subjectType := strings.TrimSuffix(filter.Type+"#"+filter.Relation, "#")
		found, err := r.evaluation.Subjects(ctx, engine.SubjectQuestion{Resource: object, Permission: asked, Type: subjectType, Context: list.Context})
		if err != nil {
			r.conclude(question, err.Error())
			return
		}
		got, except = append(got, besideWildcard(found, wanted.Users, filter.Type)...), append(except, found.Except...)
	}
	checkOf := func(user model.Ref) engine.Check {
		return engine.Check{Subject: user, Permission: relation, Resource: list.Object, Context: list.Context}
	}
	reasons := r.differences(ctx, wanted.Users, got, checkOf)
	if wanted.Excluded != nil {
		reasons = append(reasons, r.differences(ctx, wanted.Excluded, except, checkOf)...)
	}
	r.conclude(question, reasons...)
}

// besideWildcard leaves it to the test whether those whom a wildcard covers are named too.
func besideWildcard(found engine.Subjects, wanted []model.Ref, typeName string) []model.Ref {
	wildcard := model.Wildcard(typeName)
	if !slices.Contains(found.Allowed, wildcard) {
		return found.Allowed
	}
	return append(slices.DeleteFunc(slices.Clone(wanted), func(user model.Ref) bool {
		return user.Type() != typeName || user.IsSet() || slices.Contains(found.Except, user)
	}), wildcard)
}

func (r *run) differences(ctx context.Context, wanted, got []model.Ref, checkOf func(model.Ref) engine.Check) (reasons []string) {
	for _, ref := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(wanted, got)))) {
		if isWanted := slices.Contains(wanted, ref); isWanted != slices.Contains(got, ref) {
			_, why := r.explain(ctx, checkOf(ref))
			reasons = append(reasons, fmt.Sprintf("%s is %s. %s", ref, map[bool]string{true: "missing", false: "not expected"}[isWanted], why))
		}
	}
	return reasons
}
