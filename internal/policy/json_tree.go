package policy

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/mayi-authz/mayi/model"
)

// jsonValue is a value of a JSON text, and where it stands. Its methods report a fault by panicking with a *model.Error,
// which parse recovers. A nil one is absent or null.
type jsonValue struct {
	// name holds the text of a string.
	name
	kind jsontext.Kind
	// key is set in the members of an object. items holds those, or the items of an array, in order.
	key   name
	items []*jsonValue
}

// maxJSONDepth has room for the deepest rule, each level of which takes three.
const maxJSONDepth = 3*MaxJSONNesting + 16

func readJSON(file *File) *jsonValue {
	text := strings.TrimPrefix(file.Source, byteOrderMark)
	d := &jsonDecoder{jsontext.NewDecoder(strings.NewReader(text)), file, len(file.Source) - len(text)}
	root := d.value()
	if rest := d.next(); rest.offset < len(file.Source) {
		panic(rest.invalid("syntax error: more text follows the JSON"))
	}
	return root
}

type jsonDecoder struct {
	*jsontext.Decoder
	file *File
	// skipped is the length of a byte order mark.
	skipped int
}

// next is where the next token starts.
func (d *jsonDecoder) next() position {
	rest := d.file.Source[d.skipped+int(d.InputOffset()):]
	return position{d.file, len(d.file.Source) - len(strings.TrimLeft(rest, " \t\r\n,:"))}
}

func (d *jsonDecoder) token() *jsonValue {
	at := d.next()
	token, err := d.ReadToken()
	if errors.Is(err, io.ErrUnexpectedEOF) {
		panic(at.invalid("syntax error: the JSON ends too early"))
	} else if fault, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		panic(at.invalid("syntax error in the JSON: %.200v", fault.Err))
	} else if err != nil {
		panic(at.invalid("syntax error in the JSON"))
	}
	v := &jsonValue{name: name{position: at}, kind: token.Kind()}
	if v.kind == '"' {
		v.text = token.String()
	}
	return v
}

func (d *jsonDecoder) value() *jsonValue {
	v := d.token()
	if v.kind != '{' && v.kind != '[' {
		return v
	}
	if d.StackDepth() > maxJSONDepth {
		panic(v.exceeded("rules nest more than %d deep", MaxJSONNesting))
	}
	for kind := d.PeekKind(); kind != '}' && kind != ']'; kind = d.PeekKind() {
		var key name
		if v.kind == '{' {
			key = d.token().name
		}
		item := d.value()
		item.key, v.items = key, append(v.items, item)
	}
	d.token()
	return v
}

func (v *jsonValue) require(kind jsontext.Kind, noun string) {
	if v.kind != kind {
		panic(v.invalid("syntax error: %s must stand here", noun))
	}
}

// members lists those of an object that is used as a map.
func (v *jsonValue) members() []*jsonValue {
	if v == nil {
		return nil
	}
	v.require('{', "an object")
	return v.items
}

func (v *jsonValue) list() []*jsonValue {
	if v == nil {
		return nil
	}
	v.require('[', "an array")
	return v.items
}

func (v *jsonValue) string() string {
	if v == nil {
		return ""
	}
	v.require('"', "a string")
	return v.text
}

// otherSpellings are those that protobuf's JSON also takes.
var otherSpellings = map[string]string{"computed_userset": "computedUserset", "tuple_to_userset": "tupleToUserset"}

// fields refuses an unknown one: a misspelt "condition" would otherwise grant without it.
func (v *jsonValue) fields(known ...string) map[string]*jsonValue {
	found := map[string]*jsonValue{}
	for _, member := range v.members() {
		key := member.key.text
		if usual, ok := otherSpellings[key]; ok {
			key = usual
		}
		_, again := found[key]
		switch {
		case !slices.Contains(known, key):
			panic(member.key.invalid("unknown field %.256q%s", member.key.text, model.Suggest(key, known)))
		case again:
			panic(member.key.invalid("the field %q is given twice", key))
		case member.kind == 'n':
			member = nil
		}
		found[key] = member
	}
	return found
}
