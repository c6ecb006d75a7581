package policy

import (
	"fmt"
	"strings"
	"sync"

	"github.com/mayi-authz/mayi/model"
)

// File is one module of a model.
type File struct{ Name, Source string }

// Compile validates a model in OpenFGA's JSON, or in its modeling language: schema 1.1 or 1.2, or modules one after another.
// A blank source gives an empty policy. An error is a *model.Error with the line and column at fault.
func Compile(source string) (*Policy, error) {
	parsed, err := parse(File{Source: source})
	if err != nil {
		return nil, err
	}
	return link(&document{}, parsed)
}

// parsedBases maps the text of a built-in model to a function that parses it once.
var parsedBases sync.Map

// Extend compiles a user's model on top of a built-in one. The source may use the types and conditions of base,
// and add relations to its types, but cannot change what a relation of base means.
func Extend(base, source string) (*Policy, error) {
	parseBase, _ := parsedBases.LoadOrStore(base, sync.OnceValues(func() (*document, error) {
		parsed, err := parse(File{Source: base})
		if err == nil {
			_, err = link(&document{}, parsed)
		}
		return parsed, err
	}))
	builtIn, err := parseBase.(func() (*document, error))()
	if err != nil {
		return nil, &model.Error{Code: model.Internal, Message: "internal error", Cause: fmt.Errorf("built-in model: %w", err)}
	}
	parsed, err := parse(File{Source: source})
	if err != nil {
		return nil, err
	}
	return link(builtIn, parsed)
}

// JoinModules validates module files as one model, and returns a text that Compile accepts.
// An error starts with the name of the file at fault, which is also its detail "file".
func JoinModules(files []File) (string, error) {
	var joined strings.Builder
	all := &document{}
	for _, file := range files {
		if joined.Len() > 0 {
			joined.WriteString("\n")
		}
		joined.WriteString(strings.TrimSuffix(file.Source, "\n") + "\n")
		if err := checkSize(joined.Len()); err != nil {
			return "", model.Errorf(model.LimitExceeded, "%s: %v", file.Name, err).With("file", file.Name)
		}
		parsed, err := parse(file)
		if err != nil {
			return "", err
		}
		if parsed.modelHeader != nil {
			return "", parsed.modelHeader.invalid(`a module starts with "module NAME", not with "model"`)
		}
		all.types = append(all.types, parsed.types...)
		all.conditions = append(all.conditions, parsed.conditions...)
	}
	if _, err := link(&document{}, all); err != nil {
		return "", err
	}
	return joined.String(), nil
}
