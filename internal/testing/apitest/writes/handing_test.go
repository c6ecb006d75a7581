package writes

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/naive"
	"github.com/mayi-authz/mayi/model"
)

// limitsBo requires a refusal that names the latest expiry that bo may give.
func (o office) limitsBo(latest naive.Expiry, writes ...write) {
	o.Helper()
	for _, w := range writes {
		refusal := o.refuses(o.bo, model.Forbidden, w).answer
		require.Contains(o, refusal.Get("message").String(), timeOf(latest))
		require.Equal(o, timeOf(latest), refusal.Get("extensions.latestExpiry").String())
	}
}

func TestWhatIsGivenEndsWithTheGiversRight(t *testing.T) {
	offices(t, map[string]func(office){
		"a manager cannot make himself permanent": func(o office) {
			o.given(give("manager", bo, plan, tomorrow), join(bo, team, lasting))
			o.forbidsBo(give("manager", bo, plan, lasting))
			o.limitsBo(tomorrow, give("manager", team, plan, lasting), allow("VIEW", naive.Everyone, plan, lasting))
		},
		"nor anyone else": func(o office) {
			o.given(give("manager", bo, plan, tomorrow))
			o.limitsBo(tomorrow, give("manager", cy, plan, lasting), give("editor", cy, plan, 2, "VIEW"), allow("VIEW", cy, plan, 2))
			must(o.bo, give("manager", cy, plan, tomorrow))
			o.holds(cy, plan, naive.Actions...)
		},
		"the right ends with a membership": func(o office) {
			o.given(give("manager", team, disFolder, lasting), join(bo, team, tomorrow))
			o.limitsBo(tomorrow, allow("VIEW", cy, plan, lasting))
		},
		"SHARE ends before the action": func(o office) {
			o.given(allow("VIEW", bo, plan, lasting), allow("SHARE", bo, plan, tomorrow))
			o.limitsBo(tomorrow, allow("VIEW", cy, plan, lasting))
		},
		"the right ends where a denial takes over": func(o office) {
			o.given(give("manager", bo, disFolder, lasting), deny("VIEW", naive.Everyone, plan, lasting), allow("VIEW", bo, plan, tomorrow))
			o.limitsBo(tomorrow, allow("VIEW", cy, plan, lasting))
		},
		"the longer of two paths counts": func(o office) {
			o.given(give("manager", bo, plan, tomorrow), give("manager", bo, disFolder, 2))
			o.limitsBo(2, allow("VIEW", cy, plan, lasting))
			must(o.bo, allow("VIEW", cy, plan, 2))
		},
		"lifting a denial gives for as long as it would have lasted": func(o office) {
			o.given(give("manager", bo, plan, tomorrow), give("editor", cy, disFolder, lasting), deny("VIEW", cy, plan, lasting), deny("EDIT", cy, plan, tomorrow))
			o.forbidsBo(revoke(at("VIEW", cy, plan)), deny("VIEW", cy, plan, tomorrow), allow("VIEW", cy, plan, tomorrow), allow("VIEW", cy, plan, naive.Expired))
			must(o.bo, revoke(at("EDIT", cy, plan)))
			o.holds(cy, plan, "CREATE", "EDIT")
		},
		"taking away needs the right only now": func(o office) {
			o.given(give("manager", bo, plan, tomorrow), give("editor", cy, plan, lasting), allow("APPROVE", cy, plan, lasting))
			must(o.bo, deny("EDIT", cy, plan, lasting), revoke(at("APPROVE", cy, plan)))
			o.holds(cy, plan, "CREATE", "VIEW")
		},
		"a move and a change of owner last": func(o office) {
			o.given(give("manager", bo, plan, tomorrow))
			o.forbidsBo(move(plan, bosFolder), setOwner(plan, cy), setOwner(plan, ""))
			o.given(give("manager", bo, plan, lasting))
			must(o.bo, move(plan, bosFolder), setOwner(plan, cy))
		},
		"USER_MANAGEMENT ends": func(o office) {
			o.given(allow("USER_MANAGEMENT", bo, realm, tomorrow), allow("REPORTS", bo, realm, lasting))
			o.forbidsBo(allow("USER_MANAGEMENT", bo, realm, lasting))
			o.limitsBo(tomorrow, allow("USER_MANAGEMENT", cy, realm, lasting), allow("REPORTS", cy, realm, lasting))
			must(o.bo, allow("REPORTS", cy, realm, tomorrow))
		},
		"a row of the UserPermission API lasts": func(o office) {
			o.given(allow("REPORTS", cy, realm, tomorrow))
			ids, slots := rowsOf(o.admin)
			o.given(allow("USER_MANAGEMENT", bo, realm, lasting), allow("REPORTS", bo, realm, tomorrow))
			row, other := slots[ids[0]], at("REPORTS", di, realm)
			o.forbidsBo(putRow("", other, other), putRow(ids[0], row, other), putRow(ids[0], row, row))
			must(o.bo, deleteRow(ids[0], row))
		},
	})
}

