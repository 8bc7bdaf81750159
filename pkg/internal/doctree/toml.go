package doctree

import (
	"errors"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/larder-cli/larder/pkg/internal/listing"
)

// ParseTOML returns the root table of text. The values of the keys in unread
// are checked but not kept, in the root's tables and its lists of tables.
func ParseTOML(text string, unread ...string) (Node, error) {
	if root, ok := parseGeneratedTOML(text, unread); ok {
		return root, nil
	}
	return parseAnyTOML(text, unread)
}

// tomlTables places headers and keys in a tree.
type tomlTables struct {
	*tree
	unread []string
	// named finds what a header or a dotted key opened. For a list of tables that
	// is the latest.
	named map[tomlName]tomlTable
	// current is the table of the latest header, and isShallow says that the
	// header had one part.
	current   int32
	isShallow bool
}

type tomlName struct {
	parent int32
	key    string
}

type tomlTable struct{ node, list int32 }

func newTOMLTables(unread []string) tomlTables {
	return tomlTables{tree: newTree(), unread: unread, named: map[tomlName]tomlTable{}}
}

// descend returns the table at a path below parent, and makes what is missing.
func (t *tomlTables) descend(parent int32, path []string, offset int) int32 {
	for _, key := range path {
		table, ok := t.named[tomlName{parent, key}]
		if !ok {
			table.node = t.add(parent, key, offset)
			t.named[tomlName{parent, key}] = table
		}
		parent = table.node
	}
	return parent
}

func (t *tomlTables) header(path []string, isList bool, offset int) {
	t.isShallow = len(path) == 1
	if !isList {
		t.current = t.descend(0, path, offset)
		return
	}
	name := tomlName{t.descend(0, path[:len(path)-1], offset), path[len(path)-1]}
	list := t.named[name].list
	if list == 0 {
		list = t.add(name.parent, name.key, offset)
	}
	t.current = t.add(list, "", offset)
	t.named[name] = tomlTable{t.current, list}
}

// member returns the node for a key's value.
func (t *tomlTables) member(table int32, path []string, offset int) int32 {
	key := path[len(path)-1]
	node := t.add(t.descend(table, path[:len(path)-1], offset), key, offset)
	if table == t.current && t.isShallow && slices.Contains(t.unread, key) {
		return discard
	}
	return node
}

func parseAnyTOML(text string, unread []string) (Node, error) {
	if offset := tomlOverflow(text); offset >= 0 {
		return Node{}, tooDeep(offset)
	}
	data, tables := []byte(text), newTOMLTables(unread)
	var parser unstable.Parser
	parser.Reset(data)
	for parser.NextExpression() {
		expression := parser.Expression()
		path, offset := tomlPath(expression)
		if expression.Kind == unstable.KeyValue {
			tables.copy(tables.member(tables.current, path, offset), expression.Value(), offset)
		} else {
			tables.header(path, expression.Kind == unstable.ArrayTable, offset)
		}
	}
	if parser.Error() != nil {
		return Node{}, explainTOML(text, parser.Error())
	}
	return tables.root(), nil
}

func tomlPath(keyed *unstable.Node) (path []string, offset int) {
	for parts := keyed.Key(); parts.Next(); {
		path, offset = append(path, string(parts.Node().Data)), int(parts.Node().Raw.Offset)
	}
	return path, offset
}

func (t *tomlTables) copy(to int32, from *unstable.Node, offset int) {
	if from.Kind != unstable.Array && from.Kind != unstable.InlineTable {
		t.setText(to, string(from.Data))
		return
	}
	for members := from.Children(); members.Next(); {
		if member := members.Node(); member.Kind == unstable.KeyValue {
			path, offset := tomlPath(member)
			t.copy(t.member(to, path, offset), member.Value(), offset)
		} else {
			t.copy(t.add(to, "", max(offset, int(member.Raw.Offset))), member, offset)
		}
	}
}

// explainTOML asks the library's decoder for the place, which its parser keeps back.
func explainTOML(text string, err error) error {
	line := 1
	if at, ok := errors.AsType[*toml.DecodeError](toml.Unmarshal([]byte(text), &struct{}{})); ok {
		line, _ = at.Position()
	}
	for offset, content := range listing.Lines(text) {
		if line--; line > 0 {
			continue
		}
		if strings.Contains(text[offset+len(content):], "\n") && !stopsInsideTOML(text) {
			return listing.Errorf(offset, "invalid TOML: %w", err)
		}
		break
	}
	return listing.Truncated(text, "the TOML stops before it is complete")
}

// tomlOverflow returns where brackets nest past the limit, or -1. The library
// has no limit of its own, and would overflow the stack.
func tomlOverflow(text string) int {
	depth := 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '[', '{':
			if depth++; depth > listing.MaxDepth {
				return i
			}
		case ']', '}':
			depth = max(depth-1, 0)
		case '#':
			i = skipTOMLText(text, i+1, "\n")
		case '"', '\'':
			closer := text[i : i+1]
			if triple := strings.Repeat(closer, 3); strings.HasPrefix(text[i:], triple) {
				closer = triple
			}
			i = skipTOMLText(text, i+len(closer), closer)
		}
	}
	return -1
}

// skipTOMLText returns the offset of the last byte of a string or a comment.
func skipTOMLText(text string, i int, closer string) int {
	for ; i < len(text) && !strings.HasPrefix(text[i:], closer); i++ {
		if text[i] == '\\' && closer[0] == '"' {
			i++
		}
	}
	for extra := 0; len(closer) == 3 && extra < 2 && i < len(text) && strings.HasPrefix(text[i+1:], closer); extra++ {
		i++ // A long string may end in quotes of its own.
	}
	return i + len(closer) - 1
}
