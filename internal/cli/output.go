package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
	"unicode"

	"github.com/dustin/go-humanize"
	"golang.org/x/term"
)

// drivesTerminal covers escape sequences, forged lines, and the marks that turn text round.
func drivesTerminal(r rune) bool {
	return unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// plain spells out what a terminal would obey in place of showing it.
func plain(text string) string {
	var shown strings.Builder
	for _, r := range text {
		if drivesTerminal(r) {
			shown.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			shown.WriteRune(r)
		}
	}
	return shown.String()
}

// plainLines is plain for a message that may have several lines.
func plainLines(text string) string {
	lines := strings.Split(text, "\n")
	for i := range lines {
		lines[i] = plain(strings.ReplaceAll(lines[i], "\t", "  "))
	}
	return strings.Join(lines, "\n")
}

// printLine prints exactly one line, whatever its arguments hold.
func printLine(out io.Writer, format string, args ...any) {
	_, _ = fmt.Fprintln(out, plain(fmt.Sprintf(format, args...))) // The exit status carries the answer too.
}

func (c *client) printJSON(value any) error { return printJSON(c.out, value) }

// printJSON escapes more than JSON asks for, since it may go to a terminal too.
func printJSON(out io.Writer, value any) error {
	encoded, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(out, escapeJSON(string(encoded)))
	return err
}

func escapeJSON(encoded string) string {
	var escaped strings.Builder
	for _, r := range encoded {
		if r != '\n' && drivesTerminal(r) {
			fmt.Fprintf(&escaped, `\u%04x`, r)
		} else {
			escaped.WriteRune(r)
		}
	}
	return escaped.String()
}

func isTerminal(out io.Writer) bool {
	file, ok := out.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// progress counts the bytes that are written to it, and shows how long work is going.
type progress struct{ bytes atomic.Uint64 }

func (p *progress) Write(piece []byte) (int, error) {
	p.bytes.Add(uint64(len(piece)))
	return len(piece), nil
}

func (p *progress) size() string { return humanize.Bytes(p.bytes.Load()) }

// show keeps one line of a terminal up to date until stop is called. A log gets a line now and then.
func (*progress) show(out io.Writer, state func() string) (stop func()) {
	every, format, erase := 15*time.Second, "%s (%s)\n", ""
	if isTerminal(out) {
		every, format, erase = 500*time.Millisecond, "\r%-60s (%s)", "\r"+strings.Repeat(" ", 75)+"\r"
	}
	began, done, stopped := time.Now(), make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for {
			select {
			case <-done:
				_, _ = io.WriteString(out, erase)
				return
			case <-time.After(every):
				_, _ = fmt.Fprintf(out, format, state(), time.Since(began).Round(time.Second))
			}
		}
	}()
	return func() {
		close(done)
		<-stopped
	}
}
