package bundle

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/container"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/progress"
)

func TestNoFlipOrCutOfASignedBundleImportsAnything(t *testing.T) {
	near := newSide(t)
	record := near.fill()
	for kind, file := range map[Kind][]byte{KindDecision: near.exportDecision(record, Strict), KindCache: near.exportCache(nil)} {
		far := newSide(t)
		refuses := func(t rapid.TB, damaged []byte) {
			if _, err := far.take(kind, damaged, near); fault.KindOf(err) != fault.Unverified {
				t.Fatalf("a damaged %s bundle gives %v", kind, err)
			}
		}
		for at := range file {
			flipped := slices.Clone(file)
			flipped[at] ^= 1 << (at % 8)
			refuses(t, flipped)
			refuses(t, file[:at])
		}
		testkit.Property(t, func(t *rapid.T) {
			// Past the first word, by which a bundle is told from other files.
			from := rapid.IntRange(len("larder-bundle "), len(file)).Draw(t, "from")
			to := rapid.IntRange(from, len(file)).Draw(t, "to")
			if spliced := slices.Concat(file[:from], rapid.SliceOf(rapid.Byte()).Draw(t, "put"), file[to:]); !bytes.Equal(spliced, file) {
				refuses(t, spliced)
			}
		})
		if left := far.files(); len(left) > 0 {
			t.Errorf("refused %s bundles left %v", kind, left)
		}
		if _, err := far.take(kind, file, near); err != nil {
			t.Errorf("the intact %s bundle: %v", kind, err)
		}
	}
}

// resigned returns the bundle as its own signer would have made it with each entry passed through edit. No content drops one.
func (s *side) resigned(file []byte, edit func(name string, content []byte) (string, []byte)) []byte {
	bundle, w := must(s.open(FileOf("original", file))), must(container.NewWriter(s.dir))
	defer w.Close()
	check(bundle.Walk(s.ctx, progress.Task{}, func(entry container.Entry) error {
		if name, content := edit(entry.Name, must(entry.Bytes(jsonEntryLimit))); content != nil {
			return w.AddBytes(name, content)
		}
		return nil
	}))
	var edited bytes.Buffer
	must(container.Seal(w, &edited, s.key, bundle.contents, bundle.Subjects...))
	return edited.Bytes()
}

func TestATrustedSignatureExcusesNoWrongContent(t *testing.T) {
	near := newSide(t)
	record := near.fill()
	files := map[Kind][]byte{KindDecision: near.exportDecision(record, Strict), KindCache: near.exportCache(nil)}
	replacing := func(old, with string) func(string, []byte) (string, []byte) {
		return func(name string, content []byte) (string, []byte) {
			return strings.Replace(name, old, with, 1), bytes.Replace(content, []byte(old), []byte(with), 1)
		}
	}
	dropping := func(suffix string) func(string, []byte) (string, []byte) {
		return func(name string, content []byte) (string, []byte) {
			if strings.HasSuffix(name, suffix) {
				return name, nil
			}
			return name, content
		}
	}
	for _, test := range []struct {
		kind  Kind
		edit  func(string, []byte) (string, []byte)
		cause string
	}{
		{KindDecision, replacing("evidence i", "Evidence i"), "Merkle proof"},
		{KindDecision, dropping("/1"), "is not chunk 1"},
		{KindDecision, dropping("/2"), "holds 2 of 3 chunks"},
		{KindDecision, dropping(".json"), "no place for the entry"},
		{KindDecision, replacing(record.Decision.VeriKey.Hex(), strings.Repeat("0", 64)), "another decision"},
		{KindDecision, replacing(`"trustScore":0`, `"trustScore":101`), "trustScore"},
		{KindCache, replacing("evidence i", "Evidence i"), "Merkle proof"},
		{KindCache, replacing("1.0.0", "2.0.0"), "digest"},
		{KindCache, dropping("A-1.json"), "no place for the entry"},
		{KindCache, replacing("a tool", "a fool"), "example.org/tool"},
		{KindCache, replacing("example.org/tool", "example.org/other"), "does not describe"},
		{KindCache, replacing("dl/", "../"), "no name for an entry"},
		{KindCache, replacing("dl/", "memo/"), "no place for the entry"},
	} {
		far, file := newSide(t), near.resigned(files[test.kind], test.edit)
		_, verifyErr := far.Verify(far.ctx, FileOf("bundle", file), near.trust())
		_, importErr := far.take(test.kind, file, near)
		for _, err := range []error{verifyErr, importErr} {
			if fault.KindOf(err) != fault.Unverified || !strings.Contains(err.Error(), test.cause) {
				t.Errorf("%s bundle: got %v, want %q", test.kind, err, test.cause)
			}
		}
		if left := far.files(); len(left) > 0 {
			t.Errorf("%s: the refusal left %v", test.cause, left)
		}
	}
}

