package conformance

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/openfga/language/pkg/go/transformer"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/mayi-authz/mayi/internal/testing/servetest"
)

const (
	modelBeforeTheMove = `model
  schema 1.1
type user
type doc
  relations
    define editor: [user]
`
	modelAtTheMove = `model
  schema 1.1
type user
type team
  relations
    define member: [user]
type doc
  relations
    define blocked: [user]
    define reader: [user, user:*, team#member, user with below]
    define viewer: reader but not blocked
condition below(amount: double, limit: double) {
  amount < limit
}
`
)

// movingStore is one store at one server.
type movingStore struct {
	*peer
	id string
}

func (s movingStore) must(rpc string, fields object) gjson.Result {
	answer := s.send(newRequest(rpc, fields).with("store_id", s.id))
	assert.True(s.t, answer.ok(), "%s: %+v", rpc, answer)
	return gjson.Parse(encode(answer.Body))
}

// change takes each tuple as "user relation object", and maybe a limit.
func (s movingStore) change(how string, tuples ...string) {
	var keys []object
	for _, tuple := range tuples {
		words := strings.Fields(tuple)
		keys = append(keys, object{"user": words[0], "relation": words[1], "object": words[2]})
		if len(words) > 3 {
			keys[len(keys)-1]["condition"] = object{"name": "below", "context": decode(`{"limit": ` + words[3] + `}`)}
		}
	}
	s.must("Write", object{how: object{"tuple_keys": keys}})
}

func (s movingStore) tuples() (keys []string) {
	for page := ""; ; {
		answer := s.must("Read", object{"page_size": 100, "continuation_token": page})
		for _, key := range answer.Get("tuples.#.key").Array() {
			keys = append(keys, key.Raw)
		}
		if page = answer.Get("continuation_token").String(); page == "" {
			return keys
		}
	}
}

func TestAStoreMovesInWhileItIsWritten(t *testing.T) {
	if *control {
		t.Skip("only Mayi imports")
	}
	source := movingStore{peer: newPeer(t, startOpenFGA(t))}
	source.id = source.send(newRequest("CreateStore", object{"name": "Shop"})).Body["id"].(string)
	copied := movingStore{newPeer(t, startMayi(t)), source.id}

	older := source.must("WriteAuthorizationModel", decode(must(transformer.TransformDSLToJSON(modelBeforeTheMove)))).Get("authorization_model_id").String()
	source.change("writes", "user:old editor doc:0")
	source.must("WriteAssertions", object{"authorization_model_id": older, "assertions": []object{
		{"tuple_key": object{"user": "user:old", "relation": "editor", "object": "doc:0"}, "expectation": true},
	}})
	source.must("WriteAuthorizationModel", decode(must(transformer.TransformDSLToJSON(modelAtTheMove))))
	source.change("writes", "user:* reader doc:0", "user:a reader doc:1 0.1", "user:b reader doc:1 1e21", "user:c reader doc:1 -1e-9")
	for i := range 100 {
		source.change("writes", fmt.Sprintf("user:%d member team:%d", i, i%7), fmt.Sprintf("team:%d#member reader doc:%d", i%7, i), fmt.Sprintf("user:%d blocked doc:%d", i, i/2))
	}

	// Each of the first pages is preceded by a deletion from an earlier one, and by a new tuple.
	var reads atomic.Int32
	proxy := httputil.NewSingleHostReverseProxy(must(url.Parse(source.url)))
	proxy.Transport = direct.Transport
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/read") {
			if count := reads.Add(1); count < 6 {
				source.change("deletes", fmt.Sprintf("user:%d member team:%[1]d", count))
				source.change("writes", fmt.Sprintf("user:late%d blocked doc:0", count))
			}
		}
		proxy.ServeHTTP(w, r)
	}))
	defer front.Close()

	move := func(wantsSuccess bool) gjson.Result {
		t.Helper()
		output, err := servetest.Command(t, []string{"MAYI_URL=" + copied.url, "MAYI_KEY=" + token, "MAYI_OPENFGA_TOKEN=" + token},
			"import", "--from-openfga", front.URL, "--sample", "300", "--json").Output()
		require.Equal(t, wantsSuccess, err == nil, "%v: %s", err, output)
		return gjson.ParseBytes(output)
	}
	requireSame := func() {
		t.Helper()
		require.ElementsMatch(t, source.tuples(), copied.tuples())
		assert.Equal(t, "Shop", copied.must("GetStore", object{}).Get("name").String())
		assert.Equal(t, source.must("ReadAuthorizationModels", object{}).Raw, copied.must("ReadAuthorizationModels", object{}).Raw)
		assert.Equal(t, source.must("ReadAssertions", object{"authorization_model_id": older}).Raw, copied.must("ReadAssertions", object{"authorization_model_id": older}).Raw)
	}
	first := move(true)
	requireSame()
	assert.Positive(t, first.Get("comparison.allowed").Int())
	assert.Positive(t, first.Get("comparison.denied").Int())
	assert.EqualValues(t, 300, first.Get("comparison.allowed").Int()+first.Get("comparison.denied").Int())
	second := move(true)
	assert.Empty(t, second.Get("counts.#(changed>0)").Raw)
	assert.Equal(t, first.Get("revision").String(), second.Get("revision").String())

	source.change("deletes", "user:a reader doc:1", "user:* reader doc:0")
	source.change("writes", "user:a reader doc:1 5")
	source.must("WriteAuthorizationModel", decode(must(transformer.TransformDSLToJSON(strings.Replace(modelAtTheMove, "amount < limit", "amount <= limit", 1)))))
	assert.EqualValues(t, 1, move(true).Get("removed").Int())
	requireSame()

	copied.change("deletes", "user:b reader doc:1")
	assert.Equal(t, "CONFLICT", move(false).Get("errors.0.extensions.code").String())
}
