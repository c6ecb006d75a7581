package faults

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	citation       = regexp.MustCompile(`\[(Test\w+)\]\(\.\./([^)]+_test\.go)\)`)
	testName       = regexp.MustCompile(`\bTest[A-Z]\w*`)
	guaranteeTable = regexp.MustCompile(`(?ms)^\| Guarantee \|[^\n]*\n[^\n]*\n(.*?)(?:\n\n|\n\z)`)
	testFunction   = regexp.MustCompile(`(?m)^func (Test\w+)\(t \*testing\.T\)`)
)

func readText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func TestEveryGuaranteeNamesATestThatExists(t *testing.T) {
	page := readText(t, "../../../docs/guarantees.md")
	tables := guaranteeTable.FindAllStringSubmatch(page, -1)
	require.NotEmpty(t, tables)
	for _, table := range tables {
		for row := range strings.Lines(table[1]) {
			assert.Regexp(t, citation, row)
		}
	}
	assert.Empty(t, testName.FindAllString(citation.ReplaceAllString(page, ""), -1), "a test is named by a link to its file")
	for _, cited := range citation.FindAllStringSubmatch(page, -1) {
		defined := strings.Contains(readText(t, "../../../"+cited[2]), "\nfunc "+cited[1]+"(t *testing.T)")
		assert.True(t, defined, "%s has no %s", cited[2], cited[1])
	}

	own, err := filepath.Glob("*_test.go")
	require.NoError(t, err)
	for _, path := range own {
		for _, test := range testFunction.FindAllStringSubmatch(readText(t, path), -1) {
			assert.True(t, test[1] == t.Name() || strings.Contains(page, "["+test[1]+"]"), "the page leaves out %s", test[1])
		}
	}
}
