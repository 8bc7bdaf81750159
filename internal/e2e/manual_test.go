package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/larder-cli/larder/internal/testkit"
)

// A block that needs a network or another machine is marked "sh no-run".
var shellBlock = regexp.MustCompile("(?ms)^ *```sh\n(.*?)^ *```$")

// failOnError ends a script when a command fails, unless it is larder's "the
// answer is no" or its line has a comment such as "# exits 4". It also ends what the script left running.
const failOnError = `set -E; trap 'code=$?; line=$(sed -n "${LINENO}p" "$0")
[[ $code == 1 && $BASH_COMMAND == *larder\ * || $line == *"#"*"exits $code"* ]] || { echo "exit $code: $line"; exit 99; }' ERR
trap 'kill $(jobs -p) 2>/dev/null || true' EXIT
`

// newReader returns a user in a copy of the files that the manual refers to.
func newReader(t *testing.T) *user {
	t.Helper()
	reader := newUser(t)
	if err := os.CopyFS(reader.path("examples"), os.DirFS(testkit.Source(t, "examples"))); err != nil {
		t.Fatal(err)
	}
	return reader
}

// bash runs a script from a file, and returns its stdout and stderr as one text.
func (u *user) bash(ctx context.Context, script string) (string, error) {
	path := filepath.Join(u.t.TempDir(), "script")
	if err := os.WriteFile(path, []byte(script), 0o666); err != nil {
		return "", err
	}
	command := exec.CommandContext(ctx, "bash", path)
	command.Dir, command.Env, command.WaitDelay = u.dir, u.env, 5*time.Second
	output, err := command.CombinedOutput()
	return string(output), err
}

func manualPages(t *testing.T) []string {
	t.Helper()
	pages, err := filepath.Glob(testkit.Source(t, "docs", "*.md"))
	if err != nil || len(pages) == 0 {
		t.Fatalf("no pages: %v", err)
	}
	return append(pages, testkit.Source(t, "README.md"))
}

func readText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestManualCommandsRun(t *testing.T) {
	t.Parallel()
	// The README's own commands: the binary stands in for `go run .`, and these tests are `go test`.
	fromCheckout := strings.NewReplacer("go run . ", "larder ", "go test ./...", "true")
	for _, page := range manualPages(t) {
		var script strings.Builder
		for _, block := range shellBlock.FindAllStringSubmatch(readText(t, page), -1) {
			script.WriteString(fromCheckout.Replace(block[1]))
		}
		if script.Len() == 0 {
			continue
		}
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			if output, err := newReader(t).bash(t.Context(), failOnError+script.String()+"exit 0\n"); err != nil {
				t.Errorf("%v\n%s", err, output)
			}
		})
	}
}

func TestManualLinksResolve(t *testing.T) {
	t.Parallel()
	link := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`)
	for _, page := range manualPages(t) {
		for _, match := range link.FindAllStringSubmatch(readText(t, page), -1) {
			target := page
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", filepath.Base(page), err)
			} else if match[2] != "" && !hasHeading(readText(t, target), match[2]) {
				t.Errorf("%s: %s has no heading #%s", filepath.Base(page), filepath.Base(target), match[2])
			}
		}
	}
}

func hasHeading(page, anchor string) bool {
	words := strings.ReplaceAll(regexp.QuoteMeta(anchor), "-", `\W+`)
	return regexp.MustCompile(fmt.Sprintf(`(?mi)^#+ \W*%s\W*$`, words)).MatchString(page)
}

func TestTheReadmeShowsWhatATerminalGets(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("script"); err != nil || runtime.GOOS != "linux" {
		t.Skip("this needs util-linux's script to stand in for a terminal")
	}
	readme := readText(t, testkit.Source(t, "README.md"))
	command := regexp.MustCompile(`(?m)^go run \. (.*)$`).FindStringSubmatch(readme)[1]
	shown := regexp.MustCompile("(?s)```text\n(.*?)\\d+ days old\n```").FindStringSubmatch(readme)[1]
	got, err := newReader(t).bash(t.Context(), "NO_COLOR=1 script -qec 'stty cols 160; larder "+command+"' /dev/null")
	if got = strings.ReplaceAll(got, "\r", ""); err != nil || !strings.HasPrefix(got, shown) {
		t.Errorf("%v\n%s", err, got)
	}
}
