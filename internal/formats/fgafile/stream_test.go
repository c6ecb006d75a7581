package fgafile_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/formats/fgafile"
	"github.com/mayi-authz/mayi/model"
)

func read(name, text string) (file *fgafile.File, tuples []string, err error) {
	file, err = fgafile.Read(name, strings.NewReader(text), func(line int, r model.Relationship, err error) error {
		switch {
		case err != nil:
			tuples = append(tuples, fmt.Sprint(line, " bad"))
		case r.Condition != nil:
			context, _ := json.Marshal(r.Condition.Context)
			tuples = append(tuples, fmt.Sprint(line, " ", r.Triple(), " ", r.Condition.Name, " ", string(context)))
		default:
			tuples = append(tuples, fmt.Sprint(line, " ", r.Triple()))
		}
		return nil
	})
	return file, tuples, err
}

const one = `{"user": "user:a", "relation": "r", "object": "doc:1"}`

var samples = []struct {
	name, text string
	want       []string
}{
	{"t.json", "[\n" + one + ",\n\n" + strings.ReplaceAll(one, ",", ",\n") + "]", []string{"2 user:a r doc:1", "4 user:a r doc:1"}},
	{"t.jsonl", one + "\n\n" + `{"user": "user:a", "cond": {}}`, []string{"1 user:a r doc:1", "3 bad"}},
	{"t.json", `{"continuation_token": "", "tuples": [{"key": ` + one + `, "timestamp": "x"}]}`, []string{"1 user:a r doc:1"}},
	{"t.yaml", "---\n- &a {user: 'user:a', relation: r, object: 'doc:1'}\n- <<: *a\n  relation: s\n- 5", []string{"2 user:a r doc:1", "3 user:a s doc:1", "5 bad"}},
	{"t.yaml", "tuples:\n  - user: user:a\n    relation: r\n    object: doc:1\n    condition:\n      name: c\n      context: {n: 9007199254740993, t: 2099-01-01T00:00:00Z}",
		[]string{`2 user:a r doc:1 c {"n":9007199254740993,"t":"2099-01-01T00:00:00Z"}`}},
}

func TestTuplesComeWithTheirLines(t *testing.T) {
	for _, c := range samples {
		_, tuples, err := read(c.name, c.text)
		require.NoError(t, err, c.text)
		assert.Equal(t, c.want, tuples, c.text)
	}
}

func TestAStoreNamesFilesBesideIt(t *testing.T) {
	file, _, err := read("a/b/s.fga.yaml", "name: x\nmodel_file: ../m.fga\ntuple_file: ./t.csv\ntuple_files: [u.json]\ntests: [{name: y}]")
	require.NoError(t, err)
	assert.Equal(t, []string{"a/m.fga", "a/b/u.json", "a/b/t.csv"}, file.Named())
}

func TestALongStoreIsReadInPieces(t *testing.T) {
	const count = 70_000
	var text strings.Builder
	text.WriteString("name: x\ntuples:\n")
	for i := range count {
		fmt.Fprintf(&text, "  - user: user:%d\n    relation: viewer\n    object: document:%d\n", i, i)
	}
	text.WriteString("model: last\ntests:\n  - tuples:\n      - " + one)
	require.Greater(t, text.Len(), 4<<20)
	file, tuples, err := read("s.yaml", text.String())
	require.NoError(t, err)
	assert.Equal(t, "last", file.Model)
	require.Len(t, tuples, count)
	for i, tuple := range tuples {
		require.Equal(t, fmt.Sprintf("%d user:%d viewer document:%d", 3+3*i, i, i), tuple)
	}
}

func TestBrokenFilesAreRefused(t *testing.T) {
	for _, c := range [][2]string{
		{"t.json", ""}, {"t.json", "[" + one}, {"t.json", "[" + one + ","}, {"t.json", "5"}, {"t.json", `{"tuples": [], "continuation_token": "more"}`},
		{"t.yaml", ""}, {"t.yaml", "touples: []"}, {"t.yaml", "- " + one + "\n---\n- " + one}, {"t.yaml", "- &a [*a]"}, {"t.yaml", "- user: a\n  user: b"},
		{"m.fga", " "}, {"fga.mod", "schema: 5"}, {"m.json", `{"authorization_model": 5}`}, {"m.json", `{"authorization_models": [{}, {}]}`},
		{"w.json", `{"writes": {"tuple_key": []}}`}, {"w.json", `{"writes": 5}`}, {"w.json", `{"deletes": {"tuple_keys": [` + one + `]}}`}, {"w.yaml", "deletes: [" + one + "]"},
	} {
		_, _, err := read(c[0], c[1])
		assert.Equal(t, model.BadUserInput, model.CodeOf(err), "%q gave %v", c[1], err)
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range samples {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, name := range []string{"t.json", "t.yaml", "fga.mod"} {
			_, _, err := read(name, text)
			require.NotEqual(t, model.Internal, model.CodeOf(err), "%v", err)
		}
	})
}
