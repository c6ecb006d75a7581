// Package arena is a cache of small texts, packed into large blocks.
//
// A general cache takes several allocations and some 170 bytes for each entry, all of which the garbage collector must
// visit, and a hit follows four pointers. Here a hit takes no lock, and reads one slot of an index and one place in a block.
// The libraries that work like this copy each value out, and need tens of megabytes however little they hold.
package arena

import (
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"
)

const (
	maxShards     = 64
	offsetBits    = 15
	maxBlockBytes = 1 << offsetBits
	// maxBlocks is half of what a position can number, so that an evicted block's number is not soon used again.
	maxBlocks = 1 << (31 - offsetBits)
	// minBlocks keeps small what a shard loses when its oldest block goes.
	minBlocks = 8
	minSlots  = 8
	// A record starts with its stamp, and the lengths of its key and value.
	headerBytes = 8 + 2 + 2
)

// Cache is bounded in bytes, and safe for concurrent use. It evicts the oldest entries, unless they were read lately.
type Cache struct {
	seed       maphash.Seed
	shards     []shard
	shardBytes int
	blockBytes int
}

type shard struct {
	index atomic.Pointer[index]
	// blocks is a ring, by number.
	blocks []atomic.Pointer[block]

	// mu guards all changes, and what follows.
	mu      sync.Mutex
	entries int
	// The blocks from oldest up to next are there, and free bytes of the last are unwritten.
	oldest, next uint32
	free         int
	// aged is the first block that is not marked as soon evicted.
	aged uint32
}

// block holds records. What is written in it never changes.
type block struct {
	start       position
	soonEvicted atomic.Bool
	bytes       []byte
}

// position is the lower bits of a block's number, and an offset in it.
type position uint32

func (p position) block() uint32 { return uint32(p >> offsetBits) }
func (p position) offset() int   { return int(p % maxBlockBytes) }

type record struct {
	stamp      int64
	key, value string
}

func (r record) size() int { return headerBytes + len(r.key) + len(r.value) }

// New takes memory only as it fills.
func New(maxBytes int) *Cache {
	shards := min(max(maxBytes/(minBlocks*maxBlockBytes), 1), maxShards)
	c := &Cache{seed: maphash.MakeSeed(), shards: make([]shard, shards)}
	c.shardBytes = min(maxBytes/shards, (maxBlocks-2)*maxBlockBytes)
	c.blockBytes = min(c.shardBytes/minBlocks, maxBlockBytes)
	// One more is written before the oldest goes.
	most := uint(c.shardBytes/max(c.blockBytes, 1) + 1)
	for i := range c.shards {
		c.shards[i].index.Store(new(make(index, minSlots)))
		c.shards[i].blocks = make([]atomic.Pointer[block], 1<<bits.Len(most))
	}
	return c
}

// Fits reports whether an entry can be set. An empty key would read as the end of its block.
func (c *Cache) Fits(key []byte, value string) bool {
	return len(key) > 0 && headerBytes+len(key)+len(value) <= c.blockBytes/4
}

// Hash stands for a key.
type Hash uint64

// HashOf is for Prefetch.
func (c *Cache) HashOf(key []byte) Hash { return Hash(maphash.Bytes(c.seed, key)) }

func (h Hash) tag() uint32 { return max(uint32(h>>32), 1) }

func (c *Cache) shardOf(h Hash) *shard {
	return &c.shards[uint64(uint32(h))*uint64(len(c.shards))>>32] //nolint:gosec // the half that is not the tag
}

func (s *shard) ringAt(number uint32) *atomic.Pointer[block] {
	return &s.blocks[int(number)&(len(s.blocks)-1)]
}

// find returns nil if there is no such tag, or if its block has just been evicted.
func (s *shard) find(tag uint32) (*block, slot) {
	_, found := s.index.Load().find(tag)
	if found == 0 {
		return nil, 0
	}
	number := found.position().block()
	if b := s.ringAt(number).Load(); b != nil && b.start.block() == number {
		return b, found
	}
	return nil, 0
}

// Get returns a value and the number that was stored with it. The value keeps its whole block in memory.
func (c *Cache) Get(key []byte) (value string, stamp int64, ok bool) {
	hash := c.HashOf(key)
	s := c.shardOf(hash)
	b, at := s.find(hash.tag())
	if b == nil {
		return "", 0, false
	}
	found := recordAt(b.bytes[at.position().offset():])
	if found.key != string(key) {
		return "", 0, false
	}
	if b.soonEvicted.Load() {
		c.renew(s, at, found)
	}
	return found.value, found.stamp, true
}

