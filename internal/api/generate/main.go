// Command generate runs gqlgen, and makes the code for lists of resources work without goroutines.
//
// gqlgen starts one for each item of a list and for each field that has a resolver. A resource's fields are loaded for all
// its siblings at once, so those would only wait, and starting them and growing their stacks is a third of a page's cost.
package main

import (
	"fmt"
	"io"
	"log"
	"os"
	"regexp"
	"slices"

	"github.com/99designs/gqlgen/api"
	"github.com/99designs/gqlgen/codegen"
	"github.com/99designs/gqlgen/codegen/config"
)

var resourceTypes = []string{"File", "Folder", "Resource"}

func main() {
	log.SetOutput(io.Discard) // gqlgen notes each binding there.
	if err := generate(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func generate() error {
	settings, err := config.LoadConfigFromDefaultLocations()
	if err != nil {
		return err
	}
	if err := api.Generate(settings, api.AddPlugin(fieldsInTurn{})); err != nil {
		return err
	}
	return itemsInTurn(settings.Exec.Filename)
}

type fieldsInTurn struct{}

func (fieldsInTurn) Name() string { return "fieldsInTurn" }

func (fieldsInTurn) GenerateCode(data *codegen.Data) error { //nolint:unparam // as plugin.CodeGenerator has it
	for _, object := range data.Objects {
		object.DisableConcurrency = object.DisableConcurrency || slices.Contains(resourceTypes, object.Name)
	}
	return nil
}

// itemsInTurn edits the generated file, since gqlgen has no setting for this.
func itemsInTurn(path string) error {
	code, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	for _, name := range resourceTypes {
		call := regexp.MustCompile(`(\) marshal[NO]` + name + `2ᚕ[^{]*\{\n(?:\t+[^\n]*\n)*?\tret := )graphql\.MarshalSliceConcurrently\(ctx, len\(v\), 0, false,`)
		if !call.Match(code) {
			return fmt.Errorf("%s has no list of %s in the form that is expected", path, name)
		}
		code = call.ReplaceAll(code, []byte(`${1}marshalInTurn(ctx, len(v),`))
	}
	return os.WriteFile(path, code, 0o600)
}
