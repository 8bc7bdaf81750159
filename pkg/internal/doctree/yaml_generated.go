package doctree

import (
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/larder-cli/larder/pkg/internal/listing"
)

// generatedYAML reads block mappings and lists whose values fit on a line. Each
// method reports false on meeting anything else.
type generatedYAML struct {
	*tree
	text string
	next int // Where the next line starts.
	// open holds the collections that the current line may belong to.
	open []yamlBlock
	// pending is the latest key if it had no value, and else discard.
	pending int32
}

type yamlBlock struct {
	node   int32
	indent int
	isList bool
}

func parseGeneratedYAML(text string) (Node, bool) {
	p := generatedYAML{tree: newTree(), text: text, pending: discard}
	if strings.IndexByte(text, '\t') >= 0 {
		return Node{}, false
	}
	for p.next < len(text) {
		offset := p.next
		if !p.line(offset, p.nextLine()) {
			return Node{}, false
		}
	}
	return p.root(), true
}

func (p *generatedYAML) nextLine() string {
	line := p.text[p.next:]
	if end := strings.IndexByte(line, '\n'); end >= 0 {
		line = line[:end]
		p.next++
	}
	p.next += len(line)
	return strings.TrimSuffix(line, "\r")
}

func (p *generatedYAML) line(offset int, line string) bool {
	content := trimLeadingSpaces(line)
	indent := len(line) - len(content)
	switch content = trimTrailingSpaces(content); {
	case content == "" || content[0] == '#':
		return true
	case line == "---":
		p.open, p.pending = p.open[:0], p.add(0, "", offset)
		return true
	case p.size == 1:
		p.pending = p.add(0, "", offset)
	}
	item, isItem := strings.CutPrefix(content, "- ")
	parent, ok := p.enter(indent, isItem)
	switch {
	case !ok:
		return false
	case isItem:
		return p.value(p.add(parent, "", offset), item)
	case strings.HasPrefix(content, "? "):
		return p.longKey(parent, offset, indent, content[2:])
	}
	return p.member(parent, offset, indent, content)
}

// enter returns the collection that a line of this indentation adds to.
func (p *generatedYAML) enter(indent int, isItem bool) (int32, bool) {
	top := len(p.open) - 1
	if p.pending != discard && (top < 0 || indent > p.open[top].indent) {
		p.open = append(p.open, yamlBlock{p.pending, indent, isItem})
		top++
	}
	for top >= 0 && p.open[top].indent > indent {
		top--
	}
	p.open, p.pending = p.open[:top+1], discard
	if top < 0 || top >= listing.MaxDepth/2 || p.open[top].indent != indent || p.open[top].isList != isItem {
		return 0, false
	}
	return p.open[top].node, true
}

// longKey reads "? key" and the ": first member" after it, which is how a key of
// over 1024 characters is written.
func (p *generatedYAML) longKey(parent int32, offset, indent int, content string) bool {
	key, rest, ok := cutYAMLScalar(content, false)
	if !ok || rest != "" {
		return false
	}
	node, offset := p.add(parent, key, offset), p.next
	first, ok := strings.CutPrefix(p.nextLine(), strings.Repeat(" ", indent)+": ")
	p.open = append(p.open, yamlBlock{node: node, indent: indent + 2})
	return ok && p.member(node, offset, indent+2, trimTrailingSpaces(first))
}

func (p *generatedYAML) member(parent int32, offset, indent int, content string) bool {
	key, rest, ok := cutYAMLScalar(content, false)
	if !ok || rest != ":" && !strings.HasPrefix(rest, ": ") {
		return false
	}
	node := p.add(parent, key, offset)
	switch rest = trimLeadingSpaces(rest[1:]); rest {
	case "":
		p.pending = node
		return true
	case "|", "|-", ">", ">-":
		return p.blockScalar(node, offset, indent)
	}
	return p.value(node, rest)
}

// blockScalar hands the lines of one member to the library.
func (p *generatedYAML) blockScalar(node int32, start, indent int) bool {
	end := p.next
	for ; end < len(p.text); end = p.next {
		line := p.nextLine()
		if content := trimLeadingSpaces(line); content != "" && len(line)-len(content) <= indent {
			break
		}
	}
	p.next = end
	var member map[string]string
	if err := yaml.Unmarshal([]byte(p.text[start:end]), &member); err != nil {
		return false
	}
	for _, text := range member {
		p.setText(node, text)
	}
	return len(member) == 1
}

func (p *generatedYAML) value(node int32, text string) bool {
	rest, ok := p.flowValue(node, text, 0)
	return ok && rest == ""
}

// flowValue reads a scalar, "{a: b}" or "[a, b]".
func (p *generatedYAML) flowValue(node int32, text string, depth int) (rest string, ok bool) {
	if text == "" || text[0] != '{' && text[0] != '[' {
		value, rest, ok := cutYAMLScalar(text, depth > 0)
		p.setText(node, value)
		return rest, ok
	}
	isMapping, closer := text[0] == '{', text[0]+2
	for rest = text[1:]; depth < listing.MaxDepth/2; rest = rest[1:] {
		if rest = trimLeadingSpaces(rest); rest != "" && rest[0] == closer {
			return rest[1:], true
		}
		key := ""
		if isMapping {
			if key, rest, ok = cutYAMLScalar(rest, true); !ok || !strings.HasPrefix(rest, ": ") {
				break
			}
			rest = rest[2:]
		}
		rest, ok = p.flowValue(p.add(node, key, int(p.at(node).offset)), rest, depth+1)
		if rest = trimLeadingSpaces(rest); !ok || rest == "" || rest[0] != ',' && rest[0] != closer {
			break
		}
		if rest[0] == closer {
			return rest[1:], true
		}
	}
	return "", false
}

// cutYAMLScalar reads the scalar that starts a line's remainder.
func cutYAMLScalar(text string, inFlow bool) (value, rest string, ok bool) {
	if text == "" {
		return "", "", false
	}
	switch text[0] {
	case '"':
		return cutDoubleQuoted(text)
	case '\'':
		return cutSingleQuoted(text)
	case ' ', '-', '?', ':', ',', '[', ']', '{', '}', '#', '&', '*', '!', '|', '>', '%', '@', '`', '<':
		return "", "", false
	}
	end := 0
	if !inFlow && len(text) > 64 && strings.IndexByte(text, ':') < 0 && strings.IndexByte(text, '#') < 0 {
		end = len(text) // Checksums are most of some files.
	}
	for ; end < len(text); end++ {
		class := plainYAMLBytes[text[end]]
		if class == 0 {
			continue
		}
		if class == endsKey && (end+1 == len(text) || text[end+1] == ' ') || class == endsInFlow && inFlow {
			break
		}
		if class == startsComment && text[end-1] == ' ' {
			return "", "", false
		}
	}
	return trimTrailingSpaces(text[:end]), text[end:], !strings.HasPrefix(text, "... ")
}

const (
	endsKey = iota + 1
	endsInFlow
	startsComment
)

var plainYAMLBytes = [256]uint8{
	':': endsKey, '#': startsComment,
	',': endsInFlow, '[': endsInFlow, ']': endsInFlow, '{': endsInFlow, '}': endsInFlow,
}

func cutSingleQuoted(text string) (value, rest string, ok bool) {
	for end := 1; ; end += 2 {
		length := strings.IndexByte(text[end:], '\'')
		if length < 0 {
			return "", "", false
		}
		if end += length; !strings.HasPrefix(text[end:], "''") {
			return strings.ReplaceAll(text[1:end], "''", "'"), text[end+1:], true
		}
	}
}
