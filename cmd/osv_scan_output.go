package cmd

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/scan"
	"github.com/larder-cli/larder/pkg/scan/report"
)

// textFormat is the command's own format, beside those of package report.
const textFormat report.Format = "text"

type scanOutputFlags struct{ format, path string }

func scanFormats() []string {
	names := []string{string(textFormat)}
	for _, format := range report.Formats() {
		names = append(names, string(format))
	}
	return names
}

func (f *scanOutputFlags) add(command *cobra.Command) {
	command.Flags().StringVarP(&f.format, "format", "f", "", "`format` of the report: "+strings.Join(scanFormats(), ", ")+" (default: text)")
	command.Flags().StringVarP(&f.path, "output", "o", "", "write the report to this `file`, and only its last line to stderr")
	_ = command.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(scanFormats(), cobra.ShellCompDirectiveNoFileComp))
}

// scanOutput is where a report goes, and in what format.
type scanOutput struct {
	format  report.Format
	path    string // Empty for stdout.
	scanned []string
	// replaced is the regular file at path, if there is one.
	replaced fs.FileInfo
}

// resolve refuses a file that is scanned, or among the other inputs.
func (f *scanOutputFlags) resolve(a *app, scanned, inputs []string) (*scanOutput, error) {
	fallback := textFormat
	if a.json {
		fallback = report.JSON
	}
	output := &scanOutput{format: cmp.Or(report.Format(strings.ToLower(f.format)), fallback), scanned: scanned}
	if !slices.Contains(scanFormats(), string(output.format)) {
		return nil, fault.Invalid.Errorf("--format: %q is not one of %s", f.format, strings.Join(scanFormats(), ", "))
	}
	if f.path == "" || f.path == "-" {
		return output, nil
	}
	// Other scanners name the format with -o.
	if f.format == "" && !a.json && slices.Contains(scanFormats(), f.path) {
		return nil, fault.Invalid.Errorf("--output names a file, not a format").WithHint("pass --format %s, or ./%[1]s for a file of that name", f.path)
	}
	output.path = f.path
	if info, err := os.Stat(f.path); err == nil && info.Mode().IsRegular() {
		output.replaced = info
		if inventory.IsLockfile(f.path) || slices.ContainsFunc(slices.Concat(scanned, inputs), output.replaces) {
			return nil, output.overwriteError()
		}
	}
	return output, nil
}

func (o *scanOutput) replaces(path string) bool {
	info, err := os.Stat(path)
	return err == nil && os.SameFile(info, o.replaced)
}

func (o *scanOutput) overwriteError() error {
	return fault.Invalid.Errorf("--output would overwrite %s, which is an input of scans", o.path).WithHint("name another file")
}

// leaveOut drops the last run's report from an inventory. As an SBOM it would keep every old finding alive.
func (o *scanOutput) leaveOut(a *app, inv *inventory.Inventory) error {
	if o.replaced == nil {
		return nil
	}
	at := slices.IndexFunc(inv.Files, func(file *inventory.File) bool { return o.replaces(file.Path) })
	switch {
	case at < 0:
		return nil
	case o.format != report.CycloneDX || len(inv.Files) == 1:
		return o.overwriteError()
	}
	a.ui.Logger().Debug("left out " + o.path + ": this scan replaces it")
	inv.Files = slices.Delete(inv.Files, at, at+1)
	return nil
}

func (o *scanOutput) write(a *app, result *scan.Report) error {
	var err error
	switch {
	case o.path != "":
		err = writeUserFile(o.path, func(file *os.File) error {
			ui := term.New(file, os.Stderr, term.Options{})
			return errors.Join(o.print(ui, result, func() {}), ui.Close())
		})
	case o.format == textFormat:
		return o.print(a.ui, result, func() { printScanErrors(a.ui, result) })
	default:
		err = o.print(a.ui, result, nil)
	}
	printScanErrors(a.ui, result)
	if o.path != "" && err == nil {
		a.ui.Notef("wrote %s: %s", o.path, scanSummary(a.ui, result))
	}
	// The scan's own code may be the higher.
	if err != nil {
		return max(fault.KindOf(err), result.Verdict()).Wrap(err)
	}
	return nil
}

func (o *scanOutput) print(ui *term.UI, result *scan.Report, beforeLastLine func()) error {
	if o.format != textFormat {
		return report.Write(ui, o.format, result, report.Options{Version: version(), Now: time.Now(), RepositoryPath: repositoryPaths(o.scanned)})
	}
	printScan(ui, result)
	beforeLastLine()
	printScanSummary(ui, result)
	return nil
}

func printScanErrors(ui *term.UI, result *scan.Report) {
	if err := result.Err(); err != nil {
		ui.Error(err)
	}
}

// writeUserFile replaces a regular file whole or not at all. A link, a device or a pipe is written through.
func writeUserFile(path string, write func(*os.File) error) error {
	cannotCreate := func(err error) error {
		if failure, ok := errors.AsType[*fs.PathError](err); ok {
			err = failure.Err
		}
		return fault.Invalid.Errorf("cannot write %s: %w", path, err).WithHint("name a file in a directory that exists and that you may write to")
	}
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
		if err != nil {
			return cannotCreate(err)
		}
		return errors.Join(write(file), file.Close())
	}
	pending, err := cache.Create(path)
	if err != nil {
		return cannotCreate(err)
	}
	defer pending.Discard()
	if err := write(pending.File); err != nil {
		return err
	}
	return pending.Commit()
}
