package policy

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/mayi-authz/mayi/model"
)

const byteOrderMark = "\uFEFF"

// position is a byte of a file. Only an error needs its line and column.
type position struct {
	file   *File
	offset int
}

// name is a word of a model, and where it stands.
type name struct {
	text string
	position
}

func (p position) invalid(format string, args ...any) *model.Error {
	return p.fail(model.BadUserInput, format, args...)
}

func (p position) exceeded(format string, args ...any) *model.Error {
	return p.fail(model.LimitExceeded, format, args...)
}

func (p position) fail(code model.Code, format string, args ...any) *model.Error {
	before := strings.NewReplacer("\r\n", "\n", "\r", "\n", byteOrderMark, "").Replace(p.file.Source[:p.offset])
	line := strings.Count(before, "\n") + 1
	column := utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]) + 1
	err := model.Errorf(code, "line %d, column %d: %s", line, column, fmt.Sprintf(format, args...)).
		With("line", line).With("column", column)
	if p.file.Name == "" {
		return err
	}
	err.Message = p.file.Name + ": " + err.Message
	return err.With("file", p.file.Name)
}
