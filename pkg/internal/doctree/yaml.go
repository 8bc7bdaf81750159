package doctree

import (
	"errors"
	"io"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/larder-cli/larder/pkg/internal/listing"
)

// ParseYAML returns a node whose children are the documents in text.
func ParseYAML(text string) (Node, error) {
	if root, ok := parseGeneratedYAML(text); ok {
		return root, nil
	}
	return parseAnyYAML(text)
}

// anyYAML copies the library's nodes into a tree.
type anyYAML struct {
	*tree
	lineStarts []int
	// budget is how many more nodes may be made. Aliases could make billions.
	budget int
}

func parseAnyYAML(text string) (Node, error) {
	p := anyYAML{tree: newTree(), budget: 2*len(text) + 16}
	for offset := range listing.Lines(text) {
		p.lineStarts = append(p.lineStarts, offset)
	}
	decoder := yaml.NewDecoder(strings.NewReader(text))
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			return p.root(), nil
		}
		if err != nil {
			return Node{}, p.explain(text, err)
		}
		for _, content := range document.Content {
			if err := p.copy(p.add(0, "", p.offset(content.Line)), content, 0); err != nil {
				return Node{}, err
			}
		}
	}
}

func (p *anyYAML) offset(line int) int {
	if len(p.lineStarts) == 0 {
		return 0
	}
	return p.lineStarts[max(min(line, len(p.lineStarts)), 1)-1]
}

func (p *anyYAML) copy(to int32, from *yaml.Node, depth int) error {
	if depth > listing.MaxDepth {
		return tooDeep(p.offset(from.Line))
	}
	if p.budget--; p.budget < 0 {
		return listing.Errorf(p.offset(from.Line), "YAML aliases expand past the limit of two values for each byte of the file")
	}
	if from.Kind == yaml.AliasNode {
		return p.copy(to, from.Alias, depth+1)
	}
	p.setText(to, from.Value)
	for i := 0; i < len(from.Content); i++ {
		key, member := "", to
		offset := p.offset(from.Content[i].Line)
		if from.Kind == yaml.MappingNode {
			key = from.Content[i].Value
			i++
		}
		if key != "<<" {
			member = p.add(to, key, offset)
		}
		if err := p.copy(member, from.Content[i], depth+1); err != nil {
			return err
		}
	}
	return nil
}

// explain takes the line out of the library's message, and spots truncation.
func (p *anyYAML) explain(text string, err error) error {
	message, line := strings.TrimPrefix(err.Error(), "yaml: "), 1
	if place, rest, ok := strings.Cut(message, ": "); ok {
		if number, err := strconv.Atoi(strings.TrimPrefix(place, "line ")); err == nil {
			message, line = rest, number
		}
	}
	lastLine := strings.LastIndexByte(strings.TrimRight(text, "\r\n"), '\n') + 1
	if strings.Contains(message, "exceeded max depth") {
		return tooDeep(p.offset(line))
	}
	if _, restIsSound := parseGeneratedYAML(text[:lastLine]); restIsSound && (lastLine > 0 || !strings.HasSuffix(text, "\n")) ||
		strings.Contains(message, "unexpected end of stream") {
		return listing.Truncated(text, "the YAML stops before it is complete")
	}
	return listing.Errorf(p.offset(line), "invalid YAML: %s", message)
}
