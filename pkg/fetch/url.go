package fetch

import (
	"net/url"
	"strings"

	"github.com/larder-cli/larder/pkg/fault"
)

// secretParameters are parts of the names of query parameters that carry credentials.
var secretParameters = []string{"token", "secret", "passw", "signature", "credential", "apikey", "api_key", "api-key", "auth"}

// CheckURL returns an error unless rawURL is an absolute http or https URL.
func CheckURL(rawURL string) error {
	parsed, err := url.Parse(rawURL)
	if err != nil || parsed.Hostname() == "" || parsed.Scheme != "http" && parsed.Scheme != "https" {
		// The parser's own message would repeat a password.
		return fault.Invalid.Errorf("%q is not an http or https URL", Redact(rawURL)).
			WithHint("write it in full, as in https://example.org/path")
	}
	return nil
}

// Redact returns a URL fit for a message or a file: without its user and
// password, and without the values of query parameters that look like secrets.
// It works on malformed URLs too.
func Redact(rawURL string) string {
	address, query, hasQuery := strings.Cut(withoutUser(rawURL), "?")
	if !hasQuery {
		return address
	}
	parameters := strings.Split(query, "&")
	for i, parameter := range parameters {
		if name, _, ok := strings.Cut(parameter, "="); ok && isSecretParameter(strings.ToLower(name)) {
			parameters[i] = name + "=REDACTED"
		}
	}
	return address + "?" + strings.Join(parameters, "&")
}

func withoutUser(rawURL string) string {
	start := 0
	if at := strings.Index(rawURL, "://"); at >= 0 {
		start = at + len("://")
	}
	authority := rawURL[start:]
	// In a URL that does not parse, a slash may be part of the password.
	if _, err := url.Parse(rawURL); err == nil {
		if end := strings.IndexAny(authority, "/?#"); end >= 0 {
			authority = authority[:end]
		}
	}
	return rawURL[:start] + rawURL[start+strings.LastIndex(authority, "@")+1:]
}

func isSecretParameter(name string) bool {
	for _, part := range secretParameters {
		if strings.Contains(name, part) {
			return true
		}
	}
	return name == "sig" || name == "key" || name == "jwt"
}

// SameOrigin reports whether two URLs have the same scheme, host and port.
func SameOrigin(a, b *url.URL) bool {
	return a.Scheme == b.Scheme && strings.EqualFold(a.Hostname(), b.Hostname()) && portOf(a) == portOf(b)
}

func portOf(u *url.URL) string {
	switch {
	case u.Port() != "":
		return u.Port()
	case u.Scheme == "https":
		return "443"
	}
	return "80"
}
