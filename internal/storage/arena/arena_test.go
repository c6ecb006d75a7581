package arena

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Each goroutine has keys of its own, while all of them read all keys and so move records about.
func TestAnEntryIsTheLastOneSetOrIsGone(t *testing.T) {
	const bound, writers, keys = 6000, 4, 60
	c := New(bound)
	var running sync.WaitGroup
	for writer := range writers {
		running.Go(func() {
			random, last, hits := rand.New(rand.NewPCG(uint64(writer), 0)), map[string]string{}, 0
			for step := range int64(40_000) {
				key := fmt.Sprint(writer, "/", random.IntN(keys))
				c.Get(fmt.Append(nil, random.IntN(writers), "/", random.IntN(keys)))
				switch random.IntN(4) {
				case 0:
					last[key] = fmt.Sprint(step, strings.Repeat("x", random.IntN(40)))
					c.Set([]byte(key), last[key], step)
				case 1:
					delete(last, key)
					c.Delete([]byte(key))
				default:
					if value, stamp, ok := c.Get([]byte(key)); ok {
						hits++
						if value != last[key] || strings.TrimRight(value, "x") != fmt.Sprint(stamp) {
							t.Errorf("%s is %q from %d, and should be %q", key, value, stamp, last[key])
							return
						}
					}
				}
			}
			assert.Positive(t, hits)
			assert.LessOrEqual(t, c.Bytes(), bound)
		})
	}
	running.Wait()
}

func TestWhatIsReadOutlastsWhatIsNot(t *testing.T) {
	c := New(1 << 20)
	c.Set([]byte("read"), "kept", 1)
	c.Set([]byte("unread"), "lost", 1)
	first, _, _ := c.Get([]byte("unread"))
	for i := range 200_000 {
		c.Set(fmt.Append(nil, i), "a passing value", 2)
		_, _, ok := c.Get([]byte("read"))
		require.True(t, ok, i)
	}
	_, _, ok := c.Get([]byte("unread"))
	assert.False(t, ok)
	assert.Equal(t, "lost", first, "a value that was handed out stays as it is")
	assert.False(t, c.Fits([]byte("key"), strings.Repeat("x", maxBlockBytes)))
}

// Deleting moves other entries of the index, and growing moves them all.
func TestNothingIsLostWhileThereIsRoom(t *testing.T) {
	c, random, last := New(200<<10), rand.New(rand.NewPCG(1, 2)), map[string]int64{}
	for step := range int64(6000) {
		key := fmt.Sprint(random.IntN(500))
		if last[key] = step; random.IntN(3) == 0 {
			delete(last, key)
			c.Delete([]byte(key))
		} else {
			c.Set([]byte(key), "", step)
		}
		for i := step % 20; i < 500; i += 20 {
			key := fmt.Append(nil, i)
			c.Prefetch([]Hash{c.HashOf(key)})
			_, stamp, ok := c.Get(key)
			wanted, isThere := last[string(key)]
			require.Equal(t, isThere, ok, "%s at step %d", key, step)
			require.Equal(t, wanted, stamp)
		}
	}
}
