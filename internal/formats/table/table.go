// Package table reads tables as people save them: delimited text in any encoding, and xlsx workbooks.
// It knows nothing of what their rows mean.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"time"
	"unicode"
)

// Limits on a table.
const (
	// MaxRowBytes and MaxColumns bound one row.
	MaxRowBytes = 1 << 20
	MaxColumns  = 16_384
	// headerWindow is the count of rows, not counting empty ones, among which the header is looked for.
	headerWindow = 30
)

// Options settle what a file does not say of itself.
type Options struct {
	// Encoding is the code page of text that is not Unicode.
	Encoding string
	// Score says how much a row looks like a header, and 0 that it is none. The first of the best rows is the header.
	Score func(cells []string) int
}

// Row is a row that is not empty. Its cells have no spaces around them, and the last is not empty.
type Row struct {
	// Line is where it starts, from 1.
	Line  int
	Cells []string
	// Unparted says that a line of text has no separator at all.
	Unparted bool
	// Moments holds, by column, what the formatted numbers of a workbook stand for if they are dates. Their zone is UTC.
	Moments map[int]time.Time
}

// Table is a text file, or one sheet of a workbook.
type Table struct {
	Sheet  string
	Hidden bool
	// Header has no cells if none was found.
	Header Row
	// Above holds the rows before the header, or the first few if there is none.
	Above []Row
	// Rows can be read once. An error is the last thing that it yields.
	Rows iter.Seq2[Row, error]
}

// Error is a fault of the file, not of reading it.
type Error struct {
	// Line is 0 for the file as a whole.
	Line    int
	Message string
	// TooLarge says that a limit was passed.
	TooLarge bool
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Message) }

func errorAt(line int, format string, args ...any) *Error {
	return &Error{Line: line, Message: fmt.Sprintf(format, args...)}
}

// Read visits each table of a file.
func Read(file *io.SectionReader, options Options, visit func(Table) error) error {
	start := make([]byte, 8)
	if _, err := file.ReadAt(start, 0); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	switch {
	case bytes.HasPrefix(start, []byte("PK\x03\x04")):
		return readWorkbook(file, options, visit)
	case bytes.HasPrefix(start, []byte("\xd0\xcf\x11\xe0")):
		return errorAt(0, "this is an old .xls workbook, or one with a password: save it as .xlsx without a password, or as CSV")
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		return errorAt(0, "this file is compressed: unpack it first")
	}
	return readDelimited(file, options, visit)
}

// findHeader reads the first rows. A fault among them is left for Rows to report, if a header comes before it.
func findHeader(rows iter.Seq2[Row, error], score func([]string) int) (t Table, best int, err error) {
	var first []Row
	for row, failure := range rows {
		if err = failure; err != nil {
			break
		}
		if s := score(row.Cells); s > best {
			t.Header, t.Above, best = row, first, s
		}
		if first = append(first, row); len(first) == headerWindow {
			break
		}
	}
	if best == 0 {
		return Table{Above: first}, 0, err
	}
	return t, best, nil
}

// below drops the header, what lies above it, and its repeats, as files that were joined have them.
func below(header Row, rows iter.Seq2[Row, error]) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		for row, err := range rows {
			if (err != nil || row.Line > header.Line && !slices.Equal(row.Cells, header.Cells)) && !yield(row, err) {
				return
			}
		}
	}
}

func tidy(cells []string) []string {
	for i := range cells {
		cells[i] = strings.TrimFunc(cells[i], isBlank)
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// isBlank covers the marks without width that come along with a paste, and the end-of-file mark of DOS.
func isBlank(r rune) bool {
	return unicode.IsSpace(r) || r == '\u200b' || r == '\u200e' || r == '\u200f' || r == '\u2060' || r == '\ufeff' || r == '\x1a'
}
