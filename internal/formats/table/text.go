package table

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/norm"
)

// Text finds a file's encoding, and returns what opens it as UTF-8 without a byte-order mark.
// The code page counts only for a file that is not Unicode, so that one option serves a mix of files.
func Text(file *io.SectionReader, codePage string) (open func() io.Reader, err error) {
	start := make([]byte, 512)
	count, err := file.ReadAt(start, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	marked, skip := markedEncoding(start[:count])
	raw := func() io.Reader { return io.NewSectionReader(file, skip, file.Size()-skip) }
	if marked != nil {
		open = func() io.Reader { return marked.NewDecoder().Reader(raw()) }
		return open, requireWhole(open(), true, "the file is damaged here: it is neither whole UTF-16 nor UTF-32")
	}
	err = requireWhole(raw(), false, "the text is not UTF-8, and a file does not say which code page it is in: "+
		"save it as UTF-8, or for an import name the code page with --encoding (windows-1252 for Western Europe and the Americas)")
	if _, isFault := errors.AsType[*Error](err); !isFault || codePage == "" {
		return raw, err
	}
	legacy, err := CodePage(codePage)
	if err != nil {
		return nil, err
	}
	// Some code pages keep accents apart from their letters.
	open = func() io.Reader { return transform.NewReader(raw(), transform.Chain(legacy.NewDecoder(), norm.NFC)) }
	return open, requireWhole(open(), true, "the text is not "+codePage+": name another code page with --encoding")
}

// Start opens a file for a look at how it begins. Unlike Text it checks nothing, and takes a code page for UTF-8.
func Start(file *io.SectionReader) io.Reader {
	start := make([]byte, 512)
	count, _ := file.ReadAt(start, 0) // Reading it meets the fault again.
	marked, skip := markedEncoding(start[:count])
	raw := io.NewSectionReader(file, skip, file.Size()-skip)
	if marked == nil {
		return raw
	}
	return marked.NewDecoder().Reader(raw)
}

// CodePage finds an encoding by any of its usual names.
func CodePage(name string) (encoding.Encoding, error) {
	for _, spelling := range []string{name, strings.ReplaceAll(name, "-", ""), "windows-" + name, "cp" + name} {
		if found, err := htmlindex.Get(spelling); err == nil {
			return found, nil
		}
		if found, err := ianaindex.IANA.Encoding(spelling); err == nil && found != nil {
			return found, nil
		}
	}
	return nil, errorAt(0, "there is no encoding %q: write a name such as windows-1252, windows-1251, macintosh, cp850, shift_jis or gbk", name)
}

// markedEncoding is nil for UTF-8 and for code pages.
func markedEncoding(start []byte) (_ encoding.Encoding, markBytes int64) {
	little, big := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	for _, known := range []struct {
		mark     string
		encoding encoding.Encoding
	}{
		{"\xef\xbb\xbf", nil},
		{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
		{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
		{"\xff\xfe", little},
		{"\xfe\xff", big},
	} {
		if bytes.HasPrefix(start, []byte(known.mark)) {
			return known.encoding, int64(len(known.mark))
		}
	}
	// Without a mark, UTF-16 shows by the zero half of each Latin letter.
	var zeros [2]int
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch quarter := len(start) / 4; {
	case zeros[1] > quarter && zeros[1] > 4*zeros[0]:
		return little, 0
	case zeros[0] > quarter && zeros[0] > 4*zeros[1]:
		return big, 0
	}
	return nil, 0
}

// requireWhole names the first line that is not text. A decoder marks what it cannot read with U+FFFD.
func requireWhole(text io.Reader, decoded bool, message string) error {
	reader := bufio.NewReaderSize(text, 64<<10)
	for line, previous := 1, rune(0); ; {
		r, size, err := reader.ReadRune()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case r == 0:
			return errorAt(line, "the file is not text: it has a NUL here")
		case r == utf8.RuneError && (decoded || size == 1):
			return errorAt(line, "%s", message)
		case r == '\r' || r == '\n' && previous != '\r':
			line++
		}
		previous = r
	}
}
