// Package listing is what the readers of all formats have in common: the text
// that they take, the list of packages that they give, and their errors.
package listing

// Input is one file to read.
type Input struct {
	Path string
	// Text is UTF-8, with LF or CRLF line ends.
	Text string
	// Open reads a file that this one refers to. It fails with fs.ErrNotExist
	// where there is none, and with ErrNoFiles for input that is not from disk.
	Open func(path string) (Input, error)
	// Memo is shared by the files that are read together.
	Memo *Memo
}

// Reader fills a listing from a file of one format.
type Reader func(in Input, l *Listing) error

// Origin says where a package comes from.
type Origin uint8

// The origins of a package.
const (
	Registry Origin = iota
	Git
	// Local is the project's own code: a workspace member or a path.
	Local
)

// Entry is one mention of a package. Its strings may point into the input.
type Entry struct {
	Ecosystem, Name, Version string
	// Unusable says why the entry cannot be checked, where it cannot.
	Unusable string
	// Offset is the entry's place in the text.
	Offset   int
	Origin   Origin
	Dev      bool
	Licensed bool
	// Hidden marks what is only a node of the graph, such as the project itself.
	Hidden bool
	// More is nil for most entries of a lockfile.
	More *More
}

// More holds what only some formats say of an entry.
type More struct {
	// Binary is the installed package that an operating system built from this one.
	Binary string
	// PURL and Ref are how an SBOM spells and identifies the entry.
	PURL, Ref string
	// Path and Line replace the offset of an entry from an included file.
	Path string
	Line int
}

// Subject is the thing that a file describes.
type Subject struct {
	Name, Version string
	IDs           []string
}

// Listing is all that one file says.
type Listing struct {
	Format  string
	Subject Subject
	Entries []Entry
	// Graph works out who needs whom. It is nil where the format does not say.
	Graph func() *Graph
}

// Add appends an entry and returns its index.
func (l *Listing) Add(e Entry) int {
	l.Entries = append(l.Entries, e)
	return len(l.Entries) - 1
}
