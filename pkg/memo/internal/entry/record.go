package entry

import (
	"bufio"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"unicode/utf8"

	"github.com/zeebo/blake3"
)

// Recorder writes an entry while its command runs. A failure to record never
// disturbs the command: [Recorder.Finish] reports it.
type Recorder struct {
	mu     sync.Mutex
	out    *bufio.Writer
	hasher *blake3.Hasher
	writes []Write
	files  []File
}

// NewRecorder returns a recorder that writes to w.
func NewRecorder(w io.Writer) *Recorder {
	return &Recorder{out: bufio.NewWriterSize(w, 64<<10), hasher: blake3.New()}
}

// Stdout returns the writer that records standard output.
func (r *Recorder) Stdout() io.Writer { return stream{r, false} }

// Stderr returns the writer that records standard error.
func (r *Recorder) Stderr() io.Writer { return stream{r, true} }

type stream struct {
	recorder *Recorder
	stderr   bool
}

func (s stream) Write(p []byte) (int, error) {
	r := s.recorder
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.writes) == 0 || r.writes[len(r.writes)-1].Stderr != s.stderr {
		r.writes = append(r.writes, Write{Stderr: s.stderr})
	}
	r.writes[len(r.writes)-1].Size += int64(len(p))
	_, _ = r.body().Write(p) // The buffered writer keeps its first error for Finish.
	return len(p), nil
}

func (r *Recorder) body() io.Writer { return io.MultiWriter(r.hasher, r.out) }

// AddOutput records a declared output and all below it, once the command has ended.
func (r *Recorder) AddOutput(root, output string) error {
	return filepath.WalkDir(filepath.Join(root, output), func(path string, found fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		name, err := filepath.Rel(root, path)
		if err != nil {
			return err
		}
		file := File{Name: filepath.ToSlash(name)}
		switch {
		case !utf8.ValidString(name):
			err = fmt.Errorf("the name %q is not UTF-8", name)
		case found.IsDir():
			file.Kind = Directory
		case found.Type().IsRegular():
			file.Kind = Regular
			err = r.addContent(&file, path)
		case found.Type()&fs.ModeSymlink != 0:
			file.Kind = Link
			file.Target, err = os.Readlink(path)
			file.Target = filepath.ToSlash(file.Target)
		}
		if err != nil {
			return err
		}
		r.files = append(r.files, file)
		return file.check(output)
	})
}

func (r *Recorder) addContent(file *File, path string) error {
	content, err := os.Open(path)
	if err != nil {
		return err
	}
	defer content.Close()
	info, err := content.Stat()
	if err != nil {
		return err
	}
	file.Mode = uint32(info.Mode().Perm())
	file.Size, err = io.Copy(r.body(), content)
	return err
}

// Finish ends the entry with a manifest, whose index of the body it fills in.
func (r *Recorder) Finish(manifest Manifest) error {
	manifest.Version, manifest.Writes, manifest.Files = Version, r.writes, r.files
	manifest.BodyHash = hex.EncodeToString(r.hasher.Sum(nil))
	if err := manifest.write(r.out); err != nil {
		return err
	}
	return r.out.Flush()
}
