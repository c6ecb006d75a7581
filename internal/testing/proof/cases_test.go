package proof

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/engine"
	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/model"
)

// scenario is a set-up with all its answers: of the subjects and resources, exactly the pairs in yes are allowed.
type scenario struct {
	name string
	// types is the model below its heading. formerTypes, if set, is the one that the relationships were written under.
	types, formerTypes string
	// relationships are "subject relation resource", and then perhaps a condition and its stored site.
	relationships []string
	context       model.Context
	permission    string
	subjects      []model.Ref
	resources     []model.Ref
	// yes and unknown hold "subject resource".
	yes, unknown []string
}

func modelOf(types string) string {
	var text strings.Builder
	text.WriteString("model\n  schema 1.1\ntype user\n")
	for line := range strings.Lines(types) {
		switch line = strings.TrimSpace(line); {
		case strings.HasPrefix(line, "type "):
			text.WriteString(line + "\n  relations\n")
		case strings.HasPrefix(line, "condition "):
			text.WriteString(line + "\n")
		case line != "":
			text.WriteString("    define " + line + "\n")
		}
	}
	return text.String()
}

func parseRelationships(lines ...string) (relationships []model.Relationship) {
	for _, line := range lines {
		words := strings.Fields(line)
		r := model.Relationship{Subject: model.Ref(words[0]), Relation: words[1], Resource: model.Ref(words[2])}
		if len(words) > 3 {
			r.Condition = &model.Condition{Name: words[3]}
		}
		if len(words) > 4 {
			r.Condition.Context = model.Context{"own": words[4]}
		}
		relationships = append(relationships, r)
	}
	return relationships
}

const teams = "type team\n member: [user, team#member]\n"

const barredDocs = teams + `type doc
	reader: [user, user:*, team#member]
	barred: [user, user:*, team#member]
	open: reader but not barred`

const badgedDocs = `type doc
	audience: [user:*]
	barred: [user]
	badge: [user, user:*]
	open: (audience but not barred) and badge`

const suspendedStaff = `type org
	staff: [user]
	suspended: [user]
	active: staff but not suspended
	type doc
	org: [org]
	open: [org#active] or active from org`

const sites = `type unit
	parent: [unit with at]
	member: [user] or member from parent
	type doc
	unit: [unit]
	open: member from unit
	condition at(own: string, site: string) { own == site }`

const conditionalDocs = `type doc
	reader: [user, user with hours]
	barred: [user, user with hours]
	open: reader but not barred
	condition hours(hour: int) { hour < 18 }`

var (
	ivyAndMax = []model.Ref{"user:ivy", "user:max"}
	docsAB    = []model.Ref{"doc:a", "doc:b"}
	ring      = []string{"team:red#member member team:blue", "team:blue#member member team:red"}
	twoSites  = []string{"user:ivy member unit:hq", "unit:hq parent unit:n at north", "unit:hq parent unit:s at south", "unit:n unit doc:a", "unit:s unit doc:a"}
)

