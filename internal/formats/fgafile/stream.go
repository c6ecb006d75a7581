package fgafile

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/model"
)

// maxWholeBytes bounds what is parsed in one piece: a model, one tuple, or all of a store but its tuples.
const maxWholeBytes = 4 << 20

var errTooLarge = model.Errorf(model.LimitExceeded, "apart from a list of tuples, an OpenFGA file has at most %d bytes", maxWholeBytes)

// File is what a file holds beside its tuples.
type File struct {
	// Model is in the modeling language, or empty.
	Model string
	// ModelFile, TupleFiles and Modules name other files, by paths that are joined to this one's folder.
	ModelFile  string
	TupleFiles []string
	Modules    []string
}

// Named lists the other files.
func (f *File) Named() []string {
	return slices.DeleteFunc(slices.Concat([]string{f.ModelFile}, f.TupleFiles, f.Modules), func(name string) bool { return name == "" })
}

// Visit takes a tuple, or what is wrong with it.
type Visit func(line int, relationship model.Relationship, err error) error

// HasExtension tells the files of this package by their names. Tuples in CSV are a table like any other.
func HasExtension(name string) bool {
	return slices.Contains([]string{".yaml", ".yml", ".json", ".jsonl", ".ndjson", ".fga", ".mod"}, strings.ToLower(path.Ext(name)))
}

// Read is for files too large for ReadStore and ReadTuples. It takes UTF-8 text, hands its tuples to visit as they
// come, and passes over tests. A fault of the file is a *model.Error.
func Read(name string, text io.Reader, visit Visit) (*File, error) {
	extension := strings.ToLower(path.Ext(name))
	if extension == ".fga" || extension == ".mod" {
		whole, err := io.ReadAll(io.LimitReader(text, maxWholeBytes+1))
		switch {
		case err != nil:
			return nil, err
		case len(whole) > maxWholeBytes:
			return nil, errTooLarge
		case len(bytes.TrimSpace(whole)) == 0:
			return nil, invalid("the file is empty")
		case extension == ".fga":
			return &File{Model: strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(whole))}, nil
		}
		return readModuleList(name, string(whole))
	}
	read := readJSON
	if extension == ".yaml" || extension == ".yml" {
		read = readYAML
	}
	fields, err := read(bufio.NewReader(text), visit)
	if err != nil {
		return nil, err
	}
	return fileOf(name, fields)
}

func invalid(format string, args ...any) *model.Error {
	return model.Errorf(model.BadUserInput, format, args...)
}

func readModuleList(name, text string) (*File, error) {
	var list manifest
	if err := decode(name, []byte(text), &list); err != nil {
		return nil, invalid("%s", strings.TrimPrefix(err.Error(), name+": "))
	}
	if len(list.Contents) == 0 || slices.Contains(list.Contents, "") {
		return nil, invalid("its contents must name the modules")
	}
	file := &File{}
	for _, module := range list.Contents {
		file.Modules = append(file.Modules, beside(name, module))
	}
	return file, nil
}

func fileOf(name string, fields map[string]any) (*File, error) {
	if fields["type_definitions"] != nil {
		return nil, invalid("%s", modelAsJSON)
	}
	var store struct {
		Name, Description any
		Model             string
		ModelFile         string   `json:"model_file"`
		TupleFile         string   `json:"tuple_file"`
		TupleFiles        []string `json:"tuple_files"`
		Tests             json.RawMessage
		Continuation      string `json:"continuation_token"`
	}
	switch err := convert(fields, &store); {
	case err != nil:
		return nil, invalid("this is not a store, tuple or model file of OpenFGA: %v", err)
	case store.Continuation != "":
		return nil, invalid("the file has a continuation_token, so it holds only some of the tuples")
	case store.Model != "" && store.ModelFile != "":
		return nil, invalid("a store has a model or a model_file, not both")
	}
	file := &File{Model: store.Model}
	if store.ModelFile != "" {
		file.ModelFile = beside(name, store.ModelFile)
	}
	for _, tuples := range append(store.TupleFiles, store.TupleFile) {
		if tuples != "" {
			file.TupleFiles = append(file.TupleFiles, beside(name, tuples))
		}
	}
	return file, nil
}

// convert refuses a key that it does not know, which may be a misspelt condition.
func convert(value, into any) error {
	encoded, err := json.Marshal(value)
	if err != nil {
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader(encoded))
	decoder.UseNumber()
	decoder.DisallowUnknownFields()
	return decoder.Decode(into)
}

func (visit Visit) tuple(line int, value any) error {
	// Reading a store's tuples puts each under "key", beside its time.
	if fields, ok := value.(map[string]any); ok && fields["key"] != nil {
		value = fields["key"]
	}
	var tuple tupleKeys
	if err := convert(value, &tuple); err != nil {
		return visit(line, model.Relationship{}, invalid("a tuple has a user, a relation, an object and maybe a condition: %v", err))
	}
	return visit(line, tuple.relationship(), nil)
}
