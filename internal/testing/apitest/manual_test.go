package apitest_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/mayi-authz/mayi/internal/testing/mayitest"
	"github.com/mayi-authz/mayi/internal/testing/need"
)

const root = "../../../"

var (
	fencedBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	link        = regexp.MustCompile(`\]\(([^)\s#]*)(?:#([^)\s]*))?\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN _-]`)
)

// manualPages gives each page's text by its path.
func manualPages(t *testing.T) map[string]string {
	t.Helper()
	pages := map[string]string{}
	for _, pattern := range []string{"*.md", "docs/*.md", "docs/*/*.md", "examples/*/*.md"} {
		paths, err := filepath.Glob(root + pattern)
		require.NoError(t, err)
		for _, path := range paths {
			text, err := os.ReadFile(path)
			require.NoError(t, err)
			pages[filepath.ToSlash(path)] = string(text)
		}
	}
	require.Contains(t, pages, root+"docs/questions.md")
	return pages
}

func TestManualLinksResolve(t *testing.T) {
	pages := manualPages(t)
	for path, text := range pages {
		for _, found := range link.FindAllStringSubmatch(fencedBlock.ReplaceAllString(text, ""), -1) {
			if strings.Contains(found[1], ":") {
				continue
			}
			target, anchor := path, found[2]
			if found[1] != "" {
				target = filepath.ToSlash(filepath.Join(filepath.Dir(path), found[1]))
			}
			_, err := os.Stat(target)
			if assert.NoError(t, err, path) && anchor != "" {
				assert.Contains(t, anchorsOf(pages[target]), anchor, "%s links to %s", path, target)
			}
		}
	}
}

func anchorsOf(text string) (anchors []string) {
	for _, found := range heading.FindAllStringSubmatch(text, -1) {
		anchors = append(anchors, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(found[1]), ""), " ", "-"))
	}
	return anchors
}

// example is a GraphQL document or a curl command, and the JSON block that follows it directly, if one does.
type example struct{ language, text, answer string }

// onTheTestNode rewrites the README's request to a local server.
var onTheTestNode = strings.NewReplacer(
	"curl -s http://127.0.0.1:8080/graphql", `curl -s "$MAYI_URL/graphql"`, "$(cat ~/.local/share/mayi/admin.key)", "$MAYI_KEY")

func examplesOf(page string) (examples []example) {
	endOfExample := -1
	for _, at := range fencedBlock.FindAllStringSubmatchIndex(page, -1) {
		language, text := page[at[2]:at[3]], onTheTestNode.Replace(page[at[4]:at[5]])
		switch {
		// Only a command that takes its address from the test is safe to run.
		case language == "graphql", language == "sh" && strings.HasPrefix(text, "curl") && strings.Contains(text, `"$MAYI_URL/`):
			examples, endOfExample = append(examples, example{language: language, text: text}), at[1]
		case language == "json" && endOfExample >= 0 && strings.TrimSpace(page[endOfExample:at[0]]) == "":
			examples[len(examples)-1].answer = text
		}
	}
	return examples
}

// Each page runs from the top on its own sample company, with the admin key.
func TestManualExamplesGiveTheirAnswers(t *testing.T) {
	for path, page := range manualPages(t) {
		examples := examplesOf(page)
		if len(examples) == 0 {
			continue
		}
		t.Run(strings.TrimPrefix(path, root), func(t *testing.T) {
			admin := mayitest.Start(t).WithDemo().Admin
			token := ""
			if strings.Contains(page, "$TOKEN") {
				token = admin.Login("ana").Credential
			}
			for _, e := range examples {
				if e.language == "sh" {
					assertAnswer(t, e, runCurl(t, e.text, admin.URL, token))
					continue
				}
				document, problems := gqlparser.LoadQueryWithRules(ourSchema(), e.text, nil)
				require.Empty(t, problems, e.text)
				if slices.ContainsFunc(document.Operations, needsAClient) {
					assert.Empty(t, e.answer, "an answer that cannot be checked")
				} else {
					assertAnswer(t, e, admin.Must(e.text).Raw)
				}
			}
		})
	}
}

func needsAClient(operation *ast.OperationDefinition) bool {
	return operation.Operation == ast.Subscription || len(operation.VariableDefinitions) > 0
}

func runCurl(t *testing.T, script, url, token string) string {
	t.Helper()
	need.Program(t, "curl")
	command := exec.CommandContext(t.Context(), "sh", "-ec", script)
	command.Env = append(os.Environ(), "MAYI_URL="+url, "MAYI_KEY="+mayitest.AdminKey, "TOKEN="+token, "no_proxy=*")
	output, err := command.Output()
	require.NoError(t, err, script)
	return string(output)
}

// assertAnswer takes an answer with or without its "data" around it. In it, "..." stands for any text.
func assertAnswer(t *testing.T, e example, answer string) {
	t.Helper()
	if e.answer == "" {
		return
	}
	var want map[string]any
	var got any
	require.NoError(t, json.Unmarshal([]byte(e.answer), &want), e.answer)
	require.NoError(t, json.Unmarshal([]byte(answer), &got), answer)
	if e.language == "graphql" && want["data"] != nil {
		got = map[string]any{"data": got}
	}
	assert.Equal(t, want, elided(want, got), e.text)
}

func elided(want, got any) any {
	switch got := got.(type) {
	case string:
		if want == "..." && got != "" {
			return want
		}
	case map[string]any:
		wanted, _ := want.(map[string]any)
		for key := range got {
			got[key] = elided(wanted[key], got[key])
		}
	}
	return got
}