// Prefetch makes the Gets of some keys quicker. A Get mostly waits for main memory, twice, and here those waits overlap.
func (c *Cache) Prefetch(hashes []Hash) {
	var sum uint64
	for _, hash := range hashes {
		x := *c.shardOf(hash).index.Load()
		sum += x[hash.tag()&x.mask()].Load()
	}
	for _, hash := range hashes {
		if b, at := c.shardOf(hash).find(hash.tag()); b != nil {
			sum += uint64(b.bytes[at.position().offset()])
		}
	}
	runtime.KeepAlive(sum)
}

// renew moves a record to the newest block, unless it has been deleted or replaced meanwhile.
func (c *Cache) renew(s *shard, at slot, r record) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, now := s.find(at.tag()); now == at {
		c.add(s, at.tag(), r)
	}
}

// Set keeps an entry that Fits.
func (c *Cache) Set(key []byte, value string, stamp int64) {
	hash := c.HashOf(key)
	s := c.shardOf(hash)
	s.mu.Lock()
	defer s.mu.Unlock()
	c.add(s, hash.tag(), record{stamp, string(key), value})
}

// Delete forgets an entry. Its bytes are freed with its block.
func (c *Cache) Delete(key []byte) {
	hash := c.HashOf(key)
	s := c.shardOf(hash)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.removeIf(hash.tag(), func(position) bool { return true })
}

func (s *shard) removeIf(tag uint32, isMeant func(position) bool) {
	x := s.index.Load()
	if at, found := x.find(tag); found != 0 && isMeant(found.position()) {
		x.remove(at)
		s.entries--
	}
}

// Bytes estimates the size of the cache.
func (c *Cache) Bytes() (bytes int) {
	for i := range c.shards {
		s := &c.shards[i]
		s.mu.Lock()
		bytes += c.bytesOf(s)
		s.mu.Unlock()
	}
	return bytes
}

// bytesOf leaves out the slots that a shard starts with, so that an empty cache has no size.
func (c *Cache) bytesOf(s *shard) int {
	return int(s.next-s.oldest)*c.blockBytes + (len(*s.index.Load())-minSlots)*slotBytes
}

//nolint:gosec // Lengths are within a block, and the numbers of blocks may wrap around.
func (c *Cache) add(s *shard, tag uint32, r record) {
	if r.size() > s.free {
		s.ringAt(s.next).Store(&block{start: position(s.next << offsetBits), bytes: make([]byte, c.blockBytes)})
		s.next, s.free = s.next+1, c.blockBytes
	}
	b, offset := s.ringAt(s.next-1).Load(), c.blockBytes-s.free
	written := binary.LittleEndian.AppendUint64(b.bytes[offset:offset], uint64(r.stamp))
	written = binary.LittleEndian.AppendUint16(written, uint16(len(r.key)))
	written = binary.LittleEndian.AppendUint16(written, uint16(len(r.value)))
	s.free -= len(append(append(written, r.key...), r.value...))

	x := s.index.Load()
	if x.put(newSlot(tag, b.start+position(offset))) {
		if s.entries++; 4*s.entries > 3*len(*x) {
			s.index.Store(x.doubled())
		}
	}
	for c.bytesOf(s) > c.shardBytes && s.next-s.oldest > 1 {
		c.evictOldest(s)
	}
	if c.bytesOf(s)+2*c.blockBytes <= c.shardBytes {
		return
	}
	for ; s.aged-s.oldest < (s.next-s.oldest)/4; s.aged++ {
		s.ringAt(s.aged).Load().soonEvicted.Store(true)
	}
}

func (c *Cache) evictOldest(s *shard) {
	b := s.ringAt(s.oldest).Load()
	for rest := b.bytes; len(rest) >= headerBytes; {
		r := recordAt(rest)
		if r.key == "" {
			break
		}
		s.removeIf(Hash(maphash.String(c.seed, r.key)).tag(), func(at position) bool { return at.block() == b.start.block() })
		rest = rest[r.size():]
	}
	s.ringAt(s.oldest).Store(nil)
	if s.aged == s.oldest {
		s.aged++
	}
	s.oldest++
}

//nolint:gosec // Written bytes never change and a block is never reused, so they can be read as a string.
func recordAt(bytes []byte) record {
	keyLength, valueLength := int(binary.LittleEndian.Uint16(bytes[8:])), int(binary.LittleEndian.Uint16(bytes[10:]))
	body := bytes[headerBytes:][:keyLength+valueLength]
	text := unsafe.String(unsafe.SliceData(body), len(body))
	return record{int64(binary.LittleEndian.Uint64(bytes)), text[:keyLength], text[keyLength:]}
}
