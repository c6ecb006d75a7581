package authzen

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// This file follows the levels of AuthZEN's certification scenario: basic, batch and search, each with properties.

var (
	ida, omar, auditor = who("user:ida"), who("user:omar"), who("user:omar", `"job": "auditor"`)
	may, closedApril   = on("ledger:may"), on("ledger:april", `"state": "closed"`)
	reads, writes      = does("read"), does("write")
	anyUser, anyLedger = who("user"), on("ledger")
)

const (
	someContext  = `"context": {"hour": 9, "network": {"name": "office"}}`
	unknownParts = `"later": {"added": [1]}, "Subject": 7, "RESOURCE": {"type": "ledger", "id": "none"}`
)

// wellFormed has a good request for each endpoint. Every member is required.
var wellFormed = map[string][]string{
	evaluation: {ida, reads, may}, evaluations: {ida, reads, may},
	subjects: {anyUser, reads, may}, resources: {ida, reads, anyLedger}, actions: {ida, may},
}

func TestOneEvaluation(t *testing.T) {
	everywhere(t, func(t *testing.T, p pep) {
		for _, extra := range [][]string{nil, nil, {someContext}, {unknownParts}, {`"context": null`, `"page": 1`}} {
			p.decides(true, append(extra, ida, reads, may)...)
			p.decides(true, append(extra, ida, writes, may)...)
			p.decides(true, append(extra, omar, reads, may)...)
			p.decides(false, append(extra, omar, writes, may)...)
		}
		p.decides(false, who("user:nobody"), reads, may)
		p.decides(false, ida, reads, on("ledger:none"))

		p.decides(false, ida, writes, closedApril)
		p.decides(true, ida, writes, on("ledger:april", `"state": "open"`))
		p.decides(true, auditor, writes, closedApril)
		p.decides(false, who("user:omar", `"job": "clerk"`), writes, closedApril)
		p.decides(true, ida, does("purge", `"reversible": true`), may)
		p.decides(false, ida, does("purge", `"reversible": false`), may)
		p.decides(true, who("user:ida", `"desk": 4`), does("read", `"verb": "GET"`), on("ledger:may", `"tags": ["a"]`, `"note": null`))
		p.decides(false, ida, does("purge", `"reversible": true`), may, `"context": {"action_reversible": false}`)

		assert.Contains(t, p.refused(http.StatusBadRequest, evaluation, ida, does("purge"), may), "action_reversible")
		assert.Contains(t, p.refused(http.StatusBadRequest, evaluation, ida, does("raed"), may), `action.name: type "ledger" has no relation "raed"; did you mean "read"?`)
		assert.Contains(t, p.refused(http.StatusBadRequest, evaluation, ida, reads, on("legder:may")), `did you mean "ledger"?`)
	})
}

func TestMalformedRequestsAreRefused(t *testing.T) {
	everywhere(t, func(t *testing.T, p pep) {
		for endpoint, good := range wellFormed {
			whole := object(good...)
			for i, member := range good {
				name, _, _ := strings.Cut(member, ":")
				others := slices.Delete(slices.Clone(good), i, i+1)
				assert.Equal(t, strings.Trim(name, `"`)+": it is missing", p.refused(http.StatusBadRequest, endpoint, others...))
				for _, bad := range []string{`null`, `{}`, `"ida"`, `[]`, `{"id": "ida"}`, `{"type": 1, "id": "ida", "name": 1}`} {
					p.refused(http.StatusBadRequest, endpoint, append(others, name+": "+bad)...)
				}
				p.refused(http.StatusBadRequest, endpoint, append(others, strings.TrimSuffix(member, "}")+`, "properties": "text"}`)...)
				if typeOnly, _, hasID := strings.Cut(member, `, "id"`); hasID {
					assert.Contains(t, p.refused(http.StatusBadRequest, endpoint, append(others, typeOnly+"}")...), ".id: it is missing")
				}
				assert.Contains(t, p.refused(http.StatusBadRequest, endpoint, append(others, member, member)...), "twice")
			}
			assert.Equal(t, "the value at /context has the wrong type", p.refused(http.StatusBadRequest, endpoint, append(good, `"context": []`)...))
			for _, body := range []string{"", " ", "null", "[]", `"text"`, whole[:len(whole)-1], whole + "{}", strings.Replace(whole, "ledger", `\ud800`, 1)} {
				assert.Equal(t, http.StatusBadRequest, p.sendRaw(endpoint, body).Status, "%s %s", endpoint, body)
			}
			for sentAs, status := range map[string]int{"text/plain": 400, "application/x-www-form-urlencoded": 400, "Application/JSON; charset=utf-8": 200} {
				assert.Equal(t, status, p.sendRaw(endpoint, whole, "Content-Type", sentAs).Status, "%s %s", endpoint, sentAs)
			}
		}
	})
}

