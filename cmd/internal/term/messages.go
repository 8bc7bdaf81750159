package term

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/fault"
)

// Error prints err and its next steps on stderr, also under --quiet.
func (u *UI) Error(err error) {
	for line := range strings.Lines(err.Error()) {
		u.message(Severe, "error: ", strings.TrimSpace(line))
	}
	for _, hint := range fault.Hints(err) {
		u.message(Accent, "hint: ", hint)
	}
}

// Warnf prints a warning on stderr, unless the user asked for quiet.
func (u *UI) Warnf(format string, args ...any) { u.Logger().Warn(fmt.Sprintf(format, args...)) }

// Notef prints a remark on stderr, unless the user asked for quiet.
func (u *UI) Notef(format string, args ...any) { u.Logger().Info(fmt.Sprintf(format, args...)) }

// Logger returns the logger that packages get. Warn and Info show unless the
// user asked for quiet, and Debug shows under --verbose.
func (u *UI) Logger() *slog.Logger { return slog.New(&logHandler{ui: u}) }

func (u *UI) message(style Style, label, text string) {
	line := u.stderr.palette.paint(style, label) + Clean(text) + "\n"
	if u.bars.printAbove(line) {
		return
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	_ = u.results.Flush() // Keeps the order where both streams meet. Close reports a failure.
	fmt.Fprint(u.stderr.file, line)
}

// logHandler prints a record as "warning: message (key: value, ...)".
type logHandler struct {
	ui    *UI
	attrs []slog.Attr
}

func (h *logHandler) Enabled(_ context.Context, level slog.Level) bool {
	switch {
	case h.ui.opts.Quiet:
		return level >= slog.LevelError
	case h.ui.opts.Verbose:
		return true
	}
	return level >= slog.LevelInfo
}

func (h *logHandler) Handle(_ context.Context, record slog.Record) error {
	record = record.Clone()
	record.AddAttrs(h.attrs...)
	var details []string
	record.Attrs(func(attr slog.Attr) bool {
		details = append(details, attr.Key+": "+attr.Value.Resolve().String())
		return true
	})
	text := record.Message
	if len(details) > 0 {
		text += " (" + strings.Join(details, ", ") + ")"
	}
	switch {
	case record.Level >= slog.LevelError:
		h.ui.message(Severe, "error: ", text)
	case record.Level >= slog.LevelWarn:
		h.ui.message(Warning, "warning: ", text)
	default:
		h.ui.message(Plain, "", text)
	}
	return nil
}

func (h *logHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return &logHandler{ui: h.ui, attrs: slices.Concat(h.attrs, attrs)}
}

func (h *logHandler) WithGroup(string) slog.Handler { return h }
