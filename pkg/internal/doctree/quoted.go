package doctree

import "strings"

// cutDoubleQuoted reads the string that starts text and ends on the same line.
// It knows the two escapes that generated files use: \" and \\.
func cutDoubleQuoted(text string) (value, rest string, ok bool) {
	end := strings.IndexByte(text[1:], '"') + 1
	if end == 0 || strings.IndexByte(text[:end], '\n') >= 0 {
		return "", "", false
	}
	if strings.IndexByte(text[:end], '\\') < 0 {
		return text[1:end], text[end+1:], true
	}
	var plain []byte
	for i := 1; i < len(text) && text[i] != '\n'; i++ {
		switch text[i] {
		case '"':
			return string(plain), text[i+1:], true
		case '\\':
			if i++; i == len(text) || text[i] != '"' && text[i] != '\\' {
				return "", "", false
			}
		}
		plain = append(plain, text[i])
	}
	return "", "", false
}

func trimLeadingSpaces(s string) string {
	i := 0
	for i < len(s) && s[i] == ' ' {
		i++
	}
	return s[i:]
}

func trimTrailingSpaces(s string) string {
	for s != "" && s[len(s)-1] == ' ' {
		s = s[:len(s)-1]
	}
	return s
}
