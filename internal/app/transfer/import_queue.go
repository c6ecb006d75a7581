package transfer

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"os"
)

// row is an item and where it stands.
type row struct {
	Item
	Position Position `json:"at"`
	// Listing is set for a row of a staff list.
	Listing *Listing `json:"listing,omitempty"`
	// UserRow counts the rows of users from 1. The groups and roles that such a row names have its number.
	UserRow int `json:"userRow,omitempty"`
	// Password counts Import.passwords from 1.
	Password int `json:"passwordNo,omitempty"`
	// Mentioned says that the item is one that a row names in passing.
	Mentioned bool `json:"-"`
}

// queue keeps the rows of one stage in a temporary file.
type queue struct {
	file    *os.File
	buffer  *bufio.Writer
	encoder *json.Encoder
}

func (q *queue) add(r row) (err error) {
	if q.file == nil {
		if q.file, err = os.CreateTemp("", "mayi-import-"); err != nil {
			return err
		}
		_ = os.Remove(q.file.Name()) // Where an open file can be removed, not even a crash leaves it behind.
		q.buffer = bufio.NewWriter(q.file)
		q.encoder = json.NewEncoder(q.buffer)
	}
	return q.encoder.Encode(r)
}

func (q *queue) isEmpty() bool { return q.file == nil }

// A chunk is planned as one revision. Few rows may be large, and many small.
const (
	chunkRows  = 4000
	chunkBytes = 4 << 20
)

func (q *queue) eachChunk(visit func([]row) error) error {
	if q.file == nil {
		return nil
	}
	if err := q.buffer.Flush(); err != nil {
		return err
	}
	if _, err := q.file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	decoder := json.NewDecoder(bufio.NewReader(q.file))
	decoder.UseNumber()
	for {
		var chunk []row
		for start := decoder.InputOffset(); len(chunk) < chunkRows && decoder.InputOffset()-start < chunkBytes; {
			var r row
			if err := decoder.Decode(&r); errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				return err
			}
			chunk = append(chunk, r)
		}
		if len(chunk) == 0 {
			return nil
		}
		if err := visit(chunk); err != nil {
			return err
		}
	}
}

func (q *queue) each(visit func(row) error) error {
	return q.eachChunk(func(rows []row) (err error) {
		for i := 0; i < len(rows) && err == nil; i++ {
			err = visit(rows[i])
		}
		return err
	})
}

func closeAll(queues []queue) {
	for i := range queues {
		queues[i].close()
	}
}

// close leaves the queue empty.
func (q *queue) close() {
	if q.file != nil {
		_ = q.file.Close() // Nothing in it is needed any more.
		_ = os.Remove(q.file.Name())
	}
	*q = queue{}
}
