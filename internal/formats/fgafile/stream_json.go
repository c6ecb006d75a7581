package fgafile

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"unicode/utf8"

	"github.com/mayi-authz/mayi/model"
)

// jsonReader streams a list of tuples, tuples one after another, or an object that may have a list of them.
type jsonReader struct {
	*json.Decoder
	visit Visit
	text  io.Reader
	// ahead holds what was read beyond the offset, at which the line is known.
	ahead  []byte
	offset int64
	line   int
}

func readJSON(text io.Reader, visit Visit) (rest map[string]any, err error) {
	r := &jsonReader{visit: visit, text: text, line: 1}
	r.Decoder = json.NewDecoder(r)
	r.UseNumber()
	for count := 0; ; count++ {
		opening, err := r.Token()
		line := r.here()
		var fields map[string]any
		switch {
		case errors.Is(err, io.EOF) && count > 0:
			return rest, nil
		case errors.Is(err, io.EOF):
			return nil, invalid("the file is empty")
		case err != nil:
			return nil, r.refusal(err)
		case opening == json.Delim('['):
			err = r.tuples()
		case opening == json.Delim('{'):
			fields, err = r.object(true)
		default:
			err = r.refusal(errors.New("a list or an object must stand here"))
		}
		if err == nil && len(fields) > 0 {
			if count == 0 && fields["user"] == nil && fields["key"] == nil {
				rest = fields
			} else {
				err = visit.tuple(line, fields)
			}
		}
		if err != nil {
			return nil, err
		}
	}
}

func (r *jsonReader) Read(into []byte) (int, error) {
	if len(r.ahead) > maxWholeBytes {
		return 0, errTooLarge
	}
	count, err := r.text.Read(into[:min(len(into), 64<<10)])
	r.ahead = append(r.ahead, into[:count]...)
	return count, err
}

// here is the line of what was last decoded.
func (r *jsonReader) here() int {
	passed := r.InputOffset() - r.offset
	r.line += bytes.Count(r.ahead[:passed], []byte("\n"))
	r.ahead, r.offset = r.ahead[passed:], r.InputOffset()
	return r.line
}

func (r *jsonReader) refusal(err error) error {
	if model.CodeOf(err) == model.LimitExceeded {
		return err
	}
	line := r.here()
	if _, isSyntax := errors.AsType[*json.SyntaxError](err); isSyntax {
		// The decoder stands before the value that it could not read, and counts the offset of a fault from elsewhere.
		at := len(r.ahead) - len(bytes.TrimLeft(r.ahead, ",: \t\r\n"))
		if fault, ok := errors.AsType[*json.SyntaxError](json.NewDecoder(bytes.NewReader(r.ahead[at:])).Decode(new(json.RawMessage))); ok {
			at = min(at+max(int(fault.Offset)-1, 0), len(r.ahead))
		}
		line += bytes.Count(r.ahead[:at], []byte("\n"))
		if character, _ := utf8.DecodeRune(r.ahead[at:]); isSpecialSpace(character) {
			return errSpecialSpace.With("line", line)
		}
	}
	return invalid("the JSON is broken or cut short: %v", err).With("line", line)
}

func (r *jsonReader) tuples() error {
	for r.More() {
		var raw json.RawMessage
		if err := r.Decode(&raw); err != nil {
			return r.refusal(err)
		}
		if !model.DecodesExactly(raw) {
			return r.refusal(model.ErrNotUnicode)
		}
		var value any
		_ = convert(raw, &value) // It has just been decoded.
		if err := r.visit.tuple(r.here()-bytes.Count(raw, []byte("\n")), value); err != nil {
			return err
		}
	}
	return r.closing()
}

func (r *jsonReader) closing() error {
	if _, err := r.Token(); err != nil {
		return r.refusal(err)
	}
	return nil
}

// tupleList reads the value of a key that holds tuples. A write request has them one level down.
func (r *jsonReader) tupleList(key string, isTop bool, fields map[string]any) error {
	switch opening, err := r.Token(); {
	case err != nil:
		return r.refusal(err)
	case opening == json.Delim('['):
		return r.tuples()
	case opening == json.Delim('{') && key == "writes" && isTop:
		inside, err := r.object(false)
		maps.Copy(fields, inside)
		return err
	}
	return r.refusal(errors.New(key + " must be a list"))
}

func (r *jsonReader) object(isTop bool) (map[string]any, error) {
	fields, size := map[string]any{}, int64(0)
	for r.More() {
		start := r.InputOffset()
		token, err := r.Token()
		if err != nil {
			return nil, r.refusal(err)
		}
		key, _ := token.(string)
		if isTupleList(key) {
			if err := r.tupleList(key, isTop, fields); err != nil {
				return nil, err
			}
			continue
		}
		var value any
		if err := r.Decode(&value); err != nil {
			return nil, r.refusal(err)
		}
		if !model.DecodesExactly(r.ahead[start-r.offset : r.InputOffset()-r.offset]) {
			return nil, r.refusal(model.ErrNotUnicode)
		}
		if fields[key], size = value, size+r.InputOffset()-start; size > maxWholeBytes {
			return nil, errTooLarge
		}
	}
	return fields, r.closing()
}
