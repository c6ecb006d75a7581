package faults

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// The workload keeps a number in each of a few registers. Every write sets one register to a value that it never
// had before, and every read returns all registers and a revision. So a history can be checked without a search.
const (
	registers = 4
	// A register is stored twice, a relationship for each bit. The second copy is inverted.
	registerBits = 20
	allBits      = 1<<registerBits - 1
	// receiptsPerWrite are relationships that a write adds and nothing removes.
	receiptsPerWrite = 2
)

// Failures that a history may hold. cutOff is a request to a node that was then killed.
const (
	unavailable = "UNAVAILABLE"
	cutOff      = "cut off"
)

// setting is what one write does, and so names it.
type setting struct{ register, value int }

type operation struct {
	// start and end are counted from the start of the workload.
	start, end time.Duration
	node       int
	// failure is "" for an answer. A write that failed may have happened, even later.
	failure  string
	revision int64
	// write is nil for a read.
	write            *setting
	values, inverted [registers]int
}

func (o operation) String() string {
	what := fmt.Sprintf("read of %v", o.values)
	if o.write != nil {
		what = fmt.Sprintf("write of %d to register %d", o.write.value, o.write.register)
	}
	return fmt.Sprintf("the %s at revision %d on node %d (%s to %s)", what, o.revision, o.node, o.start, o.end)
}

// rewind is a restore or a promotion: the only way in which a database may lose what came after a revision.
type rewind struct {
	// The old database was gone by oldGone, and the new one took no request before newOpen.
	oldGone, newOpen time.Duration
	kept             int64
}

type history struct {
	operations []operation
	rewinds    []rewind
	// receipts counts those that the database holds in the end.
	receipts map[setting]int
}

// violation is one broken guarantee.
type violation struct{ kind, detail string }

type violations []violation

func (v *violations) add(kind, format string, args ...any) {
	*v = append(*v, violation{kind, fmt.Sprintf(format, args...)})
}

func (h history) check() (found violations) {
	for _, o := range h.operations {
		found.checkAlone(o)
	}
	line := h.operations
	for _, r := range h.rewinds {
		var before []operation
		before, line = r.split(line)
		found.checkLine(before)
	}
	found.checkLine(line)
	found.checkReceipts(line, h.receipts)
	return found
}

// split returns what the old database must explain, and what the new one must.
func (r rewind) split(line []operation) (before, after []operation) {
	for _, o := range line {
		switch {
		case o.start >= r.oldGone:
			after = append(after, o)
		case o.end > r.newOpen:
			// Either database may have answered.
			o.failure = cmp.Or(o.failure, unavailable)
			before, after = append(before, o), append(after, o)
		case o.failure != "" || o.revision <= r.kept:
			before, after = append(before, o), append(after, o)
		default:
			before = append(before, o)
		}
	}
	return before, after
}

func (v *violations) checkAlone(o operation) {
	if o.failure != "" && o.failure != unavailable && o.failure != cutOff {
		v.add("wrong error", "%s failed with %s", o, o.failure)
	}
	if o.failure != "" || o.write != nil {
		return
	}
	for register, value := range o.values {
		if other := o.inverted[register] ^ allBits; other != value {
			v.add("torn", "in %s the second copy of register %d holds %d", o, register, other)
		}
	}
}

// checkLine checks the operations of one unbroken run of revisions.
func (v *violations) checkLine(line []operation) {
	writes := map[setting]operation{}
	var answered []operation
	for _, o := range line {
		if o.write != nil {
			writes[*o.write] = o
		}
		if o.failure == "" {
			answered = append(answered, o)
		}
	}
	v.checkRealTime(answered)
	// A write comes before the reads of its own revision.
	slices.SortStableFunc(answered, func(a, b operation) int { return cmp.Compare(a.place(), b.place()) })
	for i, o := range answered {
		if i > 0 && o.write != nil && answered[i-1].revision == o.revision {
			v.add("lost", "%s has the revision of %s", o, answered[i-1])
		}
	}
	for register := range registers {
		v.checkRegister(register, answered, writes)
	}
}

func (o operation) place() int64 {
	if o.write != nil {
		return 2 * o.revision
	}
	return 2*o.revision + 1
}

// checkRealTime holds every operation to all that any node had answered before it started.
func (v *violations) checkRealTime(answered []operation) {
	byStart := slices.SortedFunc(slices.Values(answered), func(a, b operation) int { return cmp.Compare(a.start, b.start) })
	byEnd := slices.SortedFunc(slices.Values(answered), func(a, b operation) int { return cmp.Compare(a.end, b.end) })
	var newest operation
	for _, o := range byStart {
		for ; len(byEnd) > 0 && byEnd[0].end < o.start; byEnd = byEnd[1:] {
			if byEnd[0].place() > newest.place() {
				newest = byEnd[0]
			}
		}
		if o.place() < newest.place() {
			v.add("stale", "%s started after %s", o, newest)
		}
	}
}

// checkRegister follows one register through the revisions. Only a write changes it, and a write that failed
// can do so at most once.
func (v *violations) checkRegister(register int, inOrder []operation, writes map[setting]operation) {
	var last operation
	current, past := -1, map[int]bool{}
	for _, o := range inOrder {
		if o.write != nil {
			if o.write.register == register {
				last, current, past[o.write.value] = o, o.write.value, true
			}
			continue
		}
		value := o.values[register]
		source, written := writes[setting{register, value}]
		switch {
		case !written || source.start > o.end:
			v.add("invented", "nobody had written what register %d holds in %s", register, o)
		case value == current:
			last = o
		case source.failure == "" || past[value] || o.revision == last.revision:
			v.add("wrong value", "register %d in %s is at odds with %s", register, o, last)
		default:
			last, current, past[value] = o, value, true
		}
	}
}

// checkReceipts finds the writes that were lost or half applied and then overwritten.
func (v *violations) checkReceipts(line []operation, receipts map[setting]int) {
	sent, known := map[setting]bool{}, map[setting]operation{}
	for _, o := range line {
		if o.write != nil {
			sent[*o.write] = true
		}
		for register, value := range o.values {
			if s := (setting{register, value}); o.failure == "" && o.write == nil {
				known[s] = o
			}
		}
		if o.failure == "" && o.write != nil {
			known[*o.write] = o
		}
	}
	for s, witness := range known {
		if sent[s] && receipts[s] == 0 {
			v.add("lost", "there is no receipt for %+v, known from %s", s, witness)
		}
	}
	for s, count := range receipts {
		if !sent[s] {
			v.add("invented", "there is a receipt for %+v", s)
		} else if count != receiptsPerWrite {
			v.add("half applied", "%+v has %d receipts", s, count)
		}
	}
}
