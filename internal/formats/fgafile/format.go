package fgafile

import (
	"errors"
	"io"
	"path"
	"regexp"
	"strings"
)

// format is the syntax of a file. The zero value is none of this package's.
type format int

const (
	asLanguage format = iota + 1
	asJSON
	asYAML
)

// startBytes is how much of a file tells its format.
const startBytes = 64 << 10

var formatOfExtension = map[string]format{
	".fga": asLanguage, ".openfga": asLanguage, ".yaml": asYAML, ".yml": asYAML, ".mod": asYAML, ".json": asJSON, ".jsonl": asJSON, ".ndjson": asJSON,
}

func extensionOf(name string) string { return strings.ToLower(path.Ext(name)) }

// HasExtension tells the files of this package by their names. Tuples in CSV are a table like any other.
func HasExtension(name string) bool { return formatOfExtension[extensionOf(name)] != 0 }

var (
	// preamble includes a Markdown fence, so that the file's own reader gets to name it.
	preamble      = regexp.MustCompile("^(?:[\\s\\pZ]+|(?:#|```|---).*)*")
	languageStart = regexp.MustCompile(`^(?:model(?:[\s\pZ]|#.*)+schema[\s\pZ]|module[ \t\pZ]+[\w-]+[ \t]*(?:[\r\n#]|$))`)
	jsonStart     = regexp.MustCompile(`^(?:\[\s*)?\{\s*"|^\[\s*\]\s*$`)
	yamlStart     = regexp.MustCompile(`^(?:[a-z_]+:\s|-\s)`)
	// yamlKey tells YAML from a table whose title looks like it.
	yamlKey = regexp.MustCompile(`(?m)^(?:model|model_file|tuples|tuple_files?|tuple_keys|writes|contents|type_definitions):\s|^ *-\s+\{? *"?(?:user|relation|object|key)"?:\s`)
)

// formatOf goes by the start of the text, and where that does not tell, by the name.
func formatOf(name string, start []byte) format {
	named, text := formatOfExtension[extensionOf(name)], strings.ReplaceAll(string(start), "\r", "\n")
	switch text = text[len(preamble.FindString(text)):]; {
	case languageStart.MatchString(text):
		return asLanguage
	case jsonStart.MatchString(text) && named != asYAML: // YAML reads JSON too.
		return asJSON
	case yamlStart.MatchString(text) && yamlKey.MatchString(text):
		return asYAML
	}
	return named
}

func startOf(text io.Reader) ([]byte, error) {
	start := make([]byte, startBytes)
	count, err := io.ReadFull(text, start)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = nil
	}
	return start[:count], err
}

// Knows reports whether Read is the reader for a file, given as UTF-8 text.
func Knows(name string, text io.Reader) bool {
	start, _ := startOf(text) // Whoever reads the file meets the fault again.
	return formatOf(name, start) != 0
}

// MayNameOthers is false for a model and for JSON, in which lists of tuples are long.
func MayNameOthers(name string, text io.Reader) bool {
	start, _ := startOf(text) // Whoever reads the file meets the fault again.
	return formatOf(name, start) == asYAML
}

// IsModel reports whether text starts as the modeling language does.
func IsModel(text io.Reader) bool {
	start, _ := startOf(text) // Whoever reads the file meets the fault again.
	return formatOf("", start) == asLanguage
}
