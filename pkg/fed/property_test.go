package fed

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/gowebpki/jcs"
	"pgregory.net/rapid"

	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/osv"
)

// letters are few, so that matches are common. Some change their length with their case.
func letters() []string {
	return []string{"a", "A", "b", "ab", "abc", "k", "K", "\u212a", "s", "ſ", "σ", "ς", "Σ", "日", "_", " ", ".", "\uFFFD"}
}

func joined(pieces []string, least, most int) *rapid.Generator[string] {
	return rapid.Map(rapid.SliceOfN(rapid.SampledFrom(pieces), least, most), func(drawn []string) string { return strings.Join(drawn, "") })
}

func fileText() *rapid.Generator[string] {
	return joined(append(letters(), "\n", "\n", "\r\n", "\r", "\x80", "0123 XYZ@[`{"), 10, 80)
}

func expression(t *rapid.T, depth int) string {
	if depth == 0 {
		return rapid.OneOf(
			rapid.Map(joined(letters(), 1, 3), regexp.QuoteMeta),
			rapid.SampledFrom([]string{".", "[ab]", "[^a]", "[j-l]", `\w`, `\b`, "^", "$", "(?i:K)", "(?-i:a)", `\pL`, "xyz"}),
		).Draw(t, "atom")
	}
	form := rapid.SampledFrom([]string{"X", "XX", "XXX", "X|X", "(X|X)", "(?:X)*", "(X)+", "(X)?", "(X){0,2}", "(X){2}"}).Draw(t, "form")
	parts := strings.Split(form, "X")
	for i := range len(parts) - 1 {
		parts[i] += expression(t, depth-1)
	}
	return strings.Join(parts, "")
}

func plainScan(files map[string]string, r Request) []string {
	pattern := r.Text
	if !r.Regex {
		pattern = regexp.QuoteMeta(pattern)
	}
	if !r.CaseSensitive {
		pattern = "(?i)" + pattern
	}
	re := regexp.MustCompile(pattern)
	var found []string
	for path, text := range files {
		for i, line := range slices.Collect(strings.Lines(text)) {
			if line = strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r"); re.MatchString(line) {
				found = append(found, fmt.Sprintf("%s:%d:%s", path, i+1, string([]rune(line))))
			}
		}
	}
	return sortedSet(found)
}

func places(hits []Hit) []string {
	found := []string{}
	for _, hit := range hits {
		found = append(found, fmt.Sprintf("%s/%s:%d:%s", hit.Repo, hit.Path, hit.Line, hit.Text))
	}
	return found
}

// The cases share one workspace, so its builds pile up edits, deletions and rewritten segments.
func TestAllAgreesWithAPlainScan(t *testing.T) {
	t.Parallel()
	files, f, matched := map[string]string{}, newFixture(t, nil, "repo"), 0
	testkit.Property(t, func(t *rapid.T) {
		for range rapid.IntRange(1, 4).Draw(t, "edits") {
			path := fmt.Sprintf("repo/%s%d.%s", joined([]string{"dir/", "test/"}, 0, 1).Draw(t, "dir"),
				rapid.IntRange(0, 3).Draw(t, "file"), rapid.SampledFrom([]string{"go", "md"}).Draw(t, "ending"))
			if rapid.IntRange(0, 4).Draw(t, "delete") == 4 {
				delete(files, path)
				check(t, os.RemoveAll(filepath.Join(f.dir, path)))
			} else {
				files[path] = fileText().Draw(t, "text")
				f.write(t, path, files[path])
			}
		}
		f.reindex(t)
		for range 20 {
			r := Request{All: true, NoCache: true, Regex: rapid.Bool().Draw(t, "regex"), CaseSensitive: rapid.Bool().Draw(t, "case")}
			if r.Text = joined(letters(), 1, 3).Draw(t, "literal"); r.Regex {
				r.Text = expression(t, rapid.IntRange(0, 3).Draw(t, "depth"))
			}
			all, want := places(f.ask(t, r).Hits), plainScan(files, r)
			if got := slices.Sorted(slices.Values(all)); !slices.Equal(got, want) {
				t.Fatalf("%+v\n got %q\nwant %q", r, got, want)
			}
			matched += min(len(want), 1)
			r.All, r.Top = false, rapid.IntRange(1, 5).Draw(t, "top")
			if best := f.ask(t, r); !slices.Equal(places(best.Hits), all[:min(r.Top, len(all))]) || best.Truncated != (len(all) > r.Top) {
				t.Fatalf("%+v: the best hits %q are not the first of %q", r, places(best.Hits), all)
			}
		}
	})
	if matched < 100 {
		t.Errorf("only %d queries matched anything", matched)
	}
}

