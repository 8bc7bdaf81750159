package dl

import (
	"io"
	"net/http"
	"strings"
	"unicode"

	"github.com/larder-cli/larder/pkg/fault"
)

// ParseHeaders reads lines of the form "Name: value". An error never repeats
// one, because it may hold a secret.
func ParseHeaders(list io.Reader) (http.Header, error) {
	text, err := readList(list)
	if err != nil {
		return nil, err
	}
	header := http.Header{}
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		name, value, ok := strings.Cut(line, ":")
		value = strings.TrimSpace(value)
		if !ok || name == "" || strings.ContainsFunc(name, isNoTokenRune) || strings.ContainsFunc(value, unicode.IsControl) {
			return nil, fault.Invalid.Errorf("a header is not of the form 'Name: value'").
				WithHint("write it as in 'Authorization: Bearer TOKEN'")
		}
		header.Add(name, value)
	}
	return header, nil
}

func isNoTokenRune(r rune) bool {
	return r <= ' ' || r > '~' || strings.ContainsRune(`"(),/:;<=>?@[\]{}`, r)
}
