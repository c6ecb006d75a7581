package codec

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"strings"
	"time"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/transfer"
	"github.com/mayi-authz/mayi/internal/formats/table"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/model"
)

// A realm file has a JSON object on each line: a head, the items, and an end without which it is refused.

const (
	realmFormat  = 1
	maxLineBytes = 16 << 20
)

type realmHead struct {
	Format   int               `json:"format"`
	ID       string            `json:"id"`
	Preset   model.RealmPreset `json:"preset"`
	Revision string            `json:"revision"`
	At       time.Time         `json:"at"`
}

type realmEnd struct {
	Items int `json:"items"`
}

type realmLine struct {
	Head *realmHead `json:"mayiRealm,omitempty"`
	transfer.Item
	End *realmEnd `json:"end,omitempty"`
}

// WriteRealm writes nothing if the caller may not have it.
func WriteRealm(ctx context.Context, caller *access.Caller, withPasswords bool, out io.Writer) error {
	head := &realmHead{realmFormat, caller.Realm().ID, caller.Realm().Preset, caller.Revision().String(), caller.Now().UTC()}
	return writeRealm(out, head, func(emit func(transfer.Item) error) error { return transfer.Export(ctx, caller, withPasswords, emit) })
}

// WriteItems writes a realm file of items that come from elsewhere.
func WriteItems(out io.Writer, realm model.Realm, items func(emit func(transfer.Item) error) error) error {
	return writeRealm(out, &realmHead{Format: realmFormat, ID: realm.ID, Preset: realm.Preset, At: time.Now().UTC()}, items)
}

func writeRealm(out io.Writer, head *realmHead, items func(emit func(transfer.Item) error) error) error {
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	write := func(line realmLine) error {
		if head != nil {
			if err := encoder.Encode(realmLine{Head: head}); err != nil {
				return err
			}
			head = nil
		}
		return encoder.Encode(line)
	}
	end := &realmEnd{}
	if err := items(func(item transfer.Item) error {
		end.Items++
		return write(realmLine{Item: item})
	}); err != nil {
		return err
	}
	return write(realmLine{End: end})
}

// eachLine visits the lines that are not empty.
func (r *reader) eachLine(content *io.SectionReader, visit func(number int, text []byte) error) error {
	open, err := table.Text(content, r.options.Encoding)
	if err != nil {
		return err
	}
	lines := bufio.NewScanner(open())
	lines.Buffer(nil, maxLineBytes)
	number := 1
	for ; lines.Scan(); number++ {
		if text := bytes.TrimSpace(lines.Bytes()); len(text) > 0 {
			if err := visit(number, text); err != nil {
				return err
			}
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return r.refuse(number, model.Errorf(model.LimitExceeded, "a line has at most %d bytes", maxLineBytes))
	}
	return lines.Err()
}

// decodeStrictly refuses a key that it does not know, which may be a misspelt expiry.
func decodeStrictly(text []byte, into any) error {
	if !model.DecodesExactly(text) {
		return model.ErrNotUnicode
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(into); err != nil {
		return invalid("the line cannot be read: %v", err)
	}
	if decoder.InputOffset() != int64(len(text)) {
		return invalid("the line goes on after its JSON object")
	}
	return nil
}

func (r *reader) readRealm(ctx context.Context, content *io.SectionReader) error {
	var head *realmHead
	var end *realmEnd
	items := 0
	err := r.eachLine(content, func(number int, text []byte) error {
		var line realmLine
		err := decodeStrictly(text, &line)
		switch {
		case head == nil:
			if head = line.Head; err != nil || head == nil {
				return invalid("a realm file starts with a line of its own for mayiRealm")
			}
			return r.checkHead(head)
		case end != nil:
			return r.refuse(number, invalid("the file goes on after its end"))
		case line.End != nil:
			end = line.End
			return nil
		}
		if items++; err != nil {
			return r.refuse(number, err)
		}
		if head.Preset == model.RealmPresetStandard && line.Relationship != nil {
			for _, ref := range []*model.Ref{&line.Relationship.Subject, &line.Relationship.Resource} {
				*ref = swapRealms(*ref, head.ID, r.into.Realm().ID)
			}
		}
		return r.into.Add(ctx, r.place(number), line.Item)
	})
	switch {
	case err != nil:
		return err
	case end == nil:
		return invalid("the file has no end line, so it is cut short: export it again")
	case end.Items != items:
		return invalid("the file has %d items, and its end line says %d: export it again, or if you have edited it, correct that count", items, end.Items)
	}
	return nil
}

func (r *reader) checkHead(head *realmHead) error {
	if head.Format != realmFormat {
		return invalid("the file has format %d, and this release reads format %d", head.Format, realmFormat)
	}
	if realm := r.into.Realm(); head.Preset != realm.Preset {
		return invalid("the file is of a %s realm, and the realm %q is %s", head.Preset, realm.ID, realm.Preset)
	}
	return nil
}

// swapRealms renames the realm as a place, also in its role assignments. It goes both ways, so that what named another realm
// does not come to name this one.
func swapRealms(ref model.Ref, from, to string) model.Ref {
	for _, pair := range [][2]string{{from, to}, {to, from}} {
		old, renamed := model.NewRef(standard.RealmType, pair[0]), model.NewRef(standard.RealmType, pair[1])
		if ref.Object() == old {
			return renamed + ref[len(old):]
		}
		if role, ok := strings.CutPrefix(string(ref), standard.AssignmentPrefix(old)); ok {
			return model.Ref(standard.AssignmentPrefix(renamed) + role)
		}
	}
	return ref
}
