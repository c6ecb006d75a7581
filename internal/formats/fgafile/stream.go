package fgafile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/model"
)

// maxWholeBytes bounds what is parsed in one piece: a model, one tuple, or all of a store but its tuples.
const maxWholeBytes = 4 << 20

var errTooLarge = model.Errorf(model.LimitExceeded, "apart from a list of tuples, an OpenFGA file has at most %d bytes", maxWholeBytes)

// File is what a file holds beside its tuples.
type File struct {
	// Model is in the modeling language or in JSON, or is empty.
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

// Read takes UTF-8 text of any length, hands its tuples to visit as they come, and passes over tests.
// A fault of the file is a *model.Error.
func Read(name string, text io.Reader, visit Visit) (*File, error) {
	start, err := startOf(text)
	if err != nil {
		return nil, err
	}
	text = io.MultiReader(bytes.NewReader(start), text)
	var fields map[string]any
	var whole cappedBuffer
	switch formatOf(name, start) {
	case asJSON:
		if err = fenceIn(start); err == nil {
			fields, err = readJSON(io.TeeReader(text, &whole), visit)
		}
	case asYAML:
		fields, err = readYAML(text, visit)
	default:
		return readLanguage(text)
	}
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(keysOfModels, func(key string) bool { return fields[key] != nil }) {
		return readModelAsJSON(whole, fields)
	}
	return fileOf(name, fields)
}

// cappedBuffer keeps the start of what is written to it.
type cappedBuffer []byte

func (b *cappedBuffer) Write(piece []byte) (int, error) {
	*b = append(*b, piece[:min(len(piece), maxWholeBytes-len(*b))]...)
	return len(piece), nil
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func readLanguage(text io.Reader) (*File, error) {
	whole, err := io.ReadAll(io.LimitReader(text, maxWholeBytes+1))
	switch {
	case err != nil:
		return nil, err
	case len(whole) > maxWholeBytes:
		return nil, errTooLarge
	case len(bytes.TrimSpace(whole)) == 0:
		return nil, invalid("the file is empty")
	}
	return &File{Model: lineEnds.Replace(string(whole))}, nil
}

func invalid(format string, args ...any) *model.Error {
	return model.Errorf(model.BadUserInput, format, args...)
}

// readModuleList reads an fga.mod.
func readModuleList(name string, fields map[string]any) (*File, error) {
	var list struct {
		Schema   any
		Contents []string
	}
	if err := convert(fields, &list); err != nil {
		return nil, invalid("this is not a list of modules: %v", err)
	}
	if len(list.Contents) == 0 || slices.Contains(list.Contents, "") {
		return nil, invalid("it lists no modules under contents")
	}
	file := &File{}
	for _, module := range list.Contents {
		file.Modules = append(file.Modules, beside(name, module))
	}
	return file, nil
}

var keysOfModels = []string{"type_definitions", "typeDefinitions", "schema_version", "authorization_model", "authorization_models"}

// readModelAsJSON takes a model alone, or as OpenFGA's API gives it. It keeps the text, if that is JSON, so that faults have their lines.
func readModelAsJSON(text []byte, fields map[string]any) (_ *File, err error) {
	if len(text) == 0 {
		text, err = json.MarshalIndent(fields, "", "  ")
	}
	var answer struct {
		Model  json.RawMessage   `json:"authorization_model"`
		Models []json.RawMessage `json:"authorization_models"`
	}
	switch err = cmp.Or(err, json.Unmarshal(text, &answer)); {
	case err != nil:
		return nil, invalid("this is not one model: %v", err)
	case answer.Models != nil && len(answer.Models) != 1:
		return nil, invalid("the file lists %d models: keep the one that is meant", len(answer.Models))
	case answer.Models != nil:
		text = answer.Models[0]
	case answer.Model != nil:
		text = answer.Model
	}
	if !bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
		return nil, invalid("a model in JSON is an object with schema_version and type_definitions")
	}
	return &File{Model: lineEnds.Replace(string(text))}, nil
}

// isTupleList tells the keys that hold tuples: those of a store, of the answer to a read and of a write request.
func isTupleList(key string) bool { return key == "tuples" || key == "tuple_keys" || key == "writes" }

func fileOf(name string, fields map[string]any) (*File, error) {
	if fields["contents"] != nil || extensionOf(name) == ".mod" {
		return readModuleList(name, fields)
	}
	var store struct {
		Name, Description any
		Model             string
		ModelFile         string   `json:"model_file"`
		TupleFile         string   `json:"tuple_file"`
		TupleFiles        []string `json:"tuple_files"`
		Tests             json.RawMessage
		Continuation      string `json:"continuation_token"`

		// These are of a write request.
		ModelID     any `json:"authorization_model_id"`
		StoreID     any `json:"store_id"`
		OnDuplicate any `json:"on_duplicate"`
		Deletes     any
	}
	switch err := convert(fields, &store); {
	case err != nil:
		return nil, invalid("this is not a store, tuple or model file of OpenFGA: %v", err)
	case store.Continuation != "":
		return nil, invalid("the file has a continuation_token, so it holds only some of the tuples")
	case store.Model != "" && store.ModelFile != "":
		return nil, invalid("a store has a model or a model_file, not both")
	case holdsTuples(store.Deletes):
		return nil, invalid("this write request has deletes, and an import only adds: send it to POST /stores/ID/write")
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

func holdsTuples(value any) bool {
	switch value := value.(type) {
	case nil:
		return false
	case []any:
		return len(value) > 0
	case map[string]any:
		delete(value, "on_missing")
		return len(value) > 1 || len(value) == 1 && (value["tuple_keys"] == nil || holdsTuples(value["tuple_keys"]))
	}
	return true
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