func variedFixture(t *testing.T) (_ *fixture, builds, cohorts []string) {
	const lockfile = `{"lockfileVersion":3,"packages":{"node_modules/example-template":{"version":"2.3.0"}}}`
	f := newFixture(t, map[string]string{
		"a/main.go": "func Abc() {}\nabc <&> \xff\nxabc\n", "a/README.md": "# abc\n", "a/package-lock.json": lockfile,
		"b/lib.py": "def abc():\n  a.c\n", "b/test/t.py": "ABC\n", "c/notes.txt": "abc\nabc\n", "c/package-lock.json": lockfile,
	}, "a", "b", "c")
	f.write(t, WorkspaceFile, `{"schemaVersion":1,"repos":[{"root":"a","alias":"a","tags":["x"]},
		{"root":"b","priority":2,"tags":["x","y"]},{"root":"c","alias":"c","enabled":false}]}`)
	var err error
	f.workspace, err = LoadWorkspace(f.dir)
	check(t, err)
	_, err = f.opts.OSV.Sync(t.Context(), osv.SyncOptions{From: testkit.Source(t, "examples", "advisories")})
	check(t, err)
	first := f.reindex(t)[0].Build
	f.write(t, "b/new.go", "abc\n")
	other, err := New(f.cache, Options{NoIgnore: true}).Index(t.Context(), f.workspace.Repos[:1])
	check(t, err)
	return f, []string{first.ID, other[0].Build.ID}, []string{first.Cohort, "code:" + other[0].Build.Cohort}
}

// Each step changes one flag, so a flag that the key left out would bring back the answer of the step before.
func TestACachedAnswerEqualsAnUncachedOne(t *testing.T) {
	t.Parallel()
	f, builds, cohorts := variedFixture(t)
	f.opts.CacheEntries = 8
	some := func(t *rapid.T, values ...string) []string {
		return rapid.SliceOfN(rapid.SampledFrom(values), 0, 2).Draw(t, "values")
	}
	hits := 0
	testkit.Property(t, func(t *rapid.T) {
		r := Request{Text: "abc"}
		switches := []*bool{&r.Regex, &r.CaseSensitive, &r.All, &r.IncludeDisabled, &r.AllowUnsafeMix, &r.Strict, &r.DebugIncludePaths}
		changes := []func(){
			func() {
				r.Text = rapid.SampledFrom([]string{"abc", "ABC", "a.c", "example-template", "CVE-0000-0001"}).Draw(t, "text")
			},
			func() { r.Modes = rapid.SampledFrom([][]Mode{nil, {Code}, {Prose}}).Draw(t, "modes") },
			func() { r.Text, r.Modes = "example-*", []Mode{rapid.SampledFrom([]Mode{Deps, Vulns}).Draw(t, "mode")} },
			func() { r.Paths = some(t, "*.go", "!test", "*.json") },
			func() { r.Langs = some(t, "go", "python") },
			func() { r.Select = some(t, "c", "b") },
			func() { r.Tags = some(t, "x", "y", "z") },
			func() { r.RepoFilter = some(t, "a", "[bc]") },
			func() { r.Cohorts = some(t, cohorts...) },
			func() { r.AsOf = rapid.SampledFrom(append(builds, "")).Draw(t, "asOf") },
		}
		for _, on := range switches {
			changes = append(changes, func() { *on = !*on })
		}
		for _, number := range []*int{&r.Top, &r.TopPerRepo, &r.RRFK} {
			changes = append(changes, func() { *number = rapid.IntRange(0, 3).Draw(t, "number") })
		}
		for _, change := range rapid.Permutation(changes).Draw(t, "changes")[:5] {
			change()
			uncached := r
			uncached.NoCache = true
			want, err := f.Query(t.Context(), f.workspace, uncached)
			if err != nil {
				continue
			}
			for round := range 2 {
				got := f.ask(t, r)
				if round == 1 && got.Cache.Hit {
					hits++
				}
				if got.Cache.Hit = false; !bytes.Equal(compactJSON(got), compactJSON(want)) {
					t.Fatalf("%+v\n got %s\nwant %s", r, compactJSON(got), compactJSON(want))
				}
			}
		}
	})
	if hits < 50 {
		t.Errorf("only %d answers came from the cache", hits)
	}
}

func TestTheKeyIsTheSHA1OfStableJSONWithoutPaths(t *testing.T) {
	t.Parallel()
	f, builds, _ := variedFixture(t)
	request := Request{Text: "<abc>", AsOf: builds[0], Selection: Selection{Select: []string{filepath.Join(f.dir, "c")}, RepoFilter: []string{f.dir + "/*"}}}
	check(t, request.normalize())
	q := &query{client: f.Client, workspace: f.workspace, request: &request}
	check(t, q.plan(t.Context()))
	stable, err := jcs.Transform(compactJSON(q.keyPayload()))
	check(t, err)
	if key := f.ask(t, request).Cache.Key; key != sha1Hex(stable) || strings.Contains(strings.ToLower(string(stable)), strings.ToLower(f.dir)) {
		t.Errorf("key %s for the payload %s", key, stable)
	}
}
