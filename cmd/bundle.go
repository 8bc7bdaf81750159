package cmd

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/config"
	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/bundle"
	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
)

// standardStream is the file name that stands for stdin or stdout.
const standardStream = "-"

func (a *app) bundleClient() *bundle.Client {
	return bundle.New(a.cache, bundle.Options{
		Prov:     a.provOptions(),
		MaxSize:  config.BundleMaxSize.Get(a.settings),
		Fetcher:  a.fetcher,
		Progress: a.ui.Progress(),
	})
}

// finishImport runs before every command, so that none sees half of an import that was killed.
func (a *app) finishImport(ctx context.Context) {
	if !bundle.ImportPending(a.cache) {
		return
	}
	if err := a.bundleClient().FinishImport(ctx); err != nil {
		a.ui.Warnf("%v", err)
	}
}

func addInputFlag(command *cobra.Command, path *string) {
	command.Flags().StringVarP(path, "input", "i", "", "bundle `file` to read, or - for stdin")
}

// openBundle opens a bundle for reading more than once. One from a pipe is first copied to a temporary file.
func (a *app) openBundle(path string) (_ bundle.File, release func(), err error) {
	name, file := "stdin", os.Stdin
	if path != standardStream {
		name = path
		if file, err = os.Open(path); err != nil {
			return bundle.File{}, nil, fault.Invalid.Errorf("read the bundle: %w", err)
		}
	}
	info, err := file.Stat()
	if err == nil && info.Mode().IsRegular() {
		return bundle.File{Name: name, Content: io.NewSectionReader(file, 0, info.Size())}, func() { _ = file.Close() }, nil
	}
	defer file.Close()
	if err == nil && info.IsDir() {
		return bundle.File{}, nil, fault.Invalid.Errorf("%s is a directory", name).WithHint("name the bundle's file")
	}
	return spoolBundle(name, file, config.BundleMaxSize.Get(a.settings))
}

func spoolBundle(name string, pipe io.Reader, limit int64) (_ bundle.File, release func(), _ error) {
	spool, err := os.CreateTemp("", ".larder-bundle-*")
	if err != nil {
		return bundle.File{}, nil, err
	}
	_ = os.Remove(spool.Name()) // Where the system allows this, not even a kill leaves the file behind.
	release = func() { _, _ = spool.Close(), os.Remove(spool.Name()) }
	size, err := io.Copy(spool, io.LimitReader(pipe, limit+1))
	if size > limit {
		err = fault.Invalid.Errorf("%s is over the limit of %d bytes", name, limit).WithHint("if you expect that much, raise the setting bundle.maxSize")
	}
	if err != nil {
		release()
		return bundle.File{}, nil, err
	}
	return bundle.File{Name: name, Content: io.NewSectionReader(spool, 0, size)}, release, nil
}

// writeBundle runs export into a file that appears only when it is whole, or into stdout.
func (a *app) writeBundle(path string, export func(out io.Writer, tempDir string) (*bundle.Report, error)) error {
	if path == standardStream || isStdout(path) {
		if a.ui.IsTerminal() || a.json {
			return fault.Invalid.Errorf("a bundle is binary, so it suits neither a terminal nor --json").WithHint("pass --output FILE")
		}
		_, err := export(a.ui, "")
		return err
	}
	report, err := exportToFile(path, export)
	if err != nil {
		return err
	}
	if carried := report.CacheReport; carried != nil && !carried.Delta &&
		len(carried.Feeds)+carried.Downloads.Carried+carried.Decisions.Carried+carried.Revocations.Carried == 0 {
		a.ui.Warnf("the bundle is empty: the cache holds nothing that it could carry; `larder osv sync` fetches feeds")
	}
	if report.Signer == "" {
		a.ui.Notef("the bundle is not signed; --sign --key FILE signs it")
	}
	return a.printBundle(path, report)
}

// isStdout recognises a name such as /dev/stdout, where a report must not follow the bundle.
func isStdout(path string) bool {
	named, namedErr := os.Stat(path)
	stdout, stdoutErr := os.Stdout.Stat()
	null, _ := os.Stat(os.DevNull)
	return namedErr == nil && stdoutErr == nil && os.SameFile(named, stdout) && !os.SameFile(named, null)
}

func exportToFile(path string, export func(io.Writer, string) (*bundle.Report, error)) (*bundle.Report, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		// A device or a pipe must not be replaced by a file.
		stream, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return nil, fault.Invalid.Errorf("write the bundle: %w", err).WithHint("give --output a file's name")
		}
		report, err := export(stream, "")
		return report, errors.Join(err, stream.Close())
	}
	if _, err := attest.LoadPrivateKey(path); err == nil {
		return nil, fault.Invalid.Errorf("%s is a signing key, and a key is never overwritten", path).WithHint("give --output another name")
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	file, err := cache.Create(path)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
		return nil, fault.Invalid.Wrap(err).WithHint("give --output a place that you can write to")
	}
	if err != nil {
		return nil, err
	}
	defer file.Discard()
	report, err := export(file, filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	return report, file.Commit()
}
