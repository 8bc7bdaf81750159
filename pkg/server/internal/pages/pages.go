// Package pages draws the server's HTML pages and its badge. They hold no
// script and load nothing, and all text from outside stays text.
package pages

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/larder-cli/larder/internal/plaintext"
	"github.com/larder-cli/larder/internal/wording"
	"github.com/larder-cli/larder/pkg/internal/prov"
)

// RowsPerPage bounds a list.
const RowsPerPage = 100

var (
	//go:embed templates/*.html
	templateFiles embed.FS
	//go:embed style.css
	styleFile string
)

// View is what one page shows.
type View interface {
	// frame names the page's template, and gives its title.
	frame() (template, title string)
}

// Problem is the page of a request that names nothing.
type Problem struct {
	Status  int
	Message string
}

func (p Problem) frame() (string, string) { return "problem.html", http.StatusText(p.Status) }

// style has its line ends folded, as a browser does before it hashes the text.
func style() string { return strings.ReplaceAll(styleFile, "\r", "") }

// SecurityPolicy lets a page use its own style and the server's images, and nothing else.
func SecurityPolicy() string {
	sum := sha256.Sum256([]byte(style()))
	return "default-src 'none'; img-src 'self' data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'; " +
		"style-src 'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// document is what a template is given.
type document struct {
	View  View
	Title string
	Style template.CSS
	// Root leads from the page to the server's root, so that links hold behind a proxy that adds a prefix.
	Root string
	Now  time.Time
}

// Ago words a time for a person.
func (d document) Ago(at time.Time) template.HTML {
	words := wording.Age(d.Now.Sub(at)) + " ago"
	if at.After(d.Now.Add(time.Second)) {
		words = "in " + wording.Age(at.Sub(d.Now))
	}
	return template.HTML(fmt.Sprintf(`<time datetime="%s" title="%[1]s">%s</time>`, at.UTC().Format(time.RFC3339), words))
}

var parseTemplates = sync.OnceValues(func() (*template.Template, error) {
	return template.New("").Funcs(template.FuncMap{
		"text":  plaintext.Line,
		"size":  wording.Size,
		"count": wording.Count[int],
		"short": func(hash prov.Hash) string { return fmt.Sprintf("%.16s", hash.Hex()) },
		"join":  func(texts []string) string { return plaintext.Line(strings.Join(texts, ", ")) },
	}).ParseFS(templateFiles, "templates/*.html")
})

// Render draws the page that is served at path.
func Render(view View, path string, now time.Time) ([]byte, error) {
	templates, err := parseTemplates()
	if err != nil {
		return nil, err
	}
	name, title := view.frame()
	root := cmp.Or(strings.Repeat("../", strings.Count(path, "/")-1), "./")
	var page bytes.Buffer
	err = templates.ExecuteTemplate(&page, name, document{View: view, Title: title, Style: template.CSS(style()), Root: root, Now: now})
	return page.Bytes(), err
}

// Pager places a page in a numbered series. A number of 0 means that there is no such page.
type Pager struct{ Previous, Next int }

func pagerFor(number, perPage, total int) Pager {
	pager := Pager{Previous: number - 1}
	if number*perPage < total {
		pager.Next = number + 1
	}
	return pager
}
