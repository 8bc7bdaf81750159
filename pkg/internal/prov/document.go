package prov

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"strings"

	"github.com/gowebpki/jcs"

	"github.com/larder-cli/larder/pkg/internal/textenc"
)

// documents are policies, VEX and reachability analyses in normal form, by their hashes.
type documents map[Hash]string

func (d documents) add(data []byte) Hash {
	text := normalForm(data)
	hash := HashOf([]byte(text))
	d[hash] = text
	return hash
}

// normalForm returns JSON in its RFC 8785 form, a value on each line, and any
// other document as UTF-8 with LF line ends.
func normalForm(data []byte) string {
	if text, err := textenc.Decode(data); err == nil {
		data = text
	}
	if canonical, ok := canonicalStream(data); ok {
		return canonical
	}
	return strings.ToValidUTF8(strings.ReplaceAll(string(data), "\r\n", "\n"), "\uFFFD")
}

func canonicalStream(data []byte) (string, bool) {
	var values []string
	for decoder := json.NewDecoder(bytes.NewReader(data)); ; {
		var value json.RawMessage
		if err := decoder.Decode(&value); err != nil {
			return strings.ToValidUTF8(strings.Join(values, "\n"), "\uFFFD"), errors.Is(err, io.EOF) && len(values) > 0
		}
		canonical, err := jcs.Transform(value)
		if err != nil {
			return "", false
		}
		values = append(values, string(canonical))
	}
}
