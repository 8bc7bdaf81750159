package doctree

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/larder-cli/larder/pkg/internal/listing"
)

// ParseXML returns the root element of text. An element's children are its
// attributes and then its elements, all without their prefixes, and its text is
// trimmed. What is inside the elements named in unread is checked but not kept.
// Entities that a document declares are never expanded.
func ParseXML(text string, unread ...string) (Node, error) {
	p := xmlParser{tree: newTree(), text: text, unread: unread}
	for p.err == nil && p.skipPast("<") {
		if p.pos--; !p.skipMarkup() {
			if p.at(0).first != 0 {
				p.invalid("something follows the root element")
			}
			p.element(0, 0)
		}
	}
	for root := range p.root().Children() {
		return root, p.err
	}
	if !strings.Contains(text, "<") {
		p.fail(listing.Errorf(0, "invalid XML: it has no element"))
	}
	p.invalid("")
	return Node{}, p.err
}

// xmlParser keeps its first fault, and then stands at the end of the text.
type xmlParser struct {
	*tree
	text   string
	unread []string
	pos    int
	err    error
}

func (p *xmlParser) fail(err error) {
	if p.err == nil {
		p.err = err
	}
	p.pos = len(p.text)
}

func (p *xmlParser) invalid(cause string) {
	if p.err == nil && strings.IndexByte(p.text[p.pos:], '>') < 0 {
		p.fail(listing.Truncated(p.text, "the XML stops before it is complete"))
	}
	p.fail(listing.Errorf(p.pos, "invalid XML: %s", cause))
}

func (p *xmlParser) take(token string) bool {
	found := strings.HasPrefix(p.text[p.pos:], token)
	if found {
		p.pos += len(token)
	}
	return found
}

func (p *xmlParser) skipPast(token string) bool {
	length := strings.Index(p.text[p.pos:], token)
	if length < 0 {
		p.pos = len(p.text)
		return false
	}
	p.pos += length + len(token)
	return true
}

// until returns the text before closer, and moves past both.
func (p *xmlParser) until(closer string) string {
	start := p.pos
	if !p.skipPast(closer) {
		p.invalid("")
		return ""
	}
	return p.text[start : p.pos-len(closer)]
}

func (p *xmlParser) skipSpace() {
	for p.pos < len(p.text) && p.text[p.pos] <= ' ' {
		p.pos++
	}
}

// skipMarkup moves past a comment, an instruction or a declaration.
func (p *xmlParser) skipMarkup() bool {
	switch {
	case p.take("<!--"):
		p.until("-->")
	case p.take("<?"):
		p.until("?>")
	case p.take("<!"):
		// The declarations inside a DOCTYPE are met one by one.
		for p.pos < len(p.text) && p.text[p.pos] != '>' && p.text[p.pos] != '[' {
			if p.pos++; p.text[p.pos-1] == '"' || p.text[p.pos-1] == '\'' {
				p.until(p.text[p.pos-1 : p.pos])
			}
		}
	default:
		return false
	}
	return true
}

// name reads a name, and also returns it without its prefix.
func (p *xmlParser) name() (full, local string) {
	start, localStart := p.pos, p.pos
	for ; p.pos < len(p.text); p.pos++ {
		if c := p.text[p.pos]; c == ':' {
			localStart = p.pos + 1
		} else if !isBareKeyByte(c) && c != '.' && c < utf8.RuneSelf {
			break
		}
	}
	full, local = p.text[start:p.pos], p.text[localStart:p.pos]
	if full == "" {
		p.invalid("want a name")
	}
	return full, local
}

func (p *xmlParser) element(parent int32, depth int) {
	if depth >= listing.MaxDepth {
		p.fail(tooDeep(p.pos))
	}
	offset := p.pos
	p.take("<")
	name, local := p.name()
	node := p.add(parent, local, offset)
	if slices.Contains(p.unread, local) {
		node = discard
	}
	for p.skipSpace(); p.err == nil && !p.take(">"); p.skipSpace() {
		if p.take("/>") {
			return
		}
		p.attribute(node)
	}
	p.content(node, depth)
	if !p.take(name) {
		p.invalid("want the end of <" + name + ">")
	}
	if p.skipSpace(); !p.take(">") {
		p.invalid("want the end of <" + name + ">")
	}
}

func (p *xmlParser) attribute(element int32) {
	offset := p.pos
	full, local := p.name()
	p.skipSpace()
	hasValue := p.take("=")
	if p.skipSpace(); !hasValue || !p.take(`"`) && !p.take("'") {
		p.invalid("want an attribute's value in quotes")
		return
	}
	if strings.HasPrefix(full, "xmlns:") {
		local = "xmlns"
	}
	p.setText(p.add(element, local, offset), unescapeXML(p.until(p.text[p.pos-1:p.pos])))
}

// content reads up to and past the "</" that ends an element.
func (p *xmlParser) content(node int32, depth int) {
	var few [2]string
	pieces := few[:0]
	for p.err == nil {
		if len(pieces) == 0 {
			p.skipSpace()
		}
		if text := p.until("<"); text != "" && node != discard {
			pieces = append(pieces, unescapeXML(text))
		}
		switch {
		case p.take("/"):
			p.setText(node, strings.TrimSpace(strings.Join(pieces, "")))
			return
		case p.take("![CDATA["):
			pieces = append(pieces, p.until("]]>"))
		case p.err == nil:
			if p.pos--; !p.skipMarkup() {
				p.element(node, depth+1)
			}
		}
	}
}

// unescapeXML leaves an entity that it does not know as it is.
func unescapeXML(text string) string {
	if strings.IndexByte(text, '&') < 0 {
		return text
	}
	parts := strings.Split(text, "&")
	for i, part := range parts[1:] {
		name, rest, _ := strings.Cut(part, ";")
		if character, ok := xmlEntity(name); ok && len(name) < len(part) {
			parts[i+1] = string(character) + rest
		} else {
			parts[i+1] = "&" + part
		}
	}
	return strings.Join(parts, "")
}

func xmlEntity(name string) (rune, bool) {
	if i := slices.Index([]string{"amp", "lt", "gt", "quot", "apos"}, name); i >= 0 {
		return rune(`&<>"'`[i]), true
	}
	digits, isNumber := strings.CutPrefix(name, "#")
	base := 10
	if hex, ok := strings.CutPrefix(digits, "x"); ok {
		digits, base = hex, 16
	}
	code, err := strconv.ParseInt(digits, base, 32)
	return rune(code), isNumber && err == nil
}
