package decisionlog

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/snappy"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// FuzzChunk holds that decisions come back as they were logged, and that the chunk's filter and span hide none of them.
func FuzzChunk(f *testing.F) {
	f.Add("admin|graphql|user:ana|VIEW|file:a||\nadmin|graphql|user:ben|VIEW|file:a|NOT_FOUND|phone\n\nkey:1", int32(-7), int64(1<<40))
	f.Add("a||\xff\x00|"+strings.Repeat("é", maxTextBytes), int32(1000), int64(0))
	f.Fuzz(func(t *testing.T, lines string, step int32, revision int64) {
		start := time.UnixMicro(1 << 50).UTC()
		b := newBuilder(1, start)
		var logged []model.LoggedDecision
		for line := range strings.SplitSeq(lines, "\n") {
			d := model.LoggedDecision{
				At: start.Add(time.Duration(int(step)*(len(line)%5)) * time.Microsecond), Revision: model.Revision(revision ^ int64(len(line))),
				Allowed: len(line)&1 != 0, Hypothetical: len(line)&2 != 0,
			}
			for i, text := range strings.SplitN(line, "|", len(texts(&d))) {
				*texts(&d)[i] = text
			}
			if !b.fits(&d) {
				continue
			}
			b.add(&d)
			for _, text := range texts(&d) {
				*text = (*text)[:min(len(*text), maxTextBytes)]
			}
			logged = append(logged, d)
		}
		chunk := b.encode()
		read, err := decode(&chunk)
		require.NoError(t, err)
		require.True(t, slices.Equal(logged, read), "%v\n%v", logged, read)
		for _, d := range read {
			require.False(t, d.At.Before(chunk.FirstAt) || d.At.After(chunk.LastAt))
			query := Query{LogFilter: model.LogFilter{Actor: d.Actor, Subject: model.Ref(d.Subject), Resource: model.Ref(d.Resource)}}
			for _, probe := range query.chunks().Hashes {
				bit := int(probe) % (8 * len(chunk.Filter))
				require.NotZero(t, chunk.Filter[bit/8]&(1<<(bit%8)))
			}
		}
	})
}

// FuzzDamagedChunk holds that any bytes give an error, or the stated count of decisions that can be stored again.
func FuzzDamagedChunk(f *testing.F) {
	f.Add([]byte("\x02\x0e\x01\x05\x01a\x01s\x04\x00\x02\x00"), uint8(2))
	f.Add([]byte("\x02\x0e\x01\x01\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01"), uint8(1))
	f.Add([]byte("\xff\xff\xff\xff\x0f"), uint8(1))
	f.Fuzz(func(t *testing.T, content []byte, count uint8) {
		for _, compressed := range [][]byte{content, snappy.Encode(nil, content)} {
			read, err := decode(&store.DecisionChunk{Count: int(count), Payload: append([]byte{payloadFormat}, compressed...)})
			if err != nil {
				require.ErrorIs(t, err, errDamaged)
				continue
			}
			require.Len(t, read, int(count))
			b := newBuilder(1, time.Time{})
			for i := range read {
				b.add(&read[i])
			}
			again, err := decode(new(b.encode()))
			require.NoError(t, err)
			require.Equal(t, read, again)
		}
	})
}
