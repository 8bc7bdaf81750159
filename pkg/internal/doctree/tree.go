// Package doctree reads YAML, TOML and XML into one kind of tree, whose strings
// point into the text and whose nodes know their place in it.
//
// Package managers write a small part of YAML and TOML, which is read here
// directly. Any other text goes to a full parser, which also words the errors.
package doctree

import (
	"iter"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/listing"
)

// Node is a value with its key. The zero Node is absent: it is empty, and so is
// all that is looked up in it.
type Node struct {
	tree  *tree
	index int32
}

// Exists reports whether the node is in the document.
func (n Node) Exists() bool { return n.tree != nil }

// Key returns the node's key or element name. A list's items have none.
func (n Node) Key() listing.Key { return listing.Key(n.get().key) }

// Text returns a scalar as it is spelled, whatever its type.
func (n Node) Text() string { return n.get().text }

// Word returns a scalar in lower case.
func (n Node) Word() string { return strings.ToLower(n.Text()) }

// Bool reports whether the node says true.
func (n Node) Bool() bool { return listing.Key(n.Text()).Is("true") }

// Offset returns the node's place in the text.
func (n Node) Offset() int { return int(n.get().offset) }

// HasChildren reports whether the node is a collection with something in it.
func (n Node) HasChildren() bool { return n.get().first != 0 }

// Children yields a collection's members in the order of the text.
func (n Node) Children() iter.Seq[Node] {
	return func(yield func(Node) bool) {
		for at := n.get().first; at != 0 && yield(Node{n.tree, at}); {
			at = n.tree.at(at).next
		}
	}
}

// Get returns the first member of this key, in any letter case.
func (n Node) Get(key string) Node {
	for child := range n.Children() {
		if child.Key().Is(key) {
			return child
		}
	}
	return Node{}
}

var absent node

func (n Node) get() *node {
	if n.tree == nil {
		return &absent
	}
	return n.tree.at(n.index)
}

type node struct {
	key, text                 string
	offset, first, last, next int32
}

// A tree grows by blocks, so that no node is ever copied. Node 0 is the root.
type tree struct {
	blocks []*[blockSize]node
	size   int32
}

const blockSize = 128

// discard is a parent whose members are checked but not kept.
const discard = -1

func newTree() *tree { return &tree{blocks: []*[blockSize]node{{}}, size: 1} }

func (t *tree) at(index int32) *node {
	return &t.blocks[uint32(index)/blockSize][uint32(index)%blockSize]
}

func (t *tree) add(parent int32, key string, offset int) int32 {
	if parent == discard {
		return discard
	}
	index := t.size
	if t.size++; index%blockSize == 0 {
		t.blocks = append(t.blocks, new([blockSize]node))
	}
	added, p := t.at(index), t.at(parent)
	added.key, added.offset = key, int32(offset)
	if p.first == 0 {
		p.first = index
	} else {
		t.at(p.last).next = index
	}
	p.last = index
	return index
}

func (t *tree) setText(index int32, text string) {
	if index != discard {
		t.at(index).text = text
	}
}

func (t *tree) root() Node { return Node{t, 0} }

func tooDeep(offset int) error { return &listing.Error{Offset: offset, Err: listing.ErrTooDeep} }
