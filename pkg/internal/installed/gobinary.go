package installed

import (
	"bytes"
	"cmp"
	"debug/buildinfo"
	"fmt"
	"io"
	"runtime/debug"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/listing"
	"github.com/larder-cli/larder/pkg/internal/purl"
)

// IsExecutable reports whether a file starts as ELF, PE or Mach-O does.
func IsExecutable(head []byte) bool {
	for _, magic := range [...]string{"\x7fELF", "MZ\x90\x00", "MZx\x00", "\xcf\xfa\xed\xfe", "\xce\xfa\xed\xfe", "\xfe\xed\xfa", "\xca\xfe\xba\xbe"} {
		if bytes.HasPrefix(head, []byte(magic)) {
			return true
		}
	}
	return false
}

// ReadGoBinary lists the standard library and the modules in an executable. One
// from another compiler is listing.ErrOtherFormat.
func ReadGoBinary(file io.ReaderAt, l *listing.Listing) error {
	info, err := buildinfo.Read(file)
	if err != nil {
		if wasBuiltByGo(file) {
			return fmt.Errorf("a Go binary without a list of its modules: %w, damaged, or older than Go 1.13", listing.ErrTruncated)
		}
		return listing.ErrOtherFormat
	}
	l.Format = "Go binary"
	stdlib := listing.Entry{Ecosystem: "Go", Name: "stdlib", Version: purl.GoRelease(info.GoVersion)}
	if !listing.StartsWithDigit(stdlib.Version) {
		stdlib.Version, stdlib.Unusable = "", "unresolved: built by a development version of Go"
	}
	l.Add(stdlib)
	if own := moduleEntry(&info.Main); own.Name != "" {
		l.Subject = listing.Subject{Name: own.Name, Version: own.Version, IDs: []string{purl.Format("Go", own.Name, own.Version)}}
		// A build in a checkout has no release, only a version made up from its commit.
		if info.Main.Sum == "" && (strings.HasPrefix(own.Version, "0.0.0-") || strings.HasSuffix(own.Version, "+dirty")) {
			own.Origin = listing.Local
		}
		l.Add(own)
	}
	for _, module := range info.Deps {
		l.Add(moduleEntry(module))
	}
	return nil
}

func moduleEntry(module *debug.Module) listing.Entry {
	used := cmp.Or(module.Replace, module)
	if used.Version == "" || used.Version == "(devel)" {
		return listing.Entry{Ecosystem: "Go", Name: module.Path, Origin: listing.Local}
	}
	return listing.Entry{Ecosystem: "Go", Name: used.Path, Version: strings.TrimPrefix(used.Version, "v")}
}

// wasBuiltByGo looks for the build id that Go's linker puts near the start.
func wasBuiltByGo(file io.ReaderAt) bool {
	head := make([]byte, 8<<10)
	n, _ := file.ReadAt(head, 0)
	return bytes.Contains(head[:n], []byte("\xff Go build ID: ")) || bytes.Contains(head[:n], []byte("\x04\x00\x00\x00Go\x00\x00"))
}
