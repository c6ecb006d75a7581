package arena

import "sync/atomic"

// index finds a record by a tag, which is part of the hash of its key. Of two keys with one tag, only the later is kept.
// It probes linearly, so a look-up mostly reads one cache line. Its length is a power of two.
//
// One goroutine at a time may change it while others read. A reader may then miss an entry that is being moved.
type index []atomic.Uint64

// slot is a tag and a position. Zero is an empty one, since no tag is zero.
type slot uint64

const slotBytes = 8

func newSlot(tag uint32, at position) slot { return slot(tag)<<32 | slot(at) }

func (s slot) tag() uint32        { return uint32(s >> 32) }
func (s slot) position() position { return position(s) } //nolint:gosec // the lower half

func (x index) mask() uint32 { return uint32(len(x) - 1) } //nolint:gosec // A shard has fewer records than bytes.

// find returns the slot that has the tag, or else the empty one where it belongs.
func (x index) find(tag uint32) (at uint32, found slot) {
	for at = tag & x.mask(); ; at = (at + 1) & x.mask() {
		if found = slot(x[at].Load()); found == 0 || found.tag() == tag {
			return at, found
		}
	}
}

// put needs an empty slot to remain.
func (x index) put(s slot) (isNew bool) {
	at, found := x.find(s.tag())
	x[at].Store(uint64(s))
	return found == 0
}

// remove closes the gap with the slots behind it that could not be found otherwise.
func (x index) remove(gap uint32) {
	for at := (gap + 1) & x.mask(); ; at = (at + 1) & x.mask() {
		s := slot(x[at].Load())
		if s == 0 {
			x[gap].Store(0)
			return
		}
		if (at-s.tag())&x.mask() >= (at-gap)&x.mask() {
			x[gap].Store(uint64(s))
			gap = at
		}
	}
}

func (x index) doubled() *index {
	larger := make(index, 2*len(x))
	for i := range x {
		if s := slot(x[i].Load()); s != 0 {
			larger.put(s)
		}
	}
	return &larger
}
