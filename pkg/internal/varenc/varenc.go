// Package varenc packs numbers and strings with variable-length prefixes.
package varenc

import (
	"encoding/binary"
	"errors"
	"time"
)

// ErrMalformed says that the data ended early, or went on past its end.
var ErrMalformed = errors.New("malformed data")

// AppendNumber appends a number that is not negative.
func AppendNumber[N ~int | ~int64 | ~uint8 | ~uint32](data []byte, number N) []byte {
	return binary.AppendUvarint(data, uint64(number))
}

// AppendText appends a string.
func AppendText[T string | []byte](data []byte, text T) []byte {
	return append(AppendNumber(data, len(text)), text...)
}

// AppendTexts appends a list of strings.
func AppendTexts(data []byte, texts []string) []byte {
	data = AppendNumber(data, len(texts))
	for _, text := range texts {
		data = AppendText(data, text)
	}
	return data
}

// AppendTime appends an instant.
func AppendTime(data []byte, at time.Time) []byte {
	return AppendNumber(AppendNumber(data, at.Unix()), at.Nanosecond())
}

// Reader unpacks without copying. After a fault every value is zero, and [Reader.End] reports it.
type Reader struct {
	rest   string
	failed bool
}

// NewReader returns a reader of data.
func NewReader(data string) Reader { return Reader{rest: data} }

// Number reads a number.
func (r *Reader) Number() int64 {
	var number uint64
	for i := range min(len(r.rest), binary.MaxVarintLen64) {
		b := r.rest[i]
		if number |= uint64(b&0x7f) << (7 * i); b < 0x80 {
			r.rest = r.rest[i+1:]
			return int64(number)
		}
	}
	r.fail()
	return 0
}

// Count reads the length of what follows, which cannot exceed the bytes left.
func (r *Reader) Count() int {
	count := r.Number()
	if count < 0 || count > int64(len(r.rest)) {
		r.fail()
		return 0
	}
	return int(count)
}

// Text reads a string.
func (r *Reader) Text() string {
	length := r.Count()
	text := r.rest[:length]
	r.rest = r.rest[length:]
	return text
}

// Texts reads a list of strings. An empty one is nil.
func (r *Reader) Texts() []string {
	count := r.Count()
	if count == 0 {
		return nil
	}
	texts := make([]string, count)
	for i := range texts {
		texts[i] = r.Text()
	}
	return texts
}

// Time reads an instant, in UTC.
func (r *Reader) Time() time.Time { return time.Unix(r.Number(), r.Number()).UTC() }

// Rest reads all that is left.
func (r *Reader) Rest() string {
	rest := r.rest
	r.rest = ""
	return rest
}

// More reports whether anything is left.
func (r *Reader) More() bool { return r.rest != "" }

// End returns an error unless all the data was read, and no more.
func (r *Reader) End() error {
	if r.failed || r.More() {
		return ErrMalformed
	}
	return nil
}

func (r *Reader) fail() { r.rest, r.failed = "", true }
