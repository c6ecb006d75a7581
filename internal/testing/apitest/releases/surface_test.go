package releases_test

import (
	"crypto/sha256"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/mayi-authz/mayi/internal/cli"
	"github.com/mayi-authz/mayi/migrations"
)

// surfaces are lists to which a later release may only add.
var surfaces = map[string]func(*testing.T) []string{
	migrationsFile: migrationDigests, flagsFile: flagsOfCommands, routesFile: describedRoutes, goNamesFile: exportedNames,
}

// internalMoves follows the types under internal that a released signature names. No program outside can name them.
var internalMoves = strings.NewReplacer("d *directory.Directory, origin directory.Origin", "node *access.Node, origin access.Origin")

func TestNothingReleasedIsGoneOrChanged(t *testing.T) {
	for name, list := range surfaces {
		t.Run(name, func(t *testing.T) {
			today := list(t)
			eachRelease(t, func(t *testing.T, read func(string) string) {
				for _, line := range strings.Split(strings.TrimSpace(internalMoves.Replace(read(name))), "\n") {
					assert.True(t, slices.Contains(today, line), "gone or changed: %s", line)
				}
			})
		})
	}
}

func migrationDigests(t *testing.T) (lines []string) {
	names, err := fs.Glob(migrations.Files, "*.sql")
	require.NoError(t, err)
	for _, name := range names {
		script, err := migrations.Files.ReadFile(name)
		require.NoError(t, err)
		lines = append(lines, fmt.Sprintf("%s %x", name, sha256.Sum256(script)))
	}
	return lines
}

func flagsOfCommands(t *testing.T) (lines []string) {
	help := func(args ...string) string {
		var out strings.Builder
		require.Zero(t, cli.Run(t.Context(), append(args, "--help"), &out, &out), out.String())
		return out.String()
	}
	for _, command := range regexp.MustCompile(`(?m)^  ([a-z]+)  +[A-Z]`).FindAllStringSubmatch(help(), -1) {
		for _, flag := range regexp.MustCompile(`(?m)^ +((?:-\w, )?--[a-z-]+)`).FindAllStringSubmatch(help(command[1]), -1) {
			for _, spelling := range strings.Split(flag[1], ", ") {
				lines = append(lines, command[1]+" "+spelling)
			}
		}
	}
	return lines
}

// describedRoutes reads the OpenAPI description, whose routes the tests of the compatible APIs call.
func describedRoutes(t *testing.T) (lines []string) {
	text, err := os.ReadFile("../../../../docs/apis/openapi.yaml")
	require.NoError(t, err)
	var description struct{ Paths map[string]map[string]any }
	require.NoError(t, yaml.Unmarshal(text, &description))
	for _, path := range slices.Sorted(maps.Keys(description.Paths)) {
		for _, method := range slices.Sorted(maps.Keys(description.Paths[path])) {
			if method != "parameters" {
				lines = append(lines, strings.ToUpper(method)+" "+path)
			}
		}
	}
	return lines
}

// exportedNames lists what the packages outside internal declare. The signatures in graph follow from the schema.
func exportedNames(t *testing.T) (lines []string) {
	const module = "github.com/mayi-authz/mayi/"
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		file, err := exec.CommandContext(t.Context(), "go", "list", "-export", "-f", "{{.Export}}", path).Output()
		require.NoError(t, err)
		return os.Open(strings.TrimSpace(string(file)))
	})
	for _, name := range []string{"graph", "migrations", "model", "resolvers"} {
		pkg, err := compiled.Import(module + name)
		require.NoError(t, err)
		add := func(owner string, object types.Object) {
			if !object.Exported() {
				return
			}
			line := name + "." + owner + object.Name()
			if _, isType := object.(*types.TypeName); !isType && name != "graph" {
				line += " " + types.TypeString(object.Type(), (*types.Package).Name)
			}
			lines = append(lines, line)
		}
		for _, declared := range pkg.Scope().Names() {
			object := pkg.Scope().Lookup(declared)
			add("", object)
			if _, isType := object.(*types.TypeName); isType && object.Exported() {
				for _, member := range membersOf(object.Type()) {
					add(declared+".", member)
				}
			}
		}
	}
	return lines
}

func membersOf(declared types.Type) (members []types.Object) {
	if named, ok := declared.(*types.Named); ok {
		for method := range named.Methods() {
			members = append(members, method)
		}
	}
	if fields, ok := declared.Underlying().(*types.Struct); ok {
		for field := range fields.Fields() {
			members = append(members, field)
		}
	}
	return members
}
