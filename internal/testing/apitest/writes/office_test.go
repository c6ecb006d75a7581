package writes

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/naive"
	"github.com/mayi-authz/mayi/model"
)

const (
	bo, cy, di = "user:bo", "user:cy", "user:di"
	team       = "group:team"
	plan, form = "file:plan", "template:form"
	bosFolder  = "folder:bos"
	cysFolder  = "folder:cys"
	disFolder  = "folder:dis"
	realm      = naive.RealmWide
	lasting    = naive.Lasting
	tomorrow   = naive.Expiry(1)
)

// office is a realm of three plain users, each with a folder. Di owns the plan, which lies in hers and is made from the form.
type office struct {
	*testing.T
	admin, bo, di mayitest.Client
}

// offices runs each case in an office of its own.
func offices(t *testing.T, cases map[string]func(office)) {
	node := mayitest.Start(t)
	count := 0
	for name, run := range cases {
		t.Run(name, func(t *testing.T) {
			count++
			admin := node.Admin.For(t).NewRealm(fmt.Sprint("office", count), "STANDARD")
			must(admin, importOf(create(bo), create(cy), create(di), create(team), create(form), create("permission:REPORTS"),
				createIn(bosFolder, placed{owner: bo}), createIn(cysFolder, placed{owner: cy}), createIn(disFolder, placed{owner: di}),
				createIn(plan, placed{disFolder, di, form})))
			run(office{t, admin, login(admin, bo), login(admin, di)})
		})
	}
}

func allow(code, subject, place string, until naive.Expiry) write {
	return grant(at(code, subject, place), naive.Entry{Until: until})
}

func deny(code, subject, place string, until naive.Expiry) write {
	return grant(at(code, subject, place), naive.Entry{Deny: true, Until: until})
}

func give(role, subject, place string, until naive.Expiry, only ...string) write {
	return assign(at(role, subject, place), naive.Assignment{Only: only, Until: until})
}

func (o office) given(writes ...write) {
	o.Helper()
	must(o.admin, writes...)
}

// refuses requires that each write fails with the code, and leaves the realm's revision as it is.
func (o office) refuses(c mayitest.Client, code model.Code, writes ...write) (last outcome) {
	o.Helper()
	before := o.admin.Must(`{ revision }`).Raw
	for _, w := range writes {
		last = w.send(c)
		require.Equal(o, code, last.code, "%s gave %s", w.request, last.answer.Raw)
	}
	require.Equal(o, before, o.admin.Must(`{ revision }`).Raw)
	return last
}

func (o office) forbidsBo(writes ...write) {
	o.Helper()
	o.refuses(o.bo, model.Forbidden, writes...)
}

// holds requires exactly these actions, in alphabetical order.
func (o office) holds(user, resource string, actions ...string) {
	o.Helper()
	held := keep(naive.Actions, func(action string) bool { return o.admin.Allowed(user, action, resource) })
	require.Equal(o, append([]string{}, actions...), held, "%s on %s", user, resource)
}

func (o office) hasCode(user, code string) bool {
	return o.admin.Must(`query($u: ID, $p: String!) { hasPermission(userId: $u, permission: $p) }`, vars{"u": idOf(user), "p": code}).Get("hasPermission").Bool()
}
