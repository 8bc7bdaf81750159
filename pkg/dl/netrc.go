package dl

import (
	"cmp"
	"encoding/base64"
	"net/http"
	"net/url"
	"os"
	"strings"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/textenc"
)

type login struct{ user, password string }

// logins holds the first login of each machine in a .netrc file. The file's
// default entry is left out: it would send a password to any server.
type logins map[string]*login

func readNetrc(path string) (logins, error) {
	data, err := os.ReadFile(path)
	if path == "" || cache.IsAbsent(err) {
		return nil, nil
	}
	if err == nil {
		data, err = textenc.Decode(data)
	}
	if err != nil {
		return nil, fault.Invalid.Errorf("read the logins in %s: %w", path, err).WithHint("mend the file, or point NETRC at another")
	}
	return parseNetrc(string(data)), nil
}

func parseNetrc(text string) logins {
	found, current := logins{}, &login{}
	keyword, inMacro := "", false
	for line := range strings.Lines(text) {
		if inMacro {
			inMacro = strings.TrimSpace(line) != ""
			continue
		}
		// A password may begin with #, so only a keyword's place can start a comment.
		for rest := strings.TrimSpace(line); rest != "" && !inMacro && (keyword != "" || rest[0] != '#'); {
			var word string
			word, rest = nextWord(rest)
			switch keyword {
			case "":
				switch word {
				case "machine", "login", "password", "account":
					keyword = word
				case "default":
					current = &login{}
				case "macdef":
					inMacro = true
				}
				continue
			case "machine":
				if current, word = (&login{}), strings.ToLower(word); found[word] == nil {
					found[word] = current
				}
			case "login":
				current.user = word
			case "password":
				current.password = word
			}
			keyword = ""
		}
	}
	return found
}

// nextWord reads a bare word, or one in double quotes with backslash escapes.
func nextWord(text string) (word, rest string) {
	if text[0] != '"' {
		word = strings.Fields(text)[0]
		return word, strings.TrimSpace(text[len(word):])
	}
	var unquoted strings.Builder
	at := 1
	for ; at < len(text) && text[at] != '"'; at++ {
		if text[at] == '\\' && at+1 < len(text) {
			at++
		}
		unquoted.WriteByte(text[at])
	}
	return unquoted.String(), strings.TrimSpace(text[min(at+1, len(text)):])
}

// authorize adds the login of the URL's host, unless the URL has its own.
func (l logins) authorize(header http.Header, rawURL string) {
	parsed, err := url.Parse(rawURL)
	if err != nil || parsed.User != nil {
		return
	}
	if match := cmp.Or(l[strings.ToLower(parsed.Host)], l[strings.ToLower(parsed.Hostname())]); match != nil {
		header.Set("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(match.user+":"+match.password)))
	}
}