func TestAMoveHandsOnOnlyWhatTheMoverHolds(t *testing.T) {
	const inner = "folder:inner"
	sharer := func(o office, place string) {
		o.given(give("editor", bo, place, lasting), allow("SHARE", bo, place, lasting), allow("CREATE", bo, cysFolder, lasting))
	}
	offices(t, map[string]func(office){
		"to the mover, once his own denials expire": func(o office) {
			sharer(o, plan)
			o.given(deny("DELETE", bo, bosFolder, tomorrow), deny("APPROVE", bo, bosFolder, tomorrow), setOwner(disFolder, ""))
			o.forbidsBo(move(plan, bosFolder))
		},
		"to the owner of the target": func(o office) {
			sharer(o, plan)
			o.forbidsBo(move(plan, cysFolder))
			o.holds(cy, plan)
		},
		"with a whole folder": func(o office) {
			sharer(o, disFolder)
			o.forbidsBo(move(disFolder, cysFolder))
		},
		"out from under a denial": func(o office) {
			sharer(o, plan)
			o.given(allow("CREATE", bo, realm, lasting), allow("APPROVE", cy, realm, lasting), deny("APPROVE", cy, disFolder, lasting))
			o.forbidsBo(move(plan, ""))
		},
		"away from someone": func(o office) {
			sharer(o, plan)
			o.given(allow("CREATE", bo, realm, lasting), allow("APPROVE", cy, disFolder, lasting))
			o.forbidsBo(move(plan, ""))
		},
		"below a folder from which he could hand down the rest": func(o office) {
			sharer(o, plan)
			o.given(setOwner(disFolder, ""), createIn(inner, placed{parent: bosFolder}))
			must(o.bo, deny("DELETE", bo, inner, lasting), deny("APPROVE", bo, inner, lasting))
			o.forbidsBo(move(plan, inner))
		},
		"or from which another could": func(o office) {
			sharer(o, plan)
			o.given(deny("DELETE", cy, plan, lasting), deny("APPROVE", cy, plan, lasting))
			o.forbidsBo(move(plan, cysFolder))
		},
		"whom the template denies": func(o office) {
			sharer(o, plan)
			o.given(deny("DELETE", cy, form, lasting), deny("APPROVE", cy, form, lasting))
			o.forbidsBo(move(plan, cysFolder))
		},
		"past a denial that kept his own folder from handing down": func(o office) {
			o.given(move(disFolder, bosFolder), createIn(inner, placed{parent: bosFolder}), deny("APPROVE", naive.Everyone, disFolder, lasting))
			must(o.bo, deny("APPROVE", bo, inner, lasting))
			o.forbidsBo(move(plan, inner))
		},
		"within a folder that had its say already": func(o office) {
			sharer(o, disFolder)
			o.given(createIn(inner, placed{parent: disFolder}), allow("APPROVE", cy, disFolder, lasting), deny("APPROVE", cy, plan, lasting), deny("APPROVE", cy, inner, lasting))
			must(o.bo, move(plan, inner))
		},
		"far down, where no denial lies between": func(o office) {
			sharer(o, disFolder)
			chain, parent := []write{}, disFolder
			for i := range 300 {
				folder := fmt.Sprint("folder:level", i)
				chain, parent = append(chain, createIn(folder, placed{parent: parent, owner: di})), folder
			}
			o.given(importOf(chain...))
			must(o.bo, move(plan, parent))
		},
		"what he holds may come and go": func(o office) {
			sharer(o, plan)
			o.given(setOwner(cysFolder, ""), give("viewer", cy, cysFolder, lasting))
			must(o.bo, move(plan, cysFolder))
			o.holds(cy, plan, "VIEW")
		},
	})
}

