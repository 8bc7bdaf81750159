package doctree

import (
	"strings"

	"github.com/larder-cli/larder/pkg/internal/listing"
)

// generatedTOML reads TOML without long strings and rare escapes. Each method
// reports false on meeting anything else.
type generatedTOML struct {
	tomlTables
	text, rest string
	path       []string // The latest key.
}

func parseGeneratedTOML(text string, unread []string) (Node, bool) {
	p := generatedTOML{tomlTables: newTOMLTables(unread), text: text, rest: text}
	ok := p.statements()
	return p.root(), ok
}

// stopsInsideTOML reports whether text is sound until it ends too early.
func stopsInsideTOML(text string) bool {
	p := generatedTOML{tomlTables: newTOMLTables(nil), text: text, rest: text}
	return !p.statements() && p.rest == ""
}

func (p *generatedTOML) offset() int { return len(p.text) - len(p.rest) }

func (p *generatedTOML) statements() bool {
	for p.skipBlank(); p.rest != ""; p.skipBlank() {
		var ok bool
		if p.rest[0] == '[' {
			ok = p.tableHeader()
		} else {
			ok = p.keyValue(p.current, 0)
		}
		if !ok || !p.atLineEnd() {
			return false
		}
	}
	return true
}

func (p *generatedTOML) atLineEnd() bool {
	p.rest = trimLeadingSpaces(p.rest)
	return p.rest == "" || p.rest[0] == '\n' || p.rest[0] == '#' || strings.HasPrefix(p.rest, "\r\n")
}

// skipBlank moves past spaces, line ends and comments.
func (p *generatedTOML) skipBlank() {
	for i := 0; i < len(p.rest); i++ {
		switch p.rest[i] {
		case ' ', '\t', '\r', '\n':
		case '#':
			for i < len(p.rest) && p.rest[i] != '\n' {
				i++
			}
		default:
			p.rest = p.rest[i:]
			return
		}
	}
	p.rest = ""
}

// take moves past spaces, and past c if that is next.
func (p *generatedTOML) take(c byte) bool {
	if p.rest = trimLeadingSpaces(p.rest); p.rest == "" || p.rest[0] != c {
		return false
	}
	p.rest = p.rest[1:]
	return true
}

func (p *generatedTOML) tableHeader() bool {
	offset, closer := p.offset(), "]"
	isList := strings.HasPrefix(p.rest, "[[")
	if isList {
		closer = "]]"
	}
	p.rest = p.rest[len(closer):]
	if !p.key() || !strings.HasPrefix(p.rest, closer) {
		return false
	}
	p.rest = p.rest[len(closer):]
	p.header(p.path, isList, offset)
	return true
}

func (p *generatedTOML) key() bool {
	for p.path = p.path[:0]; len(p.path) == 0 || p.take('.'); {
		part, ok := p.scalar(inKey)
		if !ok {
			return false
		}
		p.path = append(p.path, part)
	}
	return true
}

func (p *generatedTOML) keyValue(table int32, depth int) bool {
	offset := p.offset()
	return p.key() && p.take('=') && p.value(p.member(table, p.path, offset), depth)
}

func (p *generatedTOML) value(node int32, depth int) bool {
	switch {
	case depth >= listing.MaxDepth:
		return false
	case p.take('['):
		return p.members(']', func() bool { return p.value(p.add(node, "", p.offset()), depth+1) })
	case p.take('{'):
		return p.members('}', func() bool { return p.keyValue(node, depth+1) })
	}
	text, ok := p.scalar(inValue)
	p.setText(node, text)
	return ok
}

// members reads up to closer. As TOML 1.1 does, it lets an inline table span lines.
func (p *generatedTOML) members(closer byte, member func() bool) bool {
	for p.skipBlank(); !p.take(closer); p.skipBlank() {
		if !member() {
			return false
		}
		if p.skipBlank(); !p.take(',') {
			return p.take(closer)
		}
	}
	return true
}

const (
	inKey = iota
	inValue
)

// scalar reads a string, or else a bare key or value.
func (p *generatedTOML) scalar(place int) (text string, ok bool) {
	if p.rest = trimLeadingSpaces(p.rest); p.rest == "" {
		return "", false
	}
	rest := p.rest
	switch rest[0] {
	case '"':
		text, rest, ok = cutDoubleQuoted(rest)
	case '\'':
		text, rest, ok = strings.Cut(rest[1:], "'")
		ok = ok && !strings.Contains(text, "\n")
	default:
		end := 0
		for end < len(rest) && (isBareKeyByte(rest[end]) || place == inValue && (rest[end] == '.' || rest[end] == ':' || rest[end] == '+')) {
			end++
		}
		text, rest = rest[:end], rest[end:]
		ok = text != "" && (place == inKey || text == "true" || text == "false" || listing.StartsWithDigit(text))
	}
	if ok {
		p.rest = rest
	}
	return text, ok
}

func isBareKeyByte(c byte) bool {
	return 'a' <= c|0x20 && c|0x20 <= 'z' || '0' <= c && c <= '9' || c == '-' || c == '_'
}