var scenarios = []scenario{
	{name: "cycle under exclusion", types: barredDocs, yes: []string{"user:ivy doc:a"},
		relationships: append([]string{"user:max member team:blue", "user:ivy reader doc:a", "user:max reader doc:a", "team:red#member barred doc:a"}, ring...)},
	{name: "a provisional no is not remembered", types: barredDocs, permission: "member", resources: []model.Ref{"team:red", "team:blue", "team:green"},
		relationships: append([]string{"team:green#member member team:red", "user:ivy member team:green"}, ring...),
		yes:           []string{"user:ivy team:red", "user:ivy team:blue", "user:ivy team:green"}},
	{name: "a provisional no lifts no bar", types: barredDocs, yes: []string{"user:max doc:a"},
		relationships: append([]string{"team:green#member member team:red", "user:ivy member team:green",
			"team:red#member reader doc:a", "user:max reader doc:a", "team:blue#member barred doc:a"}, ring...)},
	{name: "wildcard in a list", types: barredDocs, yes: []string{"user:ivy doc:b"},
		relationships: []string{"user:ivy reader doc:a", "user:ivy reader doc:b", "user:* barred doc:a"}},
	{name: "everyone with a badge except one", types: badgedDocs, subjects: []model.Ref{"user:*", "user:ivy", "user:max", "user:zoe"},
		relationships: []string{"user:* audience doc:a", "user:max barred doc:a", "user:ivy badge doc:a", "user:max badge doc:a",
			"user:* audience doc:b", "user:max barred doc:b", "user:* badge doc:b"},
		yes: []string{"user:ivy doc:a", "user:* doc:b", "user:ivy doc:b", "user:zoe doc:b"}},
	{name: "no early exit", yes: []string{"user:ivy doc:a", "user:ivy doc:b"},
		types: "type shelf\n member: [user]\n barred: [user]\n use: member but not barred\n type doc\n shelf: [shelf]\n open: use from shelf",
		relationships: []string{"shelf:1 shelf doc:a", "shelf:2 shelf doc:a", "shelf:2 shelf doc:b", "shelf:3 shelf doc:b",
			"user:ivy member shelf:1", "user:ivy member shelf:2", "user:ivy member shelf:3", "user:ivy barred shelf:1", "user:ivy barred shelf:3"}},
	{name: "exclusion behind an arrow or a set", types: suspendedStaff, yes: []string{"user:ivy doc:a", "user:ivy doc:b"},
		relationships: []string{"user:ivy staff org:1", "user:max staff org:1", "user:max suspended org:1", "org:1 org doc:a", "org:1#active open doc:b"}},
	{name: "two sets of one object", types: "type club\n paid: [user]\n guest: [user:*]\n type doc\n open: [club#paid, club#guest]",
		relationships: []string{"club:1#paid open doc:a", "user:* guest club:1", "user:max paid club:1"}, yes: []string{"user:max doc:a"}},
	{name: "wildcard and set", types: teams + "type doc\n open: [team:*, team#member]", subjects: []model.Ref{"team:red", "team:red#member", "user:ivy"},
		relationships: []string{"team:* open doc:a", "user:ivy member team:red"}, yes: []string{"team:red doc:a"}},
	{name: "model narrowed", formerTypes: "type doc\n open: [user, user:*]", context: model.Context{"hour": 9},
		types:         "type doc\n open: [user, user:* with hours]\n condition hours(hour: int) { hour < 18 }",
		relationships: []string{"user:* open doc:a", "user:max open doc:b"}, yes: []string{"user:max doc:b"}},
	{name: "a failed path hides no other: north", types: sites, relationships: twoSites, context: model.Context{"site": "north"}, yes: []string{"user:ivy doc:a"}},
	{name: "a failed path hides no other: south", types: sites, relationships: twoSites, context: model.Context{"site": "south"}, yes: []string{"user:ivy doc:a"}},
	{name: "a failed path hides no other: west", types: sites, relationships: twoSites, context: model.Context{"site": "west"}},
	{name: "an unknown reader who is barred", types: conditionalDocs, relationships: []string{"user:ivy reader doc:a hours", "user:ivy barred doc:a"}},
	{name: "a reader whose bar is unknown", types: conditionalDocs, unknown: []string{"user:ivy doc:a"},
		relationships: []string{"user:ivy reader doc:a", "user:ivy barred doc:a hours"}},
	{name: "a list holds its own type", permission: "see", yes: []string{"user:ivy doc:a", "user:max doc:a"},
		types:         "type folder\n see: [user:*]\n type doc\n parent: [folder]\n see: see from parent",
		relationships: []string{"user:* see folder:b", "folder:b parent doc:a"}},
	{name: "ids differ by case, and may hold marks", types: barredDocs,
		subjects: []model.Ref{"user:Ivy", "user:a", "user:a:b", "user:auth0|1", "user:ivy", "user:ivy@example.com"}, resources: []model.Ref{"doc:a", "doc:b:c", "doc:c"},
		relationships: []string{"user:Ivy reader doc:a", "user:a reader doc:b:c", "user:auth0|1 reader doc:c", "user:ivy@example.com reader doc:c"},
		yes:           []string{"user:Ivy doc:a", "user:a doc:b:c", "user:auth0|1 doc:c", "user:ivy@example.com doc:c"}},
	{name: "a mapped address is inside its network", context: model.Context{"ip": "::ffff:10.0.0.7"}, yes: []string{"user:ivy doc:a"},
		types: "type doc\n open: [user with office]\n condition office(ip: ipaddress) { ip.in_cidr(\"10.0.0.0/8\") }", relationships: []string{"user:ivy open doc:a office"}},
	{name: "access that hangs on its own denial", types: "type doc\n reader: [user]\n barred: [doc#open]\n open: reader but not barred",
		relationships: []string{"user:ivy reader doc:a", "doc:a#open barred doc:a", "user:ivy reader doc:b"}, yes: []string{"user:ivy doc:b"}},
	lastOf(101), lastOf(1001), lastOf(65_537), nested(1000, false), nested(1000, true),
}

// lastOf has many teams that read one doc and are barred from another, of which only the last holds ivy.
func lastOf(count int) scenario {
	s := scenario{name: fmt.Sprint("the last of ", count), types: barredDocs, yes: []string{"user:ivy doc:a", "user:max doc:b"},
		relationships: []string{"user:ivy reader doc:b", "user:max reader doc:b", fmt.Sprintf("user:ivy member team:%05d", count-1)}}
	for i := range count {
		s.relationships = append(s.relationships, fmt.Sprintf("team:%05d#member reader doc:a", i), fmt.Sprintf("team:%05d#member barred doc:b", i))
	}
	return s
}

