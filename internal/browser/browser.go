// Package browser lets tests use a page in a headless Chromium that can reach loopback alone.
package browser

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// ScreenshotVariable names a directory in which [Page.Screenshot] keeps its pictures.
const ScreenshotVariable = "LARDER_TEST_SCREENSHOTS"

// patience bounds a whole session, so that a missing element fails its test.
const patience = 3 * time.Minute

// Page is one tab. Its methods end the test if they fail.
type Page struct {
	t   testing.TB
	ctx context.Context //nolint:containedctx // The context is how chromedp names a tab.

	mu       sync.Mutex
	problems []string
}

// Open starts a browser that ends with the test, or skips the test where none is installed.
func Open(t testing.TB, url string) *Page {
	t.Helper()
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]),
		chromedp.ExecPath(find(t)), chromedp.DisableGPU, chromedp.WindowSize(1360, 900),
		chromedp.Flag("no-proxy-server", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	p := &Page{t: t}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	p.ctx, cancel = chromedp.NewContext(ctx, chromedp.WithListener(p.note))
	t.Cleanup(cancel)
	p.Visit(url)
	return p
}

func find(t testing.TB) string {
	t.Helper()
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skip("Chromium is not installed")
	return ""
}

func (p *Page) note(event any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch event := event.(type) {
	case *runtime.EventExceptionThrown:
		p.problems = append(p.problems, event.ExceptionDetails.Text+" "+event.ExceptionDetails.Exception.Description)
	case *log.EventEntryAdded:
		if event.Entry.Level == log.EntryLevelError {
			p.problems = append(p.problems, event.Entry.Text+" "+event.Entry.URL)
		}
	}
}

// Problems lists the uncaught exceptions, failed loads and policy violations so far.
func (p *Page) Problems() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.problems)
}

// Visit loads another page.
func (p *Page) Visit(url string) { p.t.Helper(); run(p, chromedp.Navigate(url)) }

// Click clicks the first element that a CSS selector finds, once it is visible.
func (p *Page) Click(selector string) { p.t.Helper(); run(p, chromedp.Click(chromedp.CSS(selector))) }

// Type types into an element.
func (p *Page) Type(selector, text string) {
	p.t.Helper()
	run(p, chromedp.SendKeys(chromedp.CSS(selector), text))
}

// Wait waits until an element is visible.
func (p *Page) Wait(selector string) {
	p.t.Helper()
	run(p, chromedp.WaitVisible(chromedp.CSS(selector)))
}

// Resize sets the size of the window.
func (p *Page) Resize(width, height int64) {
	p.t.Helper()
	run(p, chromedp.EmulateViewport(width, height))
}

// Texts returns the text of every visible element that a CSS selector finds.
func (p *Page) Texts(selector string) []string {
	p.t.Helper()
	return Eval[[]string](p, "[...document.querySelectorAll("+strconv.Quote(selector)+")].filter(e => e.checkVisibility()).map(e => e.innerText)")
}

// Screenshot saves the window as NAME.png, if [ScreenshotVariable] is set.
func (p *Page) Screenshot(name string) {
	p.t.Helper()
	if dir := os.Getenv(ScreenshotVariable); dir != "" {
		if err := os.WriteFile(filepath.Join(dir, name+".png"), run(p, chromedp.CaptureScreenshot()), 0o666); err != nil {
			p.t.Fatal(err)
		}
	}
}

// Eval returns the value of a JavaScript expression.
func Eval[T any](p *Page, expression string) T {
	p.t.Helper()
	return run(p, chromedp.Evaluate[T](expression))
}

func run[T any](p *Page, action chromedp.Action[T]) T {
	p.t.Helper()
	value, err := chromedp.Run(p.ctx, action)
	if err != nil {
		p.t.Fatalf("browser: %v", err)
	}
	return value
}
