// Package term is how larder prints: results on stdout and all else on
// stderr, dressed for a terminal and plain for a pipe.
package term

import (
	"bufio"
	"fmt"
	"os"
	"sync"

	xterm "golang.org/x/term"

	"github.com/larder-cli/larder/internal/plaintext"
)

const (
	outputBufferSize = 64 << 10
	fallbackWidth    = 80
)

// Options say how to print. The zero value suits an error that comes before the settings are read.
type Options struct {
	// Color is "always", "never", or anything else for a terminal only.
	Color          string
	Quiet, Verbose bool
}

// UI prints for one run of a command. It is safe for concurrent use.
type UI struct {
	opts           Options
	stdout, stderr stream

	mu      sync.Mutex
	results *bufio.Writer
	bars    bars
}

type stream struct {
	file       *os.File
	isTerminal bool
	palette    palette
}

// New returns a UI on the given streams. Call [UI.Close] when the command ends.
func New(stdout, stderr *os.File, opts Options) *UI {
	return &UI{
		opts:    opts,
		stdout:  newStream(stdout, opts.Color),
		stderr:  newStream(stderr, opts.Color),
		results: bufio.NewWriterSize(stdout, outputBufferSize),
	}
}

func newStream(file *os.File, color string) stream {
	isTerminal := xterm.IsTerminal(int(file.Fd()))
	colored := color == "always" ||
		color != "never" && isTerminal && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
	return stream{file: file, isTerminal: isTerminal, palette: newPalette(file, colored)}
}

func (s stream) width() int {
	if width, _, err := xterm.GetSize(int(s.file.Fd())); err == nil && width > 0 {
		return width
	}
	return fallbackWidth
}

// IsTerminal reports whether a person reads the results, rather than a program.
func (u *UI) IsTerminal() bool { return u.stdout.isTerminal }

// Width returns the number of columns that results may fill.
func (u *UI) Width() int { return u.stdout.width() }

// Paint styles text for stdout. It returns text as it is where there is no colour.
func (u *UI) Paint(style Style, text string) string { return u.stdout.palette.paint(style, text) }

// Write adds bytes to the results as they are. Results are buffered, and a
// failure to write them is returned again by [UI.Close].
func (u *UI) Write(p []byte) (int, error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.results.Write(p)
}

// Printf adds to the results. Pass text from outside through [Clean] first.
func (u *UI) Printf(format string, args ...any) {
	fmt.Fprintf(u, format, args...)
}

// JSON prints one indented document.
func (u *UI) JSON(document any) error { return plaintext.WriteJSON(u, document, "  ") }

// JSONLine prints a document on one line, for commands that print one for each argument.
func (u *UI) JSONLine(document any) error { return plaintext.WriteJSON(u, document, "") }

// Flush writes the buffered results, for a command that goes on after printing.
func (u *UI) Flush() error {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.results.Flush()
}

// Close removes any progress bars and writes the buffered results.
func (u *UI) Close() error {
	u.bars.close()
	if err := u.Flush(); err != nil {
		return fmt.Errorf("write the results: %w", err)
	}
	return nil
}
