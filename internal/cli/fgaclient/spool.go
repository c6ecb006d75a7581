package fgaclient

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"os"
)

// Spool is a temporary file of JSON lines.
type Spool struct {
	file    *os.File
	buffer  *bufio.Writer
	encoder *json.Encoder
}

// NewSpool makes one, which must be closed.
func NewSpool() (*Spool, error) {
	file, err := os.CreateTemp("", "mayi-copy-")
	if err != nil {
		return nil, err
	}
	_ = os.Remove(file.Name()) // Where an open file can be removed, not even a crash leaves it behind.
	s := &Spool{file: file, buffer: bufio.NewWriter(file)}
	s.encoder = json.NewEncoder(s)
	return s, nil
}

func (s *Spool) Write(piece []byte) (int, error) { return s.buffer.Write(piece) }

// Content gives all that has been written.
func (s *Spool) Content() (*io.SectionReader, error) {
	if err := s.buffer.Flush(); err != nil {
		return nil, err
	}
	size, err := s.file.Seek(0, io.SeekCurrent)
	return io.NewSectionReader(s.file, 0, size), err
}

// Close drops the file.
func (s *Spool) Close() {
	if s != nil {
		_ = s.file.Close() // Nothing in it is needed any more.
		_ = os.Remove(s.file.Name())
	}
}

func eachLine[T any](s *Spool, visit func(T) error) error {
	content, err := s.Content()
	if err != nil {
		return err
	}
	decoder := json.NewDecoder(bufio.NewReader(content))
	decoder.UseNumber()
	for {
		var value T
		if err := decoder.Decode(&value); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := visit(value); err != nil {
			return err
		}
	}
}