func TestReplacingTakesAwayOnlyWhatTheWriterHolds(t *testing.T) {
	setUp := func(o office) {
		o.given(allow("SHARE", bo, plan, lasting), allow("VIEW", bo, plan, lasting), give("manager", cy, plan, lasting))
	}
	offices(t, map[string]func(office){
		"a whole role by a part": func(o office) {
			setUp(o)
			o.forbidsBo(unassign(at("manager", cy, plan)), give("manager", cy, plan, lasting, "VIEW"), give("manager", cy, plan, naive.Expired, "VIEW"))
			o.holds(cy, plan, naive.Actions...)
		},
		"a role that has expired is no obstacle": func(o office) {
			setUp(o)
			o.given(give("manager", cy, plan, naive.Expired))
			must(o.bo, give("manager", cy, plan, lasting, "VIEW"))
			o.holds(cy, plan, "VIEW")
		},
		"nor is one on an earlier file with the same id": func(o office) {
			o.given(give("manager", cy, plan, lasting), remove(plan), create(plan), allow("SHARE", bo, plan, lasting), allow("VIEW", bo, plan, lasting))
			must(o.bo, give("manager", cy, plan, lasting, "VIEW"))
			o.holds(cy, plan, "VIEW")
		},
		"one part by another": func(o office) {
			setUp(o)
			o.given(give("manager", cy, plan, lasting, "APPROVE"))
			o.forbidsBo(give("manager", cy, plan, lasting, "VIEW"))
			o.given(give("manager", cy, plan, lasting, "SHARE"))
			must(o.bo, give("manager", cy, plan, lasting, "VIEW"))
			o.holds(cy, plan, "VIEW")
		},
	})
}

func TestDeletingATemplateLiftsNoDenial(t *testing.T) {
	denied := func(action, subject string) func(office) {
		return func(o office) {
			o.given(join(cy, team, lasting), allow(action, naive.Everyone, disFolder, lasting), allow("DELETE", bo, form, lasting), deny(action, subject, form, lasting))
			o.forbidsBo(remove(form))
			o.given(remove(form))
		}
	}
	offices(t, map[string]func(office){
		"of the writer": denied("APPROVE", bo),
		"of a group":    denied("DELETE", team),
		"of everyone":   denied("APPROVE", naive.Everyone),
		"of a file that is deleted, and may be restored": func(o office) {
			o.given(allow("DELETE", bo, form, lasting), deny("APPROVE", bo, form, lasting), remove(plan))
			o.forbidsBo(remove(form))
			o.given(create(plan))
			must(o.bo, remove(form))
		},
		"one that bears on no file is no obstacle": func(o office) {
			o.given(allow("DELETE", bo, form, lasting), deny("VIEW", cy, form, lasting))
			must(o.bo, remove(form))
		},
	})
}

