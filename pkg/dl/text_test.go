package dl

import (
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/cache"
)

func TestFileName(t *testing.T) {
	for path, want := range map[string]string{
		"":                         "download",
		"/":                        "download",
		"/a/..":                    "download",
		"/v1/":                     "v1",
		"/v1/tool.tar.gz?x=/y#z":   "tool.tar.gz",
		"/my%20tool+1.zip":         "my tool+1.zip",
		"/..%2f..%2fup":            "up",
		"/a%5Cb%1b%0a:c":           "a_b___c",
		"/%E5%B7%A5%E5%85%B7.zip":  "工具.zip",
		"/nul.txt":                 "_nul.txt",
		"/a.corrupt.1700000000.12": "a.corrupt.1700000000.12_",

		"/" + strings.Repeat("x", 300) + ".tar.gz": strings.Repeat("x", nameLimit-7) + ".tar.gz",
	} {
		if got := FileName("https://example.org" + path); got != want {
			t.Errorf("%s: got %q, want %q", path, got, want)
		}
	}
}

func TestAnyURLGetsAPlainNameAndAStorableKey(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		pieces := []string{"/", "..", ".", "a", "\\", "\x00", "\xff", "é", " ", ".tmp.AAAAAAAAAAAA", ".manual.1.2"}
		text := strings.Join(rapid.SliceOf(rapid.SampledFrom(pieces)).Draw(t, "pieces"), "")
		key := keyOf("https://me:pw@example.org/" + url.PathEscape(text) + "?token=pw&q=" + text)
		name := FileName("https://example.org/" + url.PathEscape(text))
		_, quarantined := cache.ParseQuarantined(name)
		if !filepath.IsLocal(name) || filepath.Base(name) != name || name == "." || quarantined || cache.IsTemp(name) {
			t.Errorf("the name is %q", name)
		}
		if !isKey(key) || strings.Contains(key, "pw") {
			t.Errorf("the key is %q", key)
		}
	})
}

func TestChecksums(t *testing.T) {
	right, wrong := digestOf("right"), digestOf("wrong")
	for name, test := range map[string]struct{ list, problem string }{
		"text mode":         {list: "WRONG  other.zip\nRIGHT  my tool.zip\n"},
		"binary mode, CRLF": {list: "\ufeffRIGHT *my tool.zip\r\n"},
		"upper case":        {list: strings.ToUpper(right) + "\tmy tool.zip"},
		"BSD":               {list: "MD5 (my tool.zip) = d41d8cd98f00b204e9800998ecf8427e\nSHA256 (my tool.zip) = RIGHT"},
		"openssl":           {list: "SHA2-256(my tool.zip)= RIGHT"},
		"escaped":           {list: `\WRONG  a\nb` + "\n" + `\RIGHT  a\\b/my tool.zip`},
		"a hash alone":      {list: "RIGHT\n"},
		"of stdin":          {list: "RIGHT  -\n"},
		"clear-signed":      {list: "-----BEGIN PGP SIGNED MESSAGE-----\nHash: SHA256\n\nRIGHT  my tool.zip\n-----BEGIN PGP SIGNATURE-----"},
		"by directory":      {list: "WRONG  arm/my tool.zip\nRIGHT  ./x86/my tool.zip\nWRONG  my tool.zip"},
		"the bare name":     {list: "WRONG  arm/my tool.zip\nRIGHT  my tool.zip"},
		"repeated":          {list: "RIGHT  my tool.zip\nRIGHT  my tool.zip"},
		"conflicting":       {"RIGHT  my tool.zip\nWRONG  my tool.zip", "2 different hashes"},
		"a longer name":     {"WRONG  not my tool.zip", "no line for"},
		"SHA-512":           {"RIGHTRIGHT  my tool.zip", "no SHA-256"},
		"empty":             {"", "no SHA-256"},
	} {
		var got string
		sums, err := ParseChecksums(strings.NewReader(strings.NewReplacer("RIGHT", right, "WRONG", wrong).Replace(test.list)))
		if err == nil {
			got, err = sums.For("https://example.org/v1/x86/my%20tool.zip?download=1")
		}
		if test.problem == "" && got != right || test.problem != "" && (err == nil || !strings.Contains(err.Error(), test.problem)) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestParseHeaders(t *testing.T) {
	header, err := ParseHeaders(strings.NewReader("\ufeffx-key:  a:b \r\n  \r\nX-Key: c"))
	if got := strings.Join(header["X-Key"], "|"); got != "a:b|c" || len(header) != 1 {
		t.Errorf("got %v, %v", header, err)
	}
	for _, line := range []string{"Bearer s3cret", ": s3cret", "X Key: s3cret", "X-Key: s3cret\x1b"} {
		if _, err := ParseHeaders(strings.NewReader(line)); err == nil || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%q: %v", line, err)
		}
	}
}

func TestNetrc(t *testing.T) {
	logins := parseNetrc(`# machine comment.example.org login no password no
machine a.example.org login ann password #1 # a remark
machine a.example.org login second password second
machine a.example.org:8443 login port password "two \"words\""
macdef init
machine macro.example.org login no password no

machine
  B.example.org password machine account x login bob
default login no password no
`)
	for host, want := range map[string]string{
		"a.example.org":       "ann:#1",
		"a.example.org:8443":  `port:two "words"`,
		"b.example.org:81":    "bob:machine",
		"me@a.example.org":    ":",
		"comment.example.org": ":",
		"macro.example.org":   ":",
		"other.example.org":   ":",
	} {
		request := http.Request{Header: http.Header{}}
		logins.authorize(request.Header, "https://"+host+"/file")
		if user, password, _ := request.BasicAuth(); user+":"+password != want {
			t.Errorf("%s: got %s:%s, want %s", host, user, password, want)
		}
	}
}
