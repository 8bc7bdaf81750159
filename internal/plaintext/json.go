package plaintext

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
)

// WriteJSON writes one document, on one line if indent is empty.
func WriteJSON(w io.Writer, document any, indent string) error {
	encoder := json.NewEncoder(jsonWriter{w, indent})
	encoder.SetEscapeHTML(false)
	return encoder.Encode(document)
}

// jsonWriter is given a whole compact document in one write.
type jsonWriter struct {
	to     io.Writer
	indent string
}

func (w jsonWriter) Write(compact []byte) (int, error) {
	text := compact
	if w.indent != "" {
		text = indented(compact, w.indent)
	}
	_, err := w.to.Write(withoutC1(text))
	return len(compact), err
}

// indented is [json.Indent] for text that is known to be valid, at a fraction of the cost.
func indented(compact []byte, indent string) []byte {
	out, margin := make([]byte, 0, 2*len(compact)), []byte{'\n'}
	for i := 0; i < len(compact); i++ {
		switch b := compact[i]; b {
		case '"':
			start := i
			for i++; compact[i] != '"'; i++ {
				if compact[i] == '\\' {
					i++
				}
			}
			out = append(out, compact[start:i+1]...)
		case '{', '[':
			if next := compact[i+1]; next == '}' || next == ']' {
				out = append(out, b, next)
				i++
				continue
			}
			margin = append(margin, indent...)
			out = append(append(out, b), margin...)
		case '}', ']':
			margin = margin[:len(margin)-len(indent)]
			out = append(append(out, margin...), b)
		case ',':
			out = append(append(out, b), margin...)
		case ':':
			out = append(out, ':', ' ')
		default:
			out = append(out, b)
		}
	}
	return out
}

// withoutC1 escapes U+0080 to U+009F, which JSON lets through and some terminals obey.
func withoutC1(text []byte) []byte {
	const lead, lowest, highest = 0xC2, 0x80, 0x9F
	if bytes.IndexByte(text, lead) < 0 {
		return text
	}
	out := make([]byte, 0, len(text))
	for i := 0; i < len(text); i++ {
		if text[i] == lead && i+1 < len(text) && lowest <= text[i+1] && text[i+1] <= highest {
			i++
			out = fmt.Appendf(out, `\u%04x`, text[i])
		} else {
			out = append(out, text[i])
		}
	}
	return out
}
