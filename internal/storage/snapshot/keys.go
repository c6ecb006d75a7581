package snapshot

import (
	"encoding/binary"

	"github.com/mayi-authz/mayi/model"
)

// The families of keys. Those of runs are their orders.
const (
	selectionFamily = 's'
	boundedFamily   = 'b'
	entityFamily    = 'e'
	// pinnedFamily is for a long run at one past version, which the later pages of a list read again.
	pinnedFamily = 'p'
	// lengthFamily is for a length that a run was found to exceed. That only picks a list's method, so no write evicts it.
	lengthFamily = 'l'

	// familyAt is where a key has its family, behind the number of its timeline.
	familyAt = 4
)

// keySpace lets a key be built on the stack.
type keySpace [160]byte

// key joins its parts with a byte that none of them can hold, so that no two keys collide.
func (t *timeline) key(space *keySpace, family, variant byte, a, b, c string) []byte {
	key := append(binary.LittleEndian.AppendUint32(space[:0], t.number), family, variant)
	key = append(append(key, a...), 0)
	key = append(append(key, b...), 0)
	return append(key, c...)
}

func (t *timeline) familyKey(space *keySpace, family byte, s model.Selector) []byte {
	return t.key(space, family, byte(s.Kind), string(s.Ref), s.Relation, s.Other)
}

func familyOfSelection(s model.Selector) byte {
	if s.Bounded {
		return boundedFamily
	}
	return selectionFamily
}

func (t *timeline) selectorKey(space *keySpace, s model.Selector) []byte {
	return t.familyKey(space, familyOfSelection(s), s)
}

func (t *timeline) lookupKey(space *keySpace, l model.Lookup) []byte {
	return t.key(space, entityFamily, byte(l.By), string(l.Kind), "", l.Value)
}
