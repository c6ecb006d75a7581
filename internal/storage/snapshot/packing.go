package snapshot

import (
	"encoding/binary"
	"strings"

	"github.com/mayi-authz/mayi/model"
)

// A packed selection is its count, then relation and far side for each relationship, each behind its length as a varint.
// Conditions and expiries are rare, and are kept beside it as terms.

const (
	packedWide = "w"
	countBytes = 4
	// termsBytes and contextValueBytes are estimates.
	termsBytes        = 128
	contextValueBytes = 64
)

// terms belong to the relationship at an index.
type terms struct {
	index int
	model.Relationship
}

func pack(selector model.Selector, selection model.Selection, at model.Revision) entry {
	e := entry{from: at}
	if selection.Wide {
		e.packed = packedWide
	}
	if len(selection.Relationships) == 0 {
		return e
	}
	packed := binary.LittleEndian.AppendUint32(nil, uint32(len(selection.Relationships))) //nolint:gosec // at most store.MaxRows
	var beside []terms
	bytes := 0
	for i := range selection.Relationships {
		relationship := &selection.Relationships[i]
		relation := relationship.Relation
		if relation == selector.Relation {
			relation = ""
		}
		packed = appendText(appendText(packed, relation), string(selector.Far(relationship)))
		if relationship.Condition != nil || relationship.ExpiresAt != nil {
			beside = append(beside, terms{i, model.Relationship{Condition: relationship.Condition, ExpiresAt: relationship.ExpiresAt}})
			bytes += weighTerms(relationship.Condition)
		}
	}
	e.packed = string(packed)
	if beside != nil {
		e.other = &boxed{beside, bytes}
	}
	return e
}

func unpack(selector model.Selector, e entry) model.Selection {
	if len(e.packed) < countBytes {
		return model.Selection{Wide: e.packed == packedWide}
	}
	relationships := make([]model.Relationship, binary.LittleEndian.Uint32([]byte(e.packed[:countBytes])))
	rest := e.packed[countBytes:]
	for i := range relationships {
		var relation, far string
		if relation, rest = cutText(rest); relation == "" {
			relation = selector.Relation
		}
		far, rest = cutText(rest)
		relationships[i] = selector.Join(relation, model.Ref(far)).Plain()
	}
	if e.other != nil {
		for _, t := range e.other.value.([]terms) {
			relationships[t.index].Condition, relationships[t.index].ExpiresAt = t.Condition, t.ExpiresAt
		}
	}
	return model.Selection{Relationships: relationships}
}

func appendText(packed []byte, text string) []byte {
	return append(binary.AppendUvarint(packed, uint64(len(text))), text...)
}

func cutText(packed string) (text, rest string) {
	length, start := uint64(packed[0]), 1
	if length >= 0x80 {
		length, start = binary.Uvarint([]byte(packed[:binary.MaxVarintLen32]))
	}
	return packed[start:][:length], packed[start:][length:]
}

func weighTerms(condition *model.Condition) int {
	if condition == nil {
		return termsBytes
	}
	return termsBytes + weighValue(condition.Context)
}

func weighValue(value any) int {
	bytes := contextValueBytes
	switch value := value.(type) {
	case string:
		bytes += len(value)
	case []any:
		for _, item := range value {
			bytes += weighValue(item)
		}
	case map[string]any:
		for name, item := range value {
			bytes += len(name) + weighValue(item)
		}
	}
	return bytes
}

// entityBytes estimates an entity's fixed part.
const entityBytes = 320

func weighEntities(entities []model.Entity) (bytes int) {
	for _, entity := range entities {
		index := entity.Index()
		bytes += entityBytes + len(strings.Join(index.Names, "")) + len(strings.Join(index.Private, "")) + len(index.ExternalID)
		switch large := entity.(type) {
		case *model.User:
			bytes += len(large.Provisioned)
		case *model.Model:
			bytes += len(large.Source)
		case *model.ModelVersion:
			bytes += len(large.Source)
		case *model.ModelAssertions:
			bytes += len(large.Encoded)
		}
	}
	return bytes
}
