package fgafile

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/mayi-authz/mayi/model"
)

const (
	// pieceBytes is the size from which a list of tuples is parsed piece by piece. An alias does not reach across pieces.
	pieceBytes = 512 << 10
	// maxValues and maxDepth bound what aliases may grow into.
	maxValues = 1 << 20
	maxDepth  = 100
)

// readYAML takes pieces out of a long list of tuples, since the library holds a whole document at many times its size.
func readYAML(text io.Reader, visit Visit) (map[string]any, error) {
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, maxWholeBytes)
	r := &yamlReader{visit: visit, listStart: -1}
	for number, inList := 1, true; lines.Scan(); number++ {
		line := lines.Text()
		if err := pasted(line); err != nil {
			return nil, err.With("line", number)
		}
		content := strings.TrimLeft(line, " ")
		indent := len(line) - len(content)
		switch isItem := content == "-" || strings.HasPrefix(content, "- "); {
		case content == "" || content[0] == '#' || line == "---" && r.listStart < 0:
		case inList && isItem && r.listStart < 0:
			r.listStart, r.listLine, r.listIndent = len(r.kept), number, indent
		case inList && isItem && indent == r.listIndent && len(r.kept)-r.listStart > pieceBytes:
			if err := r.takePiece(number); err != nil {
				return nil, err
			}
		case indent == 0 && !isItem:
			key, rest, _ := strings.Cut(line, ":")
			rest = strings.TrimSpace(rest)
			inList, r.listStart = key == "tuples" && (rest == "" || rest[0] == '#'), -1
		case r.listStart < 0:
			inList = false
		}
		if r.kept = append(append(r.kept, line...), '\n'); len(r.kept) > maxWholeBytes {
			return nil, errTooLarge
		}
	}
	if err := lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		return nil, errTooLarge
	} else if err != nil {
		return nil, err
	}
	return r.document()
}

type yamlReader struct {
	visit Visit
	// kept is the text without the pieces, which held the count of lines in taken, from the line gapLine on.
	kept           []byte
	taken, gapLine int
	// listStart is where the tuples start in kept, or -1.
	listStart, listLine, listIndent int
	values                          int
}

func parseYAML(text []byte) (*yaml.Node, error) {
	var document, another yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	switch err := decoder.Decode(&document); {
	case errors.Is(err, io.EOF):
		return nil, invalid("the file is empty")
	case err != nil:
		return nil, yamlFault(text, err)
	}
	switch err := decoder.Decode(&another); {
	case err == nil && another.Content[0].Tag != "!!null" || err == nil && !errors.Is(decoder.Decode(&another), io.EOF):
		return nil, invalid("the file has more than one YAML document: give each a file").With("line", another.Line)
	case err != nil && !errors.Is(err, io.EOF):
		return nil, yamlFault(text, err)
	}
	return document.Content[0], nil
}

func (r *yamlReader) takePiece(nextLine int) error {
	list, err := parseYAML(r.kept[r.listStart:])
	if err != nil {
		return atLine(err, func(line int) int { return r.listLine + line - 1 })
	}
	first := r.listLine
	if r.taken == 0 {
		r.gapLine = first
	}
	r.kept, r.taken, r.listLine = r.kept[:r.listStart], r.taken+nextLine-first, nextLine
	return r.tuples(list, func(line int) int { return first + line - 1 })
}

func (r *yamlReader) document() (map[string]any, error) {
	root, err := parseYAML(r.kept)
	if err != nil {
		return nil, atLine(err, func(line int) int {
			if line < r.gapLine {
				return line
			}
			return line + r.taken
		})
	}
	inFile := func(line int) int { return line + r.taken }
	if root.Kind != yaml.MappingNode {
		return nil, r.tuples(root, inFile)
	}
	for i := 0; i+1 < len(root.Content); {
		key, value := root.Content[i].Value, root.Content[i+1]
		switch {
		case key == "writes" && value.Kind == yaml.MappingNode:
			root.Content = slices.Replace(root.Content, i, i+2, value.Content...)
		case isTupleList(key):
			if err := r.tuples(value, inFile); err != nil {
				return nil, err
			}
			root.Content = slices.Delete(root.Content, i, i+2)
		default:
			i += 2
		}
	}
	fields, err := r.valueOf(root, 0)
	if err != nil {
		return nil, err
	}
	return fields.(map[string]any), nil
}

func (r *yamlReader) tuples(list *yaml.Node, inFile func(line int) int) error {
	if list.Kind != yaml.SequenceNode && list.Tag != "!!null" {
		return invalid("a store or a list of tuples must stand here").With("line", inFile(list.Line))
	}
	r.values = 0
	for _, item := range list.Content {
		value, err := r.valueOf(item, 0)
		if err != nil {
			return model.Public(err).With("line", inFile(item.Line))
		}
		if err := r.visit.tuple(inFile(item.Line), value); err != nil {
			return err
		}
	}
	return nil
}

// valueOf gives what JSON would: numbers keep their digits, and times stay text.
func (r *yamlReader) valueOf(node *yaml.Node, depth int) (_ any, err error) {
	if r.values++; r.values > maxValues || depth > maxDepth {
		return nil, invalid("the YAML is nested too deeply, or its aliases grow too large")
	}
	switch node.Kind {
	case yaml.AliasNode:
		return r.valueOf(node.Alias, depth+1)
	case yaml.SequenceNode:
		items := make([]any, len(node.Content))
		for i := 0; i < len(items) && err == nil; i++ {
			items[i], err = r.valueOf(node.Content[i], depth+1)
		}
		return items, err
	case yaml.MappingNode:
		return r.mappingOf(node, depth)
	default:
	}
	// An alias of a long text counts for its length.
	r.values += len(node.Value) / 16
	switch node.Tag {
	case "!!int", "!!float", "!!bool", "!!null":
		if (node.Tag == "!!int" || node.Tag == "!!float") && json.Valid([]byte(node.Value)) {
			return json.Number(node.Value), nil
		}
		var value any
		if err := node.Decode(&value); err != nil {
			return nil, invalid("%v", err)
		}
		return value, nil
	}
	return node.Value, nil
}

func (r *yamlReader) mappingOf(node *yaml.Node, depth int) (map[string]any, error) {
	fields := map[string]any{}
	for i := 0; i+1 < len(node.Content); i += 2 {
		key := node.Content[i].Value
		if _, twice := fields[key]; twice {
			return nil, invalid("the key %q stands twice in one place: is a dash missing before it?", key)
		}
		r.values += len(key) / 16
		value, err := r.valueOf(node.Content[i+1], depth+1)
		if err != nil {
			return nil, err
		}
		fields[key] = value
	}
	if merged, ok := fields["<<"].(map[string]any); ok {
		delete(fields, "<<")
		for key, value := range merged {
			if _, own := fields[key]; !own {
				fields[key] = value
			}
		}
	}
	return fields, nil
}
