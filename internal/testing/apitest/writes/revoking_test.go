package writes

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/naive"
)

func TestARestoreUndoesNoLaterWrite(t *testing.T) {
	const role, code = "role:clerk", "permission:REPORTS"
	views := func(o office) bool { return o.admin.Allowed(bo, "VIEW", plan) }
	approves := func(o office) bool { return o.admin.Allowed(bo, "APPROVE", plan) }
	reads := func(o office) bool { return o.admin.Allowed(bo, "reader", doc) }
	reports := func(o office) bool { return o.hasCode(bo, "REPORTS") }
	routes := func(o office) bool {
		return o.admin.Must(`query($p: String!) { checkRoute(userId: "bo", verb: "GET", path: $p) { allowed } }`, vars{"p": route}).Get("checkRoute.allowed").Bool()
	}
	entry, reportsEntry := at("VIEW", bo, plan), at("REPORTS", bo, realm)
	direct, byTeam := []write{allow("VIEW", bo, plan, lasting)}, []write{join(bo, team, lasting), allow("VIEW", team, plan, lasting)}
	byRole, byRealmRole := []write{give("clerk", bo, plan, lasting)}, []write{give("clerk", bo, realm, lasting)}
	byPart := []write{give("clerk", bo, realm, lasting, "REPORTS")}
	reader, owner := []write{letRead(bo, lasting)}, []write{setOwner(plan, bo)}

	cases := map[string]func(office){}
	for name, c := range map[string]struct {
		given []write
		has   func(office) bool
		// The later write is made while one of these is deleted.
		sides []string
		later write
	}{
		"delete a relationship":    {reader, reads, []string{bo}, rawOf(at("reader", bo, doc), false).delete(nil)},
		"delete a stored entry":    {direct, views, []string{bo, plan}, rawOf(entry, false).delete(nil)},
		"wipe the subject":         {reader, reads, []string{bo}, wipe(bo)},
		"wipe the doc":             {reader, reads, []string{bo}, wipe(doc)},
		"wipe the file":            {byRole, views, []string{bo, plan, role}, wipe(plan)},
		"wipe the role":            {byRole, views, []string{bo, plan, role}, wipe(role)},
		"wipe the group":           {byTeam, views, []string{bo, team, plan}, wipe(team)},
		"wipe the owner":           {owner, views, []string{bo, plan}, wipe(bo)},
		"an earlier expiry":        {reader, reads, []string{bo}, letRead(bo, naive.Expired)},
		"import an earlier expiry": {reader, reads, []string{bo}, importOf(letRead(bo, naive.Expired))},
		"revoke":                   {direct, views, []string{bo, plan}, revoke(entry)},
		"revoke realm-wide":        {[]write{grant(reportsEntry, naive.Entry{})}, reports, []string{bo, code}, revoke(reportsEntry)},
		"unassign":                 {byRole, views, []string{bo, plan, role}, unassign(at("clerk", bo, plan))},
		"unassign a part":          {byPart, reports, []string{bo, role, code}, unassign(at("clerk", bo, realm))},
		"assign another part":      {byPart, reports, []string{code}, give("clerk", bo, realm, lasting, "VIEW")},
		"remove a member":          {byTeam, views, []string{bo, team}, leave(bo, team)},
		"remove a route rule":      {[]write{setRoute(bo, false)}, routes, []string{bo}, removeRoute(bo)},
		"clear the owner":          {owner, views, []string{bo}, setOwner(plan, "")},
		"import no owner":          {owner, views, []string{bo}, importOf(setOwner(plan, ""))},
		"clear the template":       {[]write{allow("APPROVE", bo, form, lasting)}, approves, []string{form}, setTemplate(plan, "")},
		"replace a role's codes":   {byRealmRole, reports, []string{code}, setCodes("clerk", "VIEW")},
		"import a role's codes":    {byRealmRole, reports, []string{code}, importOf(setCodes("clerk", "VIEW"))},
		"put a user's roles":       {byPart, reports, []string{role, code}, putRoles(bo, nil)},
	} {
		for _, side := range c.sides {
			cases[fmt.Sprint(name, " without ", side)] = func(o office) {
				writeDocModel(o.admin)
				o.given(create(role), setCodes("clerk", "REPORTS", "VIEW"))
				o.given(c.given...)
				o.given(remove(side), restore(side))
				require.True(o, c.has(o), "a restore brings back what was not revoked")
				o.given(remove(side), c.later, restore(side))
				require.False(o, c.has(o), "the later write holds")
				o.given(remove(side), restore(side))
				require.False(o, c.has(o), "also after another restore")
			}
		}
	}
	offices(t, cases)
}
