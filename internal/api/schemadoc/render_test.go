package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestThePageHasAllOfASchema(t *testing.T) {
	path := filepath.Join(t.TempDir(), "graphql.md")
	require.NoError(t, run([]string{"testdata/shop.graphqls", path}))
	got, err := os.ReadFile(path)
	require.NoError(t, err)
	want, err := os.ReadFile("testdata/shop.md")
	require.NoError(t, err)
	assert.Equal(t, string(want), strings.TrimPrefix(string(got), preface))
}

func TestABadSchemaWritesNoPage(t *testing.T) {
	directory := t.TempDir()
	require.NoError(t, os.WriteFile(directory+"/bad.graphqls", []byte("type Query { item: Item }"), 0o600))
	require.ErrorContains(t, run([]string{directory + "/bad.graphqls", directory + "/graphql.md"}), "Item")
	assert.NoFileExists(t, directory+"/graphql.md")
}
