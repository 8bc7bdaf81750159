package gitignore

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestAgreesWithGit(t *testing.T) {
	if _, err := exec.LookPath("git"); err != nil {
		t.Skip("git is not installed")
	}
	root := t.TempDir()
	git := func(args ...string) error {
		return exec.CommandContext(t.Context(), "git", append([]string{"-C", root, "-c", "core.excludesFile=" + os.DevNull}, args...)...).Run()
	}
	if err := git("init", "-q"); err != nil {
		t.Fatal(err)
	}
	dirs := strings.Fields("build a/build dist a/dist a/keep keep x.tmp a/gen/deep a/b/cache logs/one logs/two out1 outx {a} #hash private")
	for _, dir := range append(dirs, ".git/info") {
		if err := os.MkdirAll(filepath.Join(root, dir), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	for name, rules := range map[string]string{
		".gitignore":        "# comment\r\nbuild/\n/dist\nkeep  \n*.tmp\na/gen/**\n**/b/cache\nlogs/*\n!logs/two\nout[0-9]\n{a}\n\\#hash\n",
		"a/.gitignore":      "!keep\n",
		".git/info/exclude": "private\n",
	} {
		if err := os.WriteFile(filepath.Join(root, name), []byte(rules), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	for _, dir := range append(dirs, "a/gen", "logs") {
		m, got := New(root), false
		for name := range strings.SplitSeq(dir, "/") {
			got = got || m.Ignores(name, true)
			m = m.Enter(name)
		}
		if want := git("check-ignore", "-q", dir) == nil; got != want {
			t.Errorf("%s: ignored is %v, git says %v", dir, got, want)
		}
	}
}
