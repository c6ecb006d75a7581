// Schemadoc writes the manual's GraphQL reference: schemadoc SCHEMA PAGE.
package main

import (
	"errors"
	"log"
	"os"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		log.Fatal(err)
	}
}

func run(args []string) error {
	if len(args) != 2 {
		return errors.New("usage: schemadoc SCHEMA PAGE")
	}
	source, err := os.ReadFile(args[0])
	if err != nil {
		return err
	}
	schema, err := gqlparser.LoadSchema(&ast.Source{Name: args[0], Input: string(source)})
	if err != nil {
		return err
	}
	return os.WriteFile(args[1], []byte(render(schema)), 0o600)
}
