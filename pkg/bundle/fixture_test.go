package bundle

import (
	"archive/zip"
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/provdb"
	"github.com/larder-cli/larder/pkg/osv"
)

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// side is a cache on one side of the gap, with a clock that a test can move.
type side struct {
	*Client
	ctx context.Context
	dir string
	now time.Time
	key *attest.PrivateKey
}

func newSide(t *testing.T) *side {
	t.Helper()
	s := &side{ctx: t.Context(), dir: t.TempDir(), now: time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC), key: must(attest.GenerateKey())}
	s.Client = New(cache.New(filepath.Join(s.dir, "cache"), cache.Options{Now: func() time.Time { return s.now }}), Options{})
	return s
}

func (s *side) trust() attest.Keyring { return attest.Keyring{s.key.Public()} }

// decide stores a decision about evidence, in chunks of size bytes.
func (s *side) decide(evidence string, size int) (*prov.Record, []*prov.Chunk) {
	chunks, hash := must(prov.Cut([]byte(evidence), size)), prov.HashOf([]byte(evidence))
	record := &prov.Record{Origin: prov.OriginLocal, Claim: prov.Claim{
		PolicyHash: hash, SignerSetHash: hash, FeedEpoch: "1", TotalChunks: len(chunks), Verdict: prov.Pass,
		Decision: prov.Decision{
			DigestVersion: prov.DigestVersion, VeriKey: hash, VerdictHash: hash, ProofRoot: chunks[0].Root,
			CreatedAt: s.now, ExpiresAt: s.now.Add(prov.DefaultTTL),
		},
	}}
	check(s.withStore(s.ctx, provdb.Create, func(store prov.Store) error {
		must(store.PutChunks(s.ctx, chunks...))
		must(store.Put(s.ctx, record))
		return nil
	}))
	return record, chunks
}

func advisoryJSON(id string, day int) []byte {
	return fmt.Appendf(nil, `{"id": %q, "modified": "2025-01-%02dT00:00:00Z",
		"affected": [{"package": {"ecosystem": "npm", "name": "a"}, "versions": ["1.0.0"]}]}`, id, day)
}

// sync makes the records the npm feed, a moment later than the last time.
func (s *side) sync(records map[string][]byte) {
	var archive bytes.Buffer
	packer := zip.NewWriter(&archive)
	for id, raw := range records {
		must(must(packer.CreateHeader(&zip.FileHeader{Name: cache.NormKey(id) + ".json"})).Write(raw))
	}
	check(packer.Close())
	mirror := filepath.Join(s.dir, "mirror")
	check(os.MkdirAll(filepath.Join(mirror, "npm"), 0o777))
	check(os.WriteFile(filepath.Join(mirror, "npm", "all.zip"), archive.Bytes(), 0o666))
	s.now = s.now.Add(time.Second)
	check(must(s.osv.Sync(s.ctx, osv.SyncOptions{Ecosystems: []string{"npm"}, From: mirror, AllowOlder: true, Full: true}))[0].Err)
}

// fill gives the cache something of every kind.
func (s *side) fill() *prov.Record {
	s.sync(map[string][]byte{"A-1": advisoryJSON("A-1", 1), "B:2": advisoryJSON("B:2", 2)})
	tool := filepath.Join(s.dir, "tool")
	check(os.WriteFile(tool, []byte("a tool"), 0o666))
	must(s.dl.Add(s.ctx, "https://example.org/tool", tool))
	record, _ := s.decide("evidence in three chunks", 10)
	return record
}

func (s *side) exportCache(since []byte) []byte {
	opts := CacheExportOptions{Key: s.key}
	if since != nil {
		opts.Since = new(FileOf("earlier", since))
	}
	var file bytes.Buffer
	must(s.ExportCache(s.ctx, &file, opts))
	return file.Bytes()
}

func (s *side) exportDecision(record *prov.Record, density Density) []byte {
	var file bytes.Buffer
	must(s.ExportDecision(s.ctx, &file, record.Decision.VeriKey, DecisionOptions{Density: density, Key: s.key}))
	return file.Bytes()
}

// take imports a bundle of the given kind that from signed.
func (s *side) take(kind Kind, file []byte, from *side) (*Report, error) {
	if kind == KindCache {
		return s.ImportCache(s.ctx, FileOf("bundle", file), CacheImportOptions{Trust: from.trust()})
	}
	return s.ImportDecision(s.ctx, FileOf("bundle", file), ImportOptions{Trust: from.trust()})
}

// files lists what the cache holds, locks and its tag aside.
func (s *side) files() (paths []string) {
	_ = filepath.WalkDir(s.root.Path(), func(path string, entry fs.DirEntry, err error) error { // There may be no cache yet.
		if err == nil && !entry.IsDir() && !strings.HasSuffix(path, ".lock") && entry.Name() != "CACHEDIR.TAG" {
			paths = append(paths, path)
		}
		return nil
	})
	return paths
}
