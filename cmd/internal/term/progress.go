package term

import (
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/charmbracelet/x/ansi"
	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"github.com/larder-cli/larder/pkg/progress"
)

// progressDelay keeps quick work from flashing a bar.
const progressDelay = time.Second

// Progress returns the receiver that draws bars on stderr for work that takes
// over a second, or nil where nobody would see them.
func (u *UI) Progress() progress.Func {
	if !u.stderr.isTerminal || u.opts.Quiet || os.Getenv("TERM") == "dumb" {
		return nil
	}
	return func(event progress.Event) { u.bars.update(u.stderr, event) }
}

// bars draws the running tasks. The display exists only while one of them has a bar.
type bars struct {
	mu      sync.Mutex
	since   time.Time
	shown   map[string]*mpb.Bar
	display *mpb.Progress
}

func (b *bars) update(stderr stream, event progress.Event) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.since.IsZero() {
		b.since = time.Now()
	}
	if event.Finished {
		b.remove(event.Label)
		return
	}
	if time.Since(b.since) < progressDelay {
		return
	}
	if b.display == nil {
		b.display, b.shown = mpb.New(mpb.WithOutput(stderr.file)), map[string]*mpb.Bar{}
	}
	bar := b.shown[event.Label]
	if bar == nil {
		label := ansi.Truncate(Clean(event.Label), stderr.width()/2, "…")
		bar = b.display.AddBar(0, mpb.PrependDecorators(decor.Name(label)), mpb.AppendDecorators(counter(event.Unit)))
		b.shown[event.Label] = bar
	}
	bar.SetTotal(event.Total, false)
	bar.SetCurrent(event.Done)
}

func counter(unit progress.Unit) decor.Decorator {
	format := func(n int64) string { return fmt.Sprint(n) }
	if unit == progress.Bytes {
		format = Size
	}
	return decor.Any(func(state decor.Statistics) string {
		if state.Total <= 0 {
			return format(state.Current)
		}
		return format(state.Current) + " / " + format(state.Total)
	})
}

func (b *bars) remove(label string) {
	bar := b.shown[label]
	if bar == nil {
		return
	}
	bar.Abort(true)
	delete(b.shown, label)
	if len(b.shown) == 0 {
		b.display.Wait()
		b.display = nil
	}
}

// printAbove prints a line above the bars, and reports false if there are none.
func (b *bars) printAbove(line string) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.display == nil {
		return false
	}
	_, err := b.display.Write([]byte(line))
	return err == nil
}

func (b *bars) close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for label := range b.shown {
		b.remove(label)
	}
}
