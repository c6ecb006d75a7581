package policy_test

import (
	"io/fs"
	"os"
	"path"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/mayi-authz/mayi/internal/policy"
)

func TestPublicOpenFGAModelsCompile(t *testing.T) {
	const directory = "../../../shared/openfga-cases"
	if _, err := os.Stat(directory); err != nil {
		t.Skipf("%s is absent", directory)
	}
	cases := os.DirFS(directory)
	read := func(name string) string {
		text, err := fs.ReadFile(cases, name)
		require.NoError(t, err)
		return string(text)
	}
	count := 0
	compile := func(name, source string) {
		count++
		compiled, err := policy.Compile(source)
		if assert.NoError(t, err, name) {
			assert.NotEmpty(t, compiled.Types, name)
			assert.NoError(t, compiled.RequirePortable(), name)
			assertSurvivesBothForms(t, source)
		}
	}
	require.NoError(t, fs.WalkDir(cases, ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".yaml") && path.Base(name) != "fga.mod" || strings.HasSuffix(name, "tuples.yaml") {
			return err
		}
		var file struct {
			Model     string
			ModelFile string `yaml:"model_file"`
			Contents  []string
			Tests     []struct {
				Name   string
				Stages []struct{ Model string }
			}
		}
		require.NoError(t, yaml.Unmarshal([]byte(read(name)), &file), name)
		if file.Model != "" {
			compile(name, file.Model)
		}
		if path.Ext(file.ModelFile) == ".fga" {
			compile(name, read(path.Join(path.Dir(name), file.ModelFile)))
		}
		for _, test := range file.Tests {
			for _, stage := range test.Stages {
				compile(name+": "+test.Name, stage.Model)
			}
		}
		var modules []policy.File
		for _, module := range file.Contents {
			modules = append(modules, policy.File{Name: module, Source: read(path.Join(path.Dir(name), module))})
		}
		if modules != nil {
			joined, err := policy.JoinModules(modules)
			require.NoError(t, err, name)
			compile(name, joined)
		}
		return nil
	}))
	t.Logf("compiled %d models", count)
	assert.Greater(t, count, 100)
}
