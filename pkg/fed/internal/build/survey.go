package build

import (
	"context"
	"os"
	"path"

	"github.com/zeebo/blake3"

	"github.com/larder-cli/larder/pkg/internal/filestamp"
	"github.com/larder-cli/larder/pkg/inventory"
)

// surveyPath files the survey as the last of the stamps. No file has it.
const surveyPath = ""

// survey is a fingerprint of all the files that might list packages. Searching
// a tree for them means opening every file that could be an SBOM, which would
// be most of the time that it takes to index again after an edit.
type survey struct {
	encoder
	unsettled bool
}

func (s *survey) start(settings Settings) {
	// Another release of larder may know other formats.
	program, _ := os.Executable()
	stamp, err := filestamp.Of(program)
	s.texts(settings.Cohort())
	s.note(file{stamp: stamp, settled: err == nil})
}

func (s *survey) note(f file) {
	if isSourceCode(f.path) {
		return
	}
	s.unsettled = s.unsettled || !f.settled
	s.texts(f.path)
	s.numbers(f.stamp.Size, f.stamp.Modified, f.stamp.Changed, int64(f.stamp.Inode))
}

func isSourceCode(file string) bool {
	switch path.Ext(file) {
	case ".go", ".s", ".c", ".h", ".cc", ".cpp", ".hpp", ".rs", ".java", ".kt", ".scala", ".cs", ".swift", ".py", ".rb", ".php",
		".js", ".jsx", ".ts", ".tsx", ".vue", ".css", ".html", ".sh", ".sql", ".md":
		return !inventory.IsLockfile(file)
	}
	return false
}

func (t *tree) surveyUnindexed(path string) {
	stamp, err := filestamp.Of(t.absolute(path))
	t.survey.note(file{path: path, stamp: stamp, settled: err != nil || stamp.SettledAt(t.started)})
}

// stamp says that a tree with this survey has this inventory.
func (s *survey) stamp(inventoryName string) file {
	return file{path: surveyPath, content: binaryContent, hash: blake3.Sum256(append(s.data, inventoryName...)), settled: !s.unsettled}
}

// inventoryOf returns the tree's inventory. If the survey shows that there can
// be no new lockfile since previous, which may be nil, it spares the search.
// The known ones are read all the same, as they can include files from anywhere.
func (s Store) inventoryOf(ctx context.Context, t *tree, previous *Record) (encodedInventory, error) {
	if previous != nil && len(t.known) > 0 && t.known[len(t.known)-1] == t.survey.stamp(previous.Inventory) {
		lockfiles, _ := s.Lockfiles(previous) // Without them the names below differ.
		paths := make([]string, len(lockfiles))
		for i, lockfile := range lockfiles {
			paths[i] = t.absolute(lockfile.Path)
		}
		if deps, err := t.collect(ctx, paths...); err != nil || deps.name == previous.Inventory {
			return deps, err
		}
	}
	return t.collect(ctx, t.root)
}