func nested(depth int, closed bool) scenario {
	s := scenario{name: fmt.Sprintf("teams %d deep, in a ring: %v", depth, closed), types: barredDocs, yes: []string{"user:ivy doc:a", "user:max doc:b"},
		relationships: []string{fmt.Sprintf("user:ivy member team:%d", depth), "team:0#member reader doc:a", "team:0#member barred doc:b", "user:ivy reader doc:b", "user:max reader doc:b"}}
	for i := range depth {
		s.relationships = append(s.relationships, fmt.Sprintf("team:%d#member member team:%d", i+1, i))
	}
	if closed {
		s.relationships = append(s.relationships, fmt.Sprintf("team:0#member member team:%d", depth))
	}
	return s
}

func TestKnownFaults(t *testing.T) {
	t.Parallel()
	cached := mayitest.Start(t)
	uncached := mayitest.StartOn(t, cached.DatabaseURL, mayitest.NoCache)
	for i, s := range scenarios {
		s.permission = cmp.Or(s.permission, "open")
		if s.subjects == nil {
			s.subjects = ivyAndMax
		}
		if s.resources == nil {
			s.resources = docsAB
		}
		relationships := parseRelationships(s.relationships...)
		for _, way := range []string{"stored", "reversed", "assumed"} {
			t.Run(s.name+"/"+way, func(t *testing.T) {
				if testing.Short() && len(relationships) > 1000 {
					t.Skip("too slow for -short")
				}
				realm := fmt.Sprint(way, "-", i)
				cached.Admin.For(t).NewRealm(realm, model.RealmPresetBlank)
				assumed := s.setUp(t, open(t, cached, realm), relationships, way)
				// Cold, warm, and with no cache.
				for _, node := range []*mayitest.Node{cached, cached, uncached} {
					s.ask(t, viewAsker{t, open(t, node, realm), model.AccessOptions{Assume: assumed}, nil})
				}
			})
			slices.Reverse(relationships)
		}
	}
}

// setUp stores what cannot be assumed: all that is past the limit, or that only the former model admits.
func (s scenario) setUp(t *testing.T, view *access.Caller, relationships []model.Relationship, way string) (assumed []model.Relationship) {
	writeModel(t, view, modelOf(cmp.Or(s.formerTypes, s.types)))
	if way == "assumed" && s.formerTypes == "" {
		count := min(len(relationships), validate.MaxBatch)
		assumed, relationships = relationships[:count], relationships[count:]
	}
	size := 1
	if len(relationships) > 20 {
		size = validate.MaxBatch
	}
	for batch := range slices.Chunk(relationships, size) {
		require.NoError(t, writeRelationships(t.Context(), view, batch, nil))
	}
	return assumed
}

func (s scenario) wanted(subject, resource model.Ref) string {
	switch pair := string(subject + " " + resource); {
	case slices.Contains(s.yes, pair):
		return "yes"
	case slices.Contains(s.unknown, pair):
		return "lacks hour"
	}
	return "no"
}

func (s scenario) ask(t *testing.T, a viewAsker) {
	var checks []engine.Check
	for _, subject := range s.subjects {
		for _, resource := range s.resources {
			checks = append(checks, engine.Check{Subject: subject, Permission: s.permission, Resource: resource, Context: s.context})
		}
	}
	if s.formerTypes != "" {
		// The cache is warm with the former model's answers when the model changes.
		a.check(checks)
		writeModel(t, a.view, modelOf(s.types))
	}
	for range 2 {
		batch := a.check(checks)
		explained, cited := a.explain(checks)
		for i, check := range checks {
			wanted := s.wanted(check.Subject, check.Resource)
			require.Equal(t, []string{wanted, wanted, wanted}, []string{spell(a.check(checks[i : i+1])[0]), spell(batch[i]), spell(explained[i])}, check)
			require.True(t, wanted != "yes" || len(cited[i]) > 0, check)
		}
		slices.Reverse(checks)
	}
	s.askLists(t, a)
}

func (s scenario) askLists(t *testing.T, a viewAsker) {
	for _, subject := range s.subjects {
		allowed, _, unknown := split(slices.Sorted(slices.Values(s.resources)), nil, func(resource model.Ref) string { return s.wanted(subject, resource) })
		got, err := a.resources(engine.ResourceQuestion{Subject: subject, Permission: s.permission, Type: s.resources[0].Type(), Context: s.context})
		require.Equal(t, unknown, err != nil, "%s: %v", subject, err)
		require.Equal(t, allowed, got, subject)
	}
	for _, resource := range s.resources {
		for _, subject := range s.subjects {
			subjectType := strings.TrimSuffix(subject.Type()+"#"+subject.Relation(), "#")
			got, err := a.subjects(engine.SubjectQuestion{Resource: resource, Permission: s.permission, Type: subjectType, Context: s.context})
			if _, _, unknown := split(s.subjects, nil, func(other model.Ref) string { return s.wanted(other, resource) }); unknown {
				require.Equal(t, model.MissingContext, model.CodeOf(err))
				continue
			}
			require.NoError(t, err)
			covered := slices.Contains(got.Allowed, subject) || slices.Contains(got.Allowed, model.Wildcard(subjectType)) && !slices.Contains(got.Except, subject)
			require.Equal(t, s.wanted(subject, resource) == "yes", covered, "%s on %s: %v", subject, resource, got)
		}
	}
}
