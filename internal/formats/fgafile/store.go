// Package fgafile reads the files that OpenFGA's users keep: stores, models, modules and tuples.
package fgafile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/mayi-authz/mayi/internal/formats/table"
	"github.com/mayi-authz/mayi/model"
)

// Opener reads a file by a slash-separated path. Files name each other relative to themselves.
type Opener func(name string) ([]byte, error)

// Store is a *.fga.yaml file, with the files that it names read in.
type Store struct {
	Name      string `yaml:"name"`
	Model     string `yaml:"model"`
	ModelFile string `yaml:"model_file"`
	TupleSet  `yaml:",inline"`
	Tests     []Test `yaml:"tests"`
	// Realm, unless nil, makes it a standard realm. OpenFGA has no such key.
	Realm *Realm `yaml:"realm"`
	// Modules stand in for Model when ModelFile is an fga.mod. The caller joins them.
	Modules []Module `yaml:"-"`
}

// Module is one of the files that an fga.mod lists.
type Module struct {
	Name, Source string
}

// TupleSet is the tuples of a store or of one test.
type TupleSet struct {
	Tuples     []Tuple  `yaml:"tuples"`
	TupleFile  string   `yaml:"tuple_file"`
	TupleFiles []string `yaml:"tuple_files"`
}

// Test is assertions that see the store's tuples and its own.
type Test struct {
	Name        string `yaml:"name"`
	Description string `yaml:"description"`
	TupleSet    `yaml:",inline"`
	Check       []Check       `yaml:"check"`
	ListObjects []ListObjects `yaml:"list_objects"`
	ListUsers   []ListUsers   `yaml:"list_users"`
}

// Check expects an answer for each relation, for each of its users on each of its objects.
// An assertion without a value expects false, as in OpenFGA's own tool.
type Check struct {
	User       model.Ref       `yaml:"user"`
	Users      []model.Ref     `yaml:"users"`
	Object     model.Ref       `yaml:"object"`
	Objects    []model.Ref     `yaml:"objects"`
	Context    model.Context   `yaml:"context"`
	Assertions map[string]bool `yaml:"assertions"`
}

// ListObjects expects a list of objects for each relation.
type ListObjects struct {
	User       model.Ref              `yaml:"user"`
	Type       string                 `yaml:"type"`
	Context    model.Context          `yaml:"context"`
	Assertions map[string][]model.Ref `yaml:"assertions"`
}

// ListUsers expects a list of users for each relation.
type ListUsers struct {
	Object     model.Ref        `yaml:"object"`
	UserFilter []UserFilter     `yaml:"user_filter"`
	Context    model.Context    `yaml:"context"`
	Assertions map[string]Users `yaml:"assertions"`
}

// UserFilter is a type, or with a relation a type of set.
type UserFilter struct {
	Type     string `yaml:"type"`
	Relation string `yaml:"relation"`
}

// Users is what a ListUsers expects.
type Users struct {
	Users    []model.Ref `yaml:"users"`
	Excluded []model.Ref `yaml:"excluded_users"`
}

// ReadStore reads a store file. Its Model or Modules, and each set's Tuples, then hold what the named files do.
func ReadStore(name string, open Opener) (*Store, error) {
	store := &Store{}
	text, err := readText(name, open)
	if err == nil {
		err = decode(name, text, store)
	}
	if err == nil && store.ModelFile != "" {
		if store.Model != "" {
			return nil, fmt.Errorf("%s: give model or model_file, not both", name)
		}
		err = store.readModel(beside(name, store.ModelFile), open)
	}
	if err == nil {
		err = store.readFiles(name, open)
	}
	for i := 0; i < len(store.Tests) && err == nil; i++ {
		err = store.Tests[i].readFiles(name, open)
	}
	return store, err
}

func (s *TupleSet) readFiles(name string, open Opener) error {
	for i := range s.Tuples {
		s.Tuples[i].File = name
	}
	for _, file := range append([]string{s.TupleFile}, s.TupleFiles...) {
		if file == "" {
			continue
		}
		tuples, err := ReadTuples(beside(name, file), open)
		if err != nil {
			return err
		}
		s.Tuples = append(s.Tuples, tuples...)
	}
	return nil
}

// readModel reads a model file, or an fga.mod with its modules.
func (s *Store) readModel(name string, open Opener) error {
	file, err := readModelFile(name, open)
	if err != nil {
		return err
	}
	s.Model = file.Model
	for _, module := range file.Modules {
		file, err := readModelFile(module, open)
		if err != nil {
			return err
		}
		s.Modules = append(s.Modules, Module{Name: module, Source: file.Model})
	}
	return nil
}

var errNoModel = invalid("a model must stand here")

func readModelFile(name string, open Opener) (*File, error) {
	text, err := readText(name, open)
	if err != nil {
		return nil, err
	}
	file, err := Read(name, bytes.NewReader(text), func(int, model.Relationship, error) error { return errNoModel })
	if err == nil && file.Model == "" && file.Modules == nil {
		err = errNoModel
	}
	if err != nil {
		return nil, located(name, err)
	}
	return file, nil
}

func beside(name, relative string) string {
	if relative = strings.ReplaceAll(relative, `\`, "/"); path.IsAbs(relative) {
		return relative
	}
	return path.Join(path.Dir(name), relative)
}

// readText gives UTF-8 without a byte-order mark.
func readText(name string, open Opener) ([]byte, error) {
	content, err := open(name)
	if err != nil {
		return nil, err
	}
	text, err := table.Text(io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), "")
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return io.ReadAll(text())
}

// decode refuses unknown keys and further documents, so that no assertion is passed over in silence.
func decode(name string, text []byte, into any) error {
	if formatOf(name, text[:min(len(text), startBytes)]) == asLanguage {
		return fmt.Errorf("%s: it is a model: name it as model_file in a store file that has tests", name)
	}
	for i, line := range strings.Split(lineEnds.Replace(string(text)), "\n") {
		if err := pasted(line); err != nil {
			return located(name, err.With("line", i+1))
		}
	}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	decoder.KnownFields(true)
	err := decoder.Decode(into)
	for err == nil {
		var more any
		if err = decoder.Decode(&more); more != nil {
			return fmt.Errorf("%s: it holds more than one YAML document", name)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return located(name, yamlFault(text, err))
}
