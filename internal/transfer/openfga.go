package transfer

import (
	"context"
	"io"
)

func (r *reader) readOpenFGA(context.Context, *io.SectionReader, string) error {
	return invalid("this is neither a table nor a realm file")
}
