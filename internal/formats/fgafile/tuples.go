package fgafile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/mayi-authz/mayi/internal/formats/table"
	"github.com/mayi-authz/mayi/model"
)

// Tuple is a relationship, and where it stands.
type Tuple struct {
	model.Relationship
	File string
	Line int
}

type tupleKeys struct {
	User      model.Ref `json:"user"      yaml:"user"`
	Relation  string    `json:"relation"  yaml:"relation"`
	Object    model.Ref `json:"object"    yaml:"object"`
	Condition *struct {
		Name    string        `json:"name"    yaml:"name"`
		Context model.Context `json:"context" yaml:"context"`
	} `json:"condition" yaml:"condition"`
}

func (k tupleKeys) relationship() model.Relationship {
	relationship := model.Relationship{Subject: k.User, Relation: k.Relation, Resource: k.Object}
	if k.Condition != nil {
		relationship.Condition = &model.Condition{Name: k.Condition.Name, Context: k.Condition.Context}
	}
	return relationship
}

// UnmarshalYAML takes the old form of the interface, which alone keeps the decoder's refusal of unknown keys.
// A misspelt condition must not turn into a tuple without one.
func (t *Tuple) UnmarshalYAML(unmarshal func(any) error) error {
	var keys tupleKeys
	var at position
	err := cmp.Or(unmarshal(&keys), unmarshal(&at))
	t.Relationship, t.Line = keys.relationship(), int(at)
	return err
}

type position int

func (p *position) UnmarshalYAML(node *yaml.Node) error {
	*p = position(node.Line)
	return nil
}

// ReadTuples reads a tuple file: YAML, JSON, JSON Lines or else a table.
func ReadTuples(name string, open Opener) (tuples []Tuple, err error) {
	text, err := readText(name, open)
	if err != nil {
		return nil, err
	}
	if Knows(name, bytes.NewReader(text)) {
		tuples, err = listedTuples(name, text)
	} else {
		tuples, err = csvTuples(name, text)
	}
	for i := range tuples {
		tuples[i].File = name
	}
	return tuples, err
}

func strictJSON(text []byte) *json.Decoder {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	decoder.DisallowUnknownFields()
	return decoder
}

func listedTuples(name string, text []byte) (tuples []Tuple, err error) {
	file, err := Read(name, bytes.NewReader(text), func(line int, relationship model.Relationship, err error) error {
		if err != nil {
			return model.Public(err).With("line", line)
		}
		tuples = append(tuples, Tuple{Relationship: relationship, Line: line})
		return nil
	})
	if err == nil && (file.Model != "" || len(file.Named()) > 0) {
		err = invalid("only tuples may stand here")
	}
	if err != nil {
		return nil, located(name, err)
	}
	return tuples, nil
}

var csvColumns = []string{"usertype", "userid", "userrelation", "relation", "objecttype", "objectid", "conditionname", "conditioncontext"}

func columnOf(heading string) int {
	return slices.Index(csvColumns, strings.NewReplacer("_", "", " ", "", "-", "").Replace(model.Fold(heading)))
}

// validateHeader refuses a column that it does not know: a misspelt condition must not turn into a tuple without one.
func validateHeader(header []string) error {
	const wanted = "its header must have only user_type, user_id, user_relation, relation, object_type, object_id, condition_name and condition_context"
	if len(header) == 0 {
		return errors.New("it has no header: " + wanted)
	}
	for i, heading := range header {
		switch column := columnOf(heading); {
		case column < 0:
			return fmt.Errorf("the column %q is unknown: %s", heading, wanted)
		case slices.ContainsFunc(header[:i], func(earlier string) bool { return columnOf(earlier) == column }):
			return fmt.Errorf("the column %q is there twice", heading)
		}
	}
	for _, needed := range []string{"user_type", "user_id", "relation", "object_type", "object_id"} {
		if !slices.ContainsFunc(header, func(heading string) bool { return columnOf(heading) == columnOf(needed) }) {
			return fmt.Errorf("the column %s is missing", needed)
		}
	}
	return nil
}

func csvTuples(name string, text []byte) (tuples []Tuple, err error) {
	known := func(cells []string) int {
		return len(slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return columnOf(cell) < 0 }))
	}
	err = table.Read(io.NewSectionReader(bytes.NewReader(text), 0, int64(len(text))), table.Options{Score: known}, func(t table.Table) error {
		if err := validateHeader(t.Header.Cells); err != nil {
			return err
		}
		for row, err := range t.Rows {
			if err != nil {
				return err
			}
			relationship, err := csvTuple(t.Header.Cells, row.Cells)
			if err != nil {
				return fmt.Errorf("line %d: %w", row.Line, err)
			}
			tuples = append(tuples, Tuple{Relationship: relationship, Line: row.Line})
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return tuples, nil
}

func csvTuple(header, cells []string) (r model.Relationship, err error) {
	if len(cells) > len(header) {
		return r, errors.New("it has more cells than the header")
	}
	values := map[string]string{}
	for i, cell := range cells {
		values[csvColumns[columnOf(header[i])]] = cell
	}
	r.Subject, r.Relation = model.NewRef(values["usertype"], values["userid"]), values["relation"]
	r.Resource = model.NewRef(values["objecttype"], values["objectid"])
	if set := values["userrelation"]; set != "" {
		r.Subject = r.Subject.Set(set)
	}
	if values["conditionname"]+values["conditioncontext"] != "" {
		r.Condition = &model.Condition{Name: values["conditionname"]}
	}
	if stored := values["conditioncontext"]; stored != "" {
		if !json.Valid([]byte(stored)) || strictJSON([]byte(stored)).Decode(&r.Condition.Context) != nil {
			return r, fmt.Errorf(`condition_context: %.80q is not one JSON object, such as {"hour": 9}`, stored)
		}
	}
	return r, nil
}
