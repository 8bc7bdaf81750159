package advisory

import "github.com/larder-cli/larder/pkg/internal/varenc"

// Append packs the entry for a feed index. A change here is a new version of that format.
func (e *Entry) Append(data []byte) []byte {
	data = varenc.AppendText(data, e.ID)
	data = varenc.AppendTexts(data, e.Aliases)
	data = varenc.AppendText(data, e.Summary)
	data = varenc.AppendText(data, e.Suffix)
	malware := 0
	if e.Malware {
		malware = 1
	}
	for _, number := range []int{int(e.Rating.Level), int(e.Rating.Tenths), malware, len(e.spans)} {
		data = varenc.AppendNumber(data, number)
	}
	for _, s := range e.spans {
		data = varenc.AppendText(data, s.from)
		data = varenc.AppendText(data, s.to)
		data = varenc.AppendText(data, s.limit)
		data = varenc.AppendNumber(data, s.flags)
	}
	return varenc.AppendTexts(data, e.versions)
}

// UnpackEntries reads entries that were appended to one another. Their text is part of data.
func UnpackEntries(data string) ([]Entry, error) {
	var entries []Entry
	reader := varenc.NewReader(data)
	for reader.More() {
		entry := Entry{
			ID: reader.Text(), Aliases: reader.Texts(), Summary: reader.Text(), Suffix: reader.Text(),
			Rating:  Rating{Level: Level(reader.Number()), Tenths: uint8(reader.Number())},
			Malware: reader.Number() == 1,
			spans:   make([]span, reader.Count()),
		}
		for i := range entry.spans {
			entry.spans[i] = span{from: reader.Text(), to: reader.Text(), limit: reader.Text(), flags: spanFlags(reader.Number())}
		}
		entry.versions = reader.Texts()
		entries = append(entries, entry)
	}
	return entries, reader.End()
}
