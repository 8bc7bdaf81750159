package gitignore

import (
	"strings"

	"github.com/bmatcuk/doublestar/v4"
)

// A pattern is one line of an ignore file.
type pattern struct {
	glob     string
	negated  bool
	dirOnly  bool
	anchored bool // It holds a slash, so it matches the path and not just the name.
	literal  bool
}

// parsePatterns reads an ignore file. It drops what git could never match.
func parsePatterns(text string) []pattern {
	var patterns []pattern
	for line := range strings.Lines(strings.TrimPrefix(text, "\ufeff")) {
		line = trimTrailingSpace(strings.TrimRight(line, "\r\n"))
		if line == "" || line[0] == '#' {
			continue
		}
		var p pattern
		line, p.negated = strings.CutPrefix(line, "!")
		line, p.dirOnly = strings.CutSuffix(line, "/")
		p.anchored = strings.Contains(line, "/")
		p.glob = strings.TrimPrefix(line, "/")
		if p.literal = !strings.ContainsAny(p.glob, `*?[\`); !p.literal {
			p.glob = toDoublestar(p.glob)
		}
		if p.glob != "" && (p.literal || doublestar.ValidatePattern(p.glob)) {
			patterns = append(patterns, p)
		}
	}
	return patterns
}

func trimTrailingSpace(line string) string {
	for strings.HasSuffix(line, " ") && !strings.HasSuffix(line, `\ `) {
		line = line[:len(line)-1]
	}
	return line
}

// toDoublestar bridges two differences: to git, braces are plain text, and
// "dir/**" matches what is inside dir but not dir itself.
func toDoublestar(glob string) string {
	var out strings.Builder
	escaped := false
	for _, c := range []byte(glob) {
		if !escaped && (c == '{' || c == '}') {
			out.WriteByte('\\')
		}
		escaped = !escaped && c == '\\'
		out.WriteByte(c)
	}
	if strings.HasSuffix(glob, "/**") {
		out.WriteString("/*")
	}
	return out.String()
}

// matches takes a slash-separated path below the ignore file's directory.
func (p pattern) matches(path string, isDir bool) bool {
	if p.dirOnly && !isDir {
		return false
	}
	if !p.anchored {
		path = path[strings.LastIndexByte(path, '/')+1:]
	}
	if p.literal {
		return path == p.glob
	}
	if suffix, ok := strings.CutPrefix(p.glob, "*"); ok && !p.anchored && !strings.ContainsAny(suffix, `*?[\`) {
		return strings.HasSuffix(path, suffix)
	}
	return doublestar.MatchUnvalidated(p.glob, path)
}