// commit takes a bundle as far as its journal, as a process would that is killed there.
func (s *side) commit(file []byte, trusted bool) {
	run := &cacheImport{Client: s.Client, bundle: must(s.open(FileOf("bundle", file)))}
	run.bundle.trusted = trusted
	check(run.writeJournal())
}

func TestAJournalIsFinishedOnItsOwnTerms(t *testing.T) {
	near, far := newSide(t), newSide(t)
	record := near.fill()
	far.commit(near.exportCache(nil), false)
	check(far.FinishImport(far.ctx))
	if feed := far.heldFeed("npm"); feed.Records != 2 || !feed.Unsigned || ImportPending(far.root) {
		t.Errorf("got the feed %+v; pending: %t", feed, ImportPending(far.root))
	}
	if got := far.get(record); got.Origin != prov.OriginUnsigned {
		t.Errorf("the decision is %s", got.Origin)
	}
}

func TestADamagedJournalIsSetAsideAndImportsNothing(t *testing.T) {
	near := newSide(t)
	near.fill()
	file := near.exportCache(nil)
	for name, damage := range map[string]func([]byte) []byte{
		"emptied":       func([]byte) []byte { return nil },
		"cut":           func(journal []byte) []byte { return journal[:len(journal)-1] },
		"its terms":     func(journal []byte) []byte { return bytes.Replace(journal, []byte("trusted"), []byte("trustee"), 1) },
		"its statement": func(journal []byte) []byte { journal[20] ^= 1; return journal },
		"its body":      func(journal []byte) []byte { journal[len(journal)-9] ^= 1; return journal },
	} {
		far := newSide(t)
		far.commit(file, true)
		path := journalPath(far.root)
		check(os.WriteFile(path, damage(must(os.ReadFile(path))), 0o666))
		err := far.FinishImport(far.ctx)
		if left := far.files(); err != nil || len(left) != 1 || !strings.HasPrefix(filepath.Base(left[0]), "journal.corrupt.") {
			t.Errorf("%s: got %v and %v", name, err, left)
		}
	}
}

func TestAnImportThatFailsHalfwayIsFinishedOnceItCan(t *testing.T) {
	near, far := newSide(t), newSide(t)
	near.fill()
	obstacle := far.root.Path("osv", "feeds", "npm.json.lock")
	check(os.MkdirAll(filepath.Dir(obstacle), 0o777))
	check(os.Symlink(filepath.Join("missing", "directory"), obstacle))
	if _, err := far.take(KindCache, near.exportCache(nil), near); err == nil || far.FinishImport(far.ctx) == nil || !ImportPending(far.root) {
		t.Fatalf("got %v; pending: %t", err, ImportPending(far.root))
	}
	check(os.Remove(obstacle))
	if err := far.FinishImport(far.ctx); err != nil || far.heldFeed("npm").Records != 2 {
		t.Errorf("got %v and %+v", err, far.heldFeed("npm"))
	}
}
