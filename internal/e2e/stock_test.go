package e2e

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
)

// stock is a user whose cache holds something of every kind, with the servers,
// files and bundles that the actions need. Tests of faults work on copies of the cache.
type stock struct {
	*user
	variables map[string]string
}

func newStock(t *testing.T) *stock {
	t.Helper()
	s := &stock{user: newUser(t), variables: map[string]string{}}
	s.layOutFiles(t)
	api := startMockOSV(s.path("api"))
	t.Cleanup(api.Close)
	files, err := startOrigin(s.path("www"), s.path("origin.log"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(files.Close)
	s.env = append(s.env, "LARDER_OSV_API="+api.URL)
	s.variables["FILES"] = files.URL

	s.do(0, "prov keygen trusted")
	s.variables["LEAKED"] = strings.TrimSpace(s.do(0, "prov keygen leaked"))
	s.fillOwnCache()
	s.fillBundles()
	s.write("repo/second.go", "package repo\n\nfunc needle2() {}\n")
	return s
}

func (s *stock) layOutFiles(t *testing.T) {
	writeGeneration(t, s.path("feed1"), 1, 60)
	writeGeneration(t, s.path("feed2"), 2, 60)
	for _, name := range []string{"one", "two"} {
		s.write("api/PyPI/API-"+name+".json", fmt.Sprintf(`{"id":"API-%s","modified":"2025-01-01T00:00:00Z","summary":"from the API",
			"affected":[{"package":{"ecosystem":"PyPI","name":%[1]q},"versions":["1.0"]}]}`, name))
	}
	for _, name := range []string{"held", "aside", "new", "carried"} {
		content, err := writeRandom(s.path("www", name), 20_000)
		if err != nil {
			t.Fatal(err)
		}
		s.variables["SUM_"+name] = fmt.Sprintf("%x", sha256.Sum256(content))
	}
	s.write("repo/package-lock.json", `{"lockfileVersion":3,"packages":{
		"node_modules/package7":{"version":"1.0.0"},"node_modules/package42":{"version":"1.0.0"}}}`)
	s.write("repo/first.go", "package repo\n\nfunc needle1() {}\n")
}

func (s *stock) fillOwnCache() {
	s.do(0, "osv sync --from feed1")
	s.do(0, "osv get API-one")
	s.do(1, "osv query PyPI one 1.0")
	s.variables["KEY"] = s.decide("--key trusted.key")
	s.variables["REVOKED"] = s.decide("--key leaked.key")
	s.do(0, "prov invalidate --by signer --value $LEAKED --reason leaked")
	s.variables["REVOCATION"] = gjson.Get(s.do(0, "prov revocations --json"), "revocations.0.id").String()
	s.do(0, "dl fetch $FILES/held $FILES/aside")
	s.do(0, "cache quarantine add dl $FILES/aside")
	s.do(0, "fed init repo")
	s.do(0, "fed index")
	s.do(0, "fed query needle")
	s.variables["MEMO"] = gjson.Get(s.expect(0, s.words("memo run --json --input repo/first.go -- cat repo/first.go")...).stderr, "key").Str
	s.do(0, "serve token add alice")
}

// fillBundles exports from another cache, which is ahead of the user's.
func (s *stock) fillBundles() {
	s.do(0, "--cache-dir sender osv sync --from feed2")
	s.do(0, "--cache-dir sender dl fetch $FILES/carried")
	s.variables["CARRIED"] = s.decide("--cache-dir sender --key trusted.key --artifact www/carried")
	s.do(0, "--cache-dir sender cache export --output cache.bundle --sign --key trusted.key")
	s.do(0, "--cache-dir sender prov export --verikey $CARRIED --density strict --output decision.bundle --sign --key trusted.key")
}

func (s *stock) decide(flags string) (veriKey string) {
	return gjson.Get(s.do(1, "prov eval repo --json "+flags), "veriKey").Str
}

func (u *user) write(name, content string) {
	u.t.Helper()
	path := u.path(name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(content), 0o666)); err != nil {
		u.t.Fatal(err)
	}
}

func (s *stock) expand(text string) string {
	return os.Expand(text, func(name string) string { return s.variables[name] })
}

func (s *stock) words(line string) []string { return strings.Fields(s.expand(line)) }

func (s *stock) do(code int, line string) (stdout string) {
	s.t.Helper()
	return s.expect(code, s.words(line)...).stdout
}

// trial is the stock's user with a cache of the trial's own.
type trial struct {
	*stock
	cache string
}

// newTrial starts from a copy of the stock's cache.
func (s *stock) newTrial(t *testing.T) trial {
	t.Helper()
	cache := filepath.Join(t.TempDir(), "cache")
	own := &user{t: t, dir: s.dir, env: append(slices.Clone(s.env), "LARDER_CACHE_DIR="+cache)}
	tr := trial{stock: &stock{user: own, variables: s.variables}, cache: cache}
	tr.restock()
	return tr
}

func (tr trial) restock() {
	tr.t.Helper()
	tr.empty()
	if output, err := exec.Command("cp", "-a", tr.path("cache"), tr.cache).CombinedOutput(); err != nil {
		tr.t.Fatalf("%v\n%s", err, output)
	}
}

func (tr trial) empty() {
	tr.t.Helper()
	if err := os.RemoveAll(tr.cache); err != nil {
		tr.t.Fatal(err)
	}
}
