package e2e

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

// subcommands asks the completion protocol, which lists commands as "name<tab>summary".
func (u *user) subcommands(path []string) []string {
	if !strings.Contains(u.expect(0, append(slices.Clone(path), "--help")...).stdout, "\nAvailable Commands:") {
		return nil
	}
	var names []string
	for line := range strings.Lines(u.expect(0, slices.Concat([]string{"__complete"}, path, []string{""})...).stdout) {
		if name, _, ok := strings.Cut(line, "\t"); ok && name != "help" && name != "completion" {
			names = append(names, name)
		}
	}
	return names
}

// allCommands returns the path of every command, that of larder itself first.
func (u *user) allCommands() [][]string {
	paths := [][]string{nil}
	for i := 0; i < len(paths); i++ {
		for _, name := range u.subcommands(paths[i]) {
			paths = append(paths, append(slices.Clone(paths[i]), name))
		}
	}
	return paths
}

// Examples name the user's own files and hosts, so they run offline, and may fail
// for want of those. They may not fail on a command, a flag or an argument.
func TestEveryHelpHasExamplesThatRun(t *testing.T) {
	t.Parallel()
	examples := regexp.MustCompile(`(?s)\nExamples:\n(.*?)\n\n\S`)
	misuse := regexp.MustCompile(`--help. shows the usage|did you mean|panic|syntax error`)
	// A server that an example starts gets a free port, and a second to live.
	const prelude = `export LARDER_OFFLINE=true
larder() {
	if [[ $1 == serve && $2 != token && $2 != migrate ]]; then timeout 1 larder "$@" --listen 127.0.0.1:0; else command larder "$@"; fi
}
exec </dev/null
`
	for _, path := range newUser(t).allCommands() {
		t.Run(strings.Join(path, " "), func(t *testing.T) {
			t.Parallel()
			reader := newReader(t)
			found := examples.FindStringSubmatch(reader.expect(0, append(path, "--help")...).stdout)
			if found == nil {
				t.Fatal("the help has no examples")
			}
			if output, _ := reader.bash(t.Context(), prelude+found[1]); misuse.MatchString(output) {
				t.Errorf("%s\n%s", found[1], output)
			}
		})
	}
}
