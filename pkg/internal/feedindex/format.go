// Package feedindex is the immutable file that holds one ecosystem's advisories.
//
//	header    "larderfd", version
//	records   each deflated by itself, as in a zip
//	tables    package -> entries, id -> record, alias -> ids
//	summary   what the file holds and where its tables lie
//	trailer   length and CRC-32 of the summary, CRC-32 of all before
//
// Opening reads the header, the trailer and the summary. A look-up checks a
// CRC-32 over all that it reads, whether or not the key is there.
// Fixed-width numbers are little-endian.
package feedindex

import (
	"fmt"
	"time"

	"github.com/larder-cli/larder/pkg/internal/stored"
	"github.com/larder-cli/larder/pkg/internal/varenc"
)

const (
	magic = "larderfd"
	// Version is the format that this package reads and writes.
	Version = 1

	headerSize  = 12
	trailerSize = 12
)

// ErrDamaged marks an index that is not as it was written.
const ErrDamaged = stored.Damage("the index is damaged")

func damaged(what string) error { return fmt.Errorf("%w: %s", ErrDamaged, what) }

// Summary says what an index holds.
type Summary struct {
	Ecosystem string
	Records   int
	// Newest is the latest time of modification, and Digest names the content.
	Newest time.Time
	Digest string
	// Suffixes are the releases that the records name, "" among them if one names none.
	Suffixes []string
}

// layout is the summary as stored.
type layout struct {
	Summary
	packages, records, aliases table
}

func (l *layout) tables() []*table { return []*table{&l.packages, &l.records, &l.aliases} }

func (l *layout) pack() []byte {
	data := varenc.AppendText(nil, l.Ecosystem)
	data = varenc.AppendNumber(data, l.Records)
	data = varenc.AppendTime(data, l.Newest)
	data = varenc.AppendText(data, l.Digest)
	data = varenc.AppendTexts(data, l.Suffixes)
	for _, t := range l.tables() {
		data = t.pack(data)
	}
	return data
}

func (l *layout) unpack(data string) error {
	reader := varenc.NewReader(data)
	l.Summary = Summary{
		Ecosystem: reader.Text(), Records: int(reader.Number()), Newest: reader.Time(),
		Digest: reader.Text(), Suffixes: reader.Texts(),
	}
	for _, t := range l.tables() {
		t.unpack(&reader)
	}
	if reader.End() != nil {
		return damaged("its summary is malformed")
	}
	return nil
}
