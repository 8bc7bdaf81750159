package search

import (
	"strings"
	"testing"
)

func TestDefinitions(t *testing.T) {
	for line, want := range map[string]bool{
		"func NAME(x int) {": true, "func (s *Server) NAME() error {": true, "type NAME struct {": true,
		"    async def NAME(self):": true, "pub(crate) fn NAME() {": true, "export default class NAME {": true,
		"export const NAME = () => {": true, "  public static List<T> NAME(int a) {": true, "static char *NAME(void)": true,
		"#define NAME 1": true, "NAME = 3": true,

		"func (s *Server) Run(n NAME) {": false, "\tNAME(x)": false, "\treturn NAME(x)": false, "\tx = NAME(y)": false,
		"// func NAME does": false, "int NAME(void);": false, "\tif ready && NAME(x) {": false, "\ts.NAME(x)": false,
		"\tNAME = 3": false, `log("class NAME")`: false,
	} {
		before, after, _ := strings.Cut(line, "NAME")
		if got := defines([]byte(before), []byte(after)); got != want {
			t.Errorf("%q: got %t", line, got)
		}
	}
}

func TestPathGlobs(t *testing.T) {
	for globs, want := range map[string]bool{
		"": true, "*.go": true, "src": true, "src/": true, "net": true, "src/**/*.go": true, "./src/net": true, "!vendor": true, "*.c *.go": true,
		"*.c": false, "/net": false, "src/*.go": false, "*.go !net": false,
	} {
		if got := MatchPath(strings.Fields(globs), "src/net/dial.go"); got != want {
			t.Errorf("%q: got %t", globs, got)
		}
	}
}