func TestTheOwnerStays(t *testing.T) {
	offices(t, map[string]func(office){
		"a sharer cannot deny the owner": func(o office) {
			o.given(allow("SHARE", bo, plan, lasting), allow("SHARE", bo, disFolder, lasting))
			o.forbidsBo(deny("SHARE", di, plan, lasting), deny("SHARE", di, disFolder, tomorrow))
			must(o.di, revoke(at("SHARE", bo, plan)), revoke(at("SHARE", bo, disFolder)))
			o.holds(bo, plan)
		},
		"nor can the owner, but an administrator can": func(o office) {
			o.refuses(o.di, model.Forbidden, deny("APPROVE", di, plan, tomorrow))
			o.given(deny("APPROVE", di, plan, tomorrow))
			require.False(o, o.admin.Allowed(di, "APPROVE", plan))
		},
		"a denial of everyone passes the owner by": func(o office) {
			o.given(give("manager", bo, plan, lasting))
			must(o.bo, deny("SHARE", naive.Everyone, plan, lasting))
			o.holds(di, plan, naive.Actions...)
		},
	})
}

func TestOnlyAnOwnerGivesToThemselves(t *testing.T) {
	offices(t, map[string]func(office){
		"a grant, a role or ownership": func(o office) {
			o.given(give("manager", bo, disFolder, lasting))
			o.forbidsBo(allow("VIEW", bo, plan, lasting), give("viewer", bo, plan, tomorrow), setOwner(plan, bo))
			must(o.di, allow("VIEW", di, plan, lasting), give("viewer", di, plan, lasting))
			must(o.bo, deny("APPROVE", bo, plan, lasting))
		},
		"a denial that applies to them": func(o office) {
			o.given(give("manager", bo, plan, lasting), join(bo, team, lasting), deny("VIEW", team, plan, lasting), deny("EDIT", naive.Everyone, plan, lasting))
			o.forbidsBo(revoke(at("VIEW", team, plan)), allow("EDIT", naive.Everyone, plan, lasting), deny("VIEW", team, plan, tomorrow))
			must(o.di, revoke(at("EDIT", naive.Everyone, plan)))
		},
		"a denial of a group that is deleted": func(o office) {
			o.given(give("manager", bo, plan, lasting), join(bo, team, lasting), deny("VIEW", team, plan, lasting), remove(team))
			o.forbidsBo(revoke(at("VIEW", team, plan)))
			must(o.di, revoke(at("VIEW", team, plan)))
		},
		"realm-wide": func(o office) {
			o.given(allow("USER_MANAGEMENT", bo, realm, lasting), join(bo, team, lasting), allow("REPORTS", team, realm, lasting))
			own := at("REPORTS", bo, realm)
			o.forbidsBo(allow("REPORTS", bo, realm, lasting), putRow("", own, own))
		},
	})
}

func TestADeletedIdIsKeptForItsOwner(t *testing.T) {
	reuse := func(ref string) func(office) {
		return func(o office) {
			o.given(allow("CREATE", naive.Everyone, realm, lasting), createIn(ref, placed{owner: di}), remove(ref))
			o.refuses(o.bo, model.Conflict, create(ref))
			o.given(restore(ref))
			o.holds(di, ref, naive.Actions...)
			o.holds(bo, ref, "CREATE")
			must(o.di, remove(ref), create(ref), remove(ref))
			o.given(create(ref))
		}
	}
	offices(t, map[string]func(office){
		"a file":   reuse("file:payroll"),
		"a folder": reuse("folder:payroll"),
		"a template has no owner": func(o office) {
			o.given(allow("CREATE", bo, realm, lasting), allow("DELETE", bo, form, lasting))
			must(o.bo, remove(form))
			o.refuses(o.bo, model.Conflict, create(form))
			o.given(create(form))
		},
		"a former owner is not the last": func(o office) {
			o.given(setOwner(plan, bo), setOwner(plan, di), remove(plan))
			o.refuses(o.bo, model.Conflict, createIn(plan, placed{parent: bosFolder}))
		},
		"nor is a new user with the last owner's id": func(o office) {
			o.given(remove(plan), remove(di), create(di), allow("CREATE", di, realm, lasting))
			o.refuses(login(o.admin, di), model.Conflict, create(plan))
		},
	})
}