func TestTheRequestIDComesBack(t *testing.T) {
	everywhere(t, func(t *testing.T, p pep) {
		for endpoint, good := range wellFormed {
			for _, id := range []string{"5d1c0a52-7f7e-4d0c-9a55-1f3a8a0c2b77", "urn:trace/4.2 <b>", strings.Repeat("long", 50)} {
				assert.Equal(t, []string{id}, p.send(endpoint, good, "X-Request-ID", id).Header.Values("X-Request-ID"))
				assert.Equal(t, id, p.send(endpoint, nil, "X-Request-ID", id).Header.Get("X-Request-ID"))
				assert.Equal(t, id, p.send(endpoint, good, "X-Request-ID", id, "Authorization", "wrong").Header.Get("X-Request-ID"))
			}
		}
	})
}

func TestBatches(t *testing.T) {
	everywhere(t, func(t *testing.T, p pep) {
		assert.Equal(t, "[true,false]", p.decisions(ida, reads, items(object(may), object(on("ledger:none")))))
		assert.Equal(t, "[false,true]", p.decisions(omar, may, items(object(writes), object(reads, unknownParts)), unknownParts))
		assert.Equal(t, "[true,false]", p.decisions(items(object(ida, reads, may), object(omar, writes, may))))
		assert.Equal(t, "[false,true,false]", p.decisions(writes, closedApril, items(object(ida), object(auditor), object(ida))))

		openApril := on("ledger:april", `"state": "open"`)
		assert.Equal(t, "[true,false,true]", p.decisions(ida, writes, openApril, items("{}", object(closedApril), "{}")))
		assert.Equal(t, "[true,false]", p.decisions(ida, does("purge"), may, `"context": {"action_reversible": true}`,
			items("{}", `{"context": {"action_reversible": false}}`)))

		// An item's part replaces the default whole, and an item that fails does so alone.
		reply := p.must(evaluations, ida, writes, openApril, semantic("execute_all"),
			items(object(on("ledger:april")), `{"resource": {"id": "may"}}`, object(does("raed")), "{}"))
		assert.Equal(t, "[false,false,false,true]", reply.Get("evaluations.#.decision").Raw)
		assert.Equal(t, `["MISSING_CONTEXT","BAD_USER_INPUT","BAD_USER_INPUT"]`, reply.Get("evaluations.#.context.error.code").Raw)
		reply = p.must(evaluations, ida, does("purge"), may, `"context": {"action_reversible": true}`, items(`{"context": {}}`))
		assert.Equal(t, "MISSING_CONTEXT", reply.Get("evaluations.0.context.error.code").String())
		assert.JSONEq(t, `{"evaluations": [{"decision": true},
			{"decision": false, "context": {"error": {"status": 400, "code": "BAD_USER_INPUT", "message": "resource: it is missing"}}}]}`,
			p.must(evaluations, ida, reads, items(object(may), "{}")).Body)

		assert.JSONEq(t, `{"decision": true}`, p.must(evaluations, ida, reads, may).Body)
		assert.JSONEq(t, `{"decision": false}`, p.must(evaluations, omar, writes, may, items()).Body)
		p.refused(http.StatusBadRequest, evaluations, ida, reads, may, `"evaluations": {}`)
		p.refused(http.StatusBadRequest, evaluations, ida, reads, may, items("{}"), semantic("first"))
	})
}

func TestABatchEndsAtTheDecidingItem(t *testing.T) {
	everywhere(t, func(t *testing.T, p pep) {
		// Allowed, denied, failed in the evaluator, and malformed.
		kinds := map[rune]string{'y': object(reads), 'n': object(writes), 'f': object(does("raed")), 'm': "{}"}
		for _, c := range [][3]string{
			{"yyy", "[true,true,true]", "[true]"},
			{"nnn", "[false]", "[false,false,false]"},
			{"yny", "[true,false]", "[true]"},
			{"yfy", "[true,false]", "[true]"},
			{"ymy", "[true,false]", "[true]"},
			{"ynm", "[true,false]", "[true]"},
			{"mfnym", "[false]", "[false,false,false,true]"},
			{"mm", "[false]", "[false,false]"},
		} {
			var batch []string
			for _, kind := range c[0] {
				batch = append(batch, kinds[kind])
			}
			assert.Equal(t, c[1], p.decisions(omar, may, items(batch...), semantic("deny_on_first_deny")), c[0])
			assert.Equal(t, c[2], p.decisions(omar, may, items(batch...), semantic("permit_on_first_permit")), c[0])
		}
	})
}

