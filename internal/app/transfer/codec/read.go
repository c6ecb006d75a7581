// Package codec says what the files that Mayi imports mean, and writes those that it exports.
// Package table reads the tables, and package transfer checks and stores what they say.
package codec

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"time"

	"github.com/mayi-authz/mayi/internal/app/transfer"
	"github.com/mayi-authz/mayi/internal/formats/table"
	"github.com/mayi-authz/mayi/model"
)

// Options settle what a file leaves open.
type Options struct {
	// Encoding is the code page of the files that are not Unicode.
	Encoding string
	// DateOrder is "dmy", "mdy" or empty.
	DateOrder string
	// Zone is that of times that name none. Nil is UTC.
	Zone *time.Location
	// IgnoredColumns are headings, in any spelling.
	IgnoredColumns []string
	// Statuses say what the words of a status column mean, each as WORD=active or WORD=disabled.
	Statuses []string
}

// Validate checks what a client gave.
func (o Options) Validate() error {
	if !slices.Contains([]string{"", "dmy", "mdy"}, o.DateOrder) {
		return model.Invalid("dateOrder", "write dmy or mdy")
	}
	if _, err := parseStatuses(o.Statuses); err != nil || o.Encoding == "" {
		return err
	}
	_, err := table.CodePage(o.Encoding)
	_, err = placed(err)
	return err
}

// File is one file of an import.
type File struct {
	Name    string
	Content *io.SectionReader
}

// Read adds what the files say to an import, and their faults to its report. An error is a fault of the server.
func Read(ctx context.Context, into *transfer.Import, files []File, options Options) error {
	meanings, err := parseStatuses(options.Statuses)
	if err != nil {
		return err
	}
	modules := modulesAmong(files, options.Encoding)
	for _, file := range files {
		r := &reader{into: into, options: options, meanings: meanings, name: file.Name, number: into.AddFile(file.Name), others: files, modules: modules}
		if err := r.refuseRest(placed(r.read(ctx, file.Content))); err != nil {
			return err
		}
	}
	return nil
}

// reader reads one file, or one sheet.
type reader struct {
	into    *transfer.Import
	options Options
	// meanings says of each word of Options.Statuses whether it is active.
	meanings map[string]bool
	name     string
	number   int32
	others   []File
	// modules names the files that are read with the list that names them.
	modules []string
}

func (r *reader) place(line int) transfer.Position {
	return transfer.Position{File: r.number, Line: int32(min(line, math.MaxInt32))} //nolint:gosec // bounded just here
}

func (r *reader) refuse(line int, err error) error { return r.into.Refuse(r.place(line), err) }

func (r *reader) refuseRest(line int, err error) error { return r.into.RefuseRest(r.place(line), err) }

// placed gives a table's fault its code, and takes out its line.
func placed(err error) (line int, _ error) {
	fault, ok := errors.AsType[*table.Error](err)
	switch {
	case err == nil:
		return 0, nil
	case !ok:
		if details := model.Public(err).Details; details["file"] == nil {
			line, _ = details["line"].(int)
		}
		return line, err
	case fault.TooLarge:
		return fault.Line, model.Errorf(model.LimitExceeded, "%s", fault.Message)
	}
	return fault.Line, invalid("%s", fault.Message)
}

func invalid(format string, args ...any) error {
	return model.Errorf(model.BadUserInput, format, args...)
}

func (r *reader) read(ctx context.Context, content *io.SectionReader) error {
	start := make([]byte, 256)
	count, err := content.ReadAt(start, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	// Without the zeros of UTF-16, into which a Windows shell turns what it redirects.
	start = bytes.TrimLeft(bytes.ReplaceAll(start[:count], []byte{0}, nil), "\xef\xbb\xbf\xff\xfe \t\r\n")
	if bytes.HasPrefix(start, []byte("{")) && bytes.Contains(start, []byte(`"mayiRealm"`)) {
		return r.readRealm(ctx, content)
	}
	if bytes.HasPrefix(start, []byte("{")) || bytes.HasPrefix(start, []byte("[")) {
		if t, found, err := table.ReadRecords(content, r.options.Encoding, staffRecords); err != nil {
			return err
		} else if found {
			return r.readStaff(ctx, t, true)
		}
	}
	if (File{r.name, content}).IsOpenFGA() {
		return r.readOpenFGA(ctx, content)
	}
	return r.readTables(ctx, content)
}
