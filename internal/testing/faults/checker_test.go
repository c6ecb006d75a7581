package faults

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

// script writes a history of register 0, one operation after the other.
type script struct {
	history
	clock time.Duration
}

// newScript has set each register to 0, which took the revisions up to 4.
func newScript() *script {
	s := &script{history: history{receipts: map[setting]int{}}}
	for register := range registers {
		s.add(operation{write: &setting{register, 0}, revision: int64(register + 1)})
		s.receipts[setting{register, 0}] = receiptsPerWrite
	}
	return s
}

func (s *script) add(o operation) *operation {
	s.clock += 10
	o.start, o.end = s.clock, s.clock+5
	s.operations = append(s.operations, o)
	return &s.operations[len(s.operations)-1]
}

func (s *script) write(value int, revision int64) {
	s.add(operation{write: &setting{0, value}, revision: revision})
	s.stored(value, receiptsPerWrite)
}

// failedWrite writes 2.
func (s *script) failedWrite(receipts int) {
	s.add(operation{write: &setting{0, 2}, failure: unavailable})
	s.stored(2, receipts)
}

func (s *script) stored(value, receipts int) {
	if s.receipts[setting{0, value}] = receipts; receipts == 0 {
		delete(s.receipts, setting{0, value})
	}
}

func (s *script) read(value int, revision int64) *operation {
	o := operation{revision: revision, values: [registers]int{value}}
	for register, value := range o.values {
		o.inverted[register] = value ^ allBits
	}
	return s.add(o)
}

func (s *script) rewind(kept int64) {
	s.rewinds = append(s.rewinds, rewind{oldGone: s.clock + 6, newOpen: s.clock + 7, kept: kept})
}

func TestTheCheckerTellsGoodHistoriesFromBad(t *testing.T) {
	// Each goes on from a write of 1 at revision 5.
	for _, c := range []struct {
		name, want string
		play       func(s *script)
	}{
		{"a fresh read", "", func(s *script) { s.read(1, 5) }},
		{"an old read that overlaps the write", "", func(s *script) { s.read(0, 4).start -= 8 }},
		{"a failed write that never happens", "", func(s *script) { s.failedWrite(0); s.read(1, 5) }},
		{"a failed write that happens late", "", func(s *script) { s.failedWrite(2); s.write(3, 6); s.read(3, 6); s.read(2, 7) }},
		{"a restore", "", func(s *script) { s.rewind(4); s.stored(1, 0); s.read(0, 4); s.write(2, 5); s.read(2, 5) }},

		{"an old revision", "stale", func(s *script) { s.read(0, 4) }},
		{"a read older than an earlier read", "stale", func(s *script) { s.failedWrite(2); s.read(2, 6); s.read(1, 5) }},
		{"an old value at a new revision", "wrong value", func(s *script) { s.read(0, 5) }},
		{"a value from a later revision", "wrong value", func(s *script) { s.read(2, 5).end += 20; s.write(2, 6) }},
		{"two values at one revision", "wrong value", func(s *script) { s.failedWrite(2); s.read(1, 6); s.read(2, 6) }},
		{"a failed write that happens twice", "wrong value", func(s *script) { s.failedWrite(2); s.read(2, 6); s.write(3, 7); s.read(2, 8) }},
		{"copies that differ", "torn", func(s *script) { s.read(1, 5).inverted[0] = allBits }},
		{"a value that nobody wrote", "invented", func(s *script) { s.read(9, 5) }},
		{"a value that was written only later", "invented", func(s *script) { s.read(2, 6); s.failedWrite(2) }},
		{"a write that is gone", "lost", func(s *script) { s.write(2, 6); s.stored(1, 0) }},
		{"a failed write that was seen and is gone", "lost", func(s *script) { s.failedWrite(0); s.read(2, 6) }},
		{"two writes with one revision", "lost", func(s *script) { s.write(2, 5) }},
		{"half of a failed write", "half applied", func(s *script) { s.failedWrite(1) }},
		{"another error", "wrong error", func(s *script) { s.add(operation{failure: "INTERNAL"}) }},
		{"a cache that outlives a restore", "invented", func(s *script) { s.rewind(4); s.stored(1, 0); s.write(2, 5); s.read(1, 5) }},
		{"a write that outlives a restore", "invented", func(s *script) { s.rewind(4) }},
		{"a restore that loses what it should keep", "lost", func(s *script) { s.rewind(5); s.stored(1, 0) }},
		{"a stale read before a restore", "stale", func(s *script) { s.read(0, 4); s.rewind(4); s.stored(1, 0) }},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newScript()
			s.write(1, 5)
			c.play(s)
			found := s.check()
			if c.want == "" {
				assert.Empty(t, found)
			} else {
				assert.True(t, slices.ContainsFunc(found, func(v violation) bool { return v.kind == c.want }), "found %v", found)
			}
		})
	}
}