func TestWhatIsSuspendedExcusesNoWrite(t *testing.T) {
	anew := func(owner string) []write {
		return []write{remove(plan), createIn(plan, placed{parent: disFolder, owner: owner})}
	}
	offices(t, map[string]func(office){
		"the owner of an earlier file with the id": func(o office) {
			o.given(setOwner(plan, bo))
			o.given(append(anew(""), give("editor", bo, plan, lasting))...)
			o.forbidsBo(setOwner(plan, bo))
		},
		"a new user with the owner's id": func(o office) {
			o.given(setOwner(plan, bo), remove(bo), create(bo), give("editor", bo, plan, lasting))
			o.refuses(login(o.admin, bo), model.Forbidden, setOwner(plan, bo))
		},
		"a role that was held on an earlier file": func(o office) {
			o.given(give("manager", cy, plan, lasting))
			o.given(append(anew(di), give("manager", bo, plan, tomorrow))...)
			o.limitsBo(tomorrow, give("manager", cy, plan, lasting))
			must(o.bo, give("manager", cy, plan, tomorrow))
			o.limitsBo(tomorrow, give("manager", cy, plan, lasting))
		},
		"an editor may send the owner unchanged": func(o office) {
			o.given(append(anew(cy), give("editor", bo, plan, lasting))...)
			must(o.bo, setOwner(plan, cy))
		},
		"an editor cannot clear a deleted owner": func(o office) {
			o.given(remove(di), give("editor", bo, plan, lasting))
			o.forbidsBo(setOwner(plan, ""), setOwner(plan, cy))
		},
	})
}

func TestAssigningAHiddenRoleShowsOnlyItsActions(t *testing.T) {
	setUp := func(o office) {
		o.given(create("role:secret"), setCodes("secret", "FIRE_STAFF", "REPORTS", "VIEW"))
	}
	offices(t, map[string]func(office){
		"to oneself": func(o office) {
			setUp(o)
			must(o.bo, give("secret", bo, bosFolder, lasting))
			seen := o.bo.Must(`{ role(id: "secret") { permissions { code } } roles { nodes { permissions { code } } }
				me { roleAssignments { nodes { role { permissions { code } } } } } folder(id: "bos") { roleAssignments { nodes { role { permissions { code } } } } } }`)
			require.Equal(o, []string{"VIEW"}, mayitest.Strings(seen.Get("me.roleAssignments.nodes.0.role.permissions.#.code")))
			require.NotContains(o, seen.Raw, "FIRE_STAFF")
			for _, route := range []string{"GET /api/users/permissions/bo", "GET /api/users/roles"} {
				status, answer := call(o.bo, route, "")
				require.Equal(o, http.StatusOK, status)
				require.NotContains(o, answer.Raw, "FIRE_STAFF")
			}
		},
		"to someone else": func(o office) {
			setUp(o)
			must(o.bo, give("secret", cy, bosFolder, lasting))
			seen := o.bo.Must(`{ roleAssignments(resource: "folder:bos") { nodes { role { permissions { code } } } } }`)
			require.Equal(o, []string{"VIEW"}, mayitest.Strings(seen.Get("roleAssignments.nodes.0.role.permissions.#.code")))
		},
		"a guess at a code tells nothing": func(o office) {
			setUp(o)
			right, wrong := give("secret", cy, bosFolder, lasting, "FIRE_STAFF").send(o.bo), give("secret", cy, bosFolder, lasting, "HIRE_STAFF").send(o.bo)
			require.Equal(o, wrong.code, right.code)
		},
		"a holder sees what it gives them realm-wide": func(o office) {
			setUp(o)
			o.given(give("secret", bo, realm, lasting, "REPORTS"))
			const query = `{ role(id: "secret") { permissions { code } } }`
			require.Equal(o, []string{"REPORTS", "VIEW"}, mayitest.Strings(o.bo.Must(query).Get("role.permissions.#.code")))
			o.given(allow("VIEW_USER_PERMISSIONS", bo, realm, lasting))
			require.Equal(o, []string{"FIRE_STAFF", "REPORTS", "VIEW"}, mayitest.Strings(o.bo.Must(query).Get("role.permissions.#.code")))
		},
	})
}
