package telemetry

import (
	"context"
	"fmt"
	"io"
	"log/slog"
)

type requestIDKey struct{}

// WithRequestID makes every line that is logged under the context carry the id.
func WithRequestID(ctx context.Context, id string) context.Context {
	return context.WithValue(ctx, requestIDKey{}, id)
}

// NewLogger writes "text" or "json". Both quote what users wrote.
func NewLogger(out io.Writer, format string, level slog.Level) (*slog.Logger, error) {
	options := &slog.HandlerOptions{Level: level}
	switch format {
	case "text":
		return slog.New(withRequestIDs{slog.NewTextHandler(out, options)}), nil
	case "json":
		return slog.New(withRequestIDs{slog.NewJSONHandler(out, options)}), nil
	}
	return nil, fmt.Errorf("the log format %q is neither text nor json", format)
}

type withRequestIDs struct{ slog.Handler }

func (h withRequestIDs) Handle(ctx context.Context, record slog.Record) error {
	if id, ok := ctx.Value(requestIDKey{}).(string); ok {
		record.AddAttrs(slog.String("request_id", id))
	}
	return h.Handler.Handle(ctx, record)
}

func (h withRequestIDs) WithAttrs(attributes []slog.Attr) slog.Handler {
	return withRequestIDs{h.Handler.WithAttrs(attributes)}
}

func (h withRequestIDs) WithGroup(name string) slog.Handler {
	return withRequestIDs{h.Handler.WithGroup(name)}
}