func TestSearches(t *testing.T) {
	everywhere(t, func(t *testing.T, p pep) {
		for _, extra := range [][]string{nil, {someContext}, {unknownParts}, {`"page": {}`}} {
			assert.Equal(t, []string{"user:ida", "user:omar"}, p.finds(subjects, append(extra, anyUser, reads, may)...))
			assert.Equal(t, []string{"ledger:april", "ledger:may"}, p.finds(resources, append(extra, ida, reads, anyLedger)...))
			assert.Equal(t, []string{"read", "write"}, p.finds(actions, append(extra, ida, may)...))
		}
		assert.Equal(t, []string{"user:ida", "user:omar"}, p.finds(subjects, ida, reads, may), "the sought side's id is ignored")
		assert.Equal(t, []string{"ledger:april", "ledger:may"}, p.finds(resources, ida, reads, may))

		assert.Equal(t, []string{"user:omar"}, p.finds(subjects, who("user", `"job": "auditor"`), writes, closedApril))
		assert.Equal(t, []string{"user:ida"}, p.finds(subjects, anyUser, does("purge", `"reversible": true`), may))
		assert.Equal(t, []string{"ledger:april"}, p.finds(resources, auditor, writes, anyLedger))
		assert.Equal(t, []string{"ledger:may"}, p.finds(resources, ida, writes, on("ledger", `"state": "closed"`)))
		assert.Equal(t, []string{"read", "write"}, p.finds(actions, auditor, closedApril))
		assert.Equal(t, []string{"read"}, p.finds(actions, ida, closedApril))

		for endpoint, unknown := range map[string][][]string{
			subjects:  {{anyUser, reads, on("ledger:none")}, {who("robot"), reads, may}, {anyUser, reads, on("planet:mars")}},
			resources: {{who("user:nobody"), reads, anyLedger}, {who("robot:r"), reads, anyLedger}, {ida, reads, on("planet")}},
			actions:   {{who("user:nobody"), may}, {ida, on("ledger:none")}, {who("robot:r"), may}, {ida, on("planet:mars")}},
		} {
			for _, members := range unknown {
				assert.Empty(t, p.finds(endpoint, members...), "%s %s", endpoint, members)
			}
		}
		p.refused(http.StatusBadRequest, subjects, anyUser, does("raed"), may)
		p.refused(http.StatusBadRequest, resources, ida, does("raed"), anyLedger)
	})
}

func TestASearchWithAnUnknownAnswerFails(t *testing.T) {
	everywhere(t, func(t *testing.T, p pep) {
		assert.Contains(t, p.refused(http.StatusBadRequest, subjects, anyUser, writes, closedApril), "subject_job")
		assert.Contains(t, p.refused(http.StatusBadRequest, resources, ida, writes, anyLedger), "resource_state")
		assert.Contains(t, p.refused(http.StatusBadRequest, actions, ida, on("ledger:april")), "resource_state")

		// An action's own properties have no place in a search for actions.
		assert.JSONEq(t, `{"depends_on_action_properties": ["purge"]}`, p.must(actions, ida, may, does("purge", `"reversible": true`)).Get("context").Raw)
		assert.False(t, p.must(actions, omar, may).Get("context").Exists())
		assert.Equal(t, []string{"purge", "read", "write"}, p.finds(actions, ida, may, `"context": {"action_reversible": true}`))
	})
}

func TestPages(t *testing.T) {
	everywhere(t, func(t *testing.T, p pep) {
		for endpoint, want := range map[string][]string{subjects: {"user:ida", "user:omar"}, resources: {"ledger:april", "ledger:may"}} {
			with := func(members ...string) []string { return slices.Concat(wellFormed[endpoint], members) }
			first := p.must(endpoint, with(`"page": {"limit": 1}`)...)
			require.Equal(t, want[:1], found(t, first))
			token := fmt.Sprintf(`"token": %q`, first.Get("page.next_token").String())
			assert.Equal(t, want[1:], p.finds(endpoint, with(`"page": `+object(token))...))
			assert.Equal(t, want[1:], p.finds(endpoint, with(`"page": `+object(token, `"limit": 1`))...))
			for _, limit := range []int{0, 2, 1_000_000} {
				assert.Equal(t, want, p.finds(endpoint, with(fmt.Sprintf(`"page": {"limit": %d, "token": ""}`, limit))...))
			}
			assert.Contains(t, p.refused(http.StatusBadRequest, endpoint, with(`"page": `+object(token), someContext)...), "page.token: the cursor belongs to another question")
			for _, page := range []string{`{"token": "made-up"}`, `{"limit": -1}`, `{"limit": 1.5}`, `{"limit": "1"}`} {
				p.refused(http.StatusBadRequest, endpoint, with(`"page": `+page)...)
			}
		}
		assert.Equal(t, []string{"read", "write"}, p.finds(actions, ida, may, `"page": {"limit": 1}`))
	})
}
