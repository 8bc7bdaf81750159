package inventory

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/installed"
	"github.com/larder-cli/larder/pkg/internal/listing"
	"github.com/larder-cli/larder/pkg/internal/sbom"
)

// mayHoldPackages rules out the files that a search need not open: all but data
// files, files without an extension, and programs.
func mayHoldPackages(entry fs.DirEntry) bool {
	switch extension := strings.ToLower(filepath.Ext(entry.Name())); extension {
	case "", ".json", ".jsonl", ".xml", ".spdx", ".cdx", ".sbom", ".bom", ".txt", ".tv", ".tag", ".att", ".intoto", ".dsse", ".sigstore", ".exe", ".bin":
		return true
	default:
		// As in tool-1.2.3 and tool_1.2_linux_amd64.
		return listing.StartsWithDigit(extension[1:]) || strings.ContainsAny(extension, "-_")
	}
}

// readIfRecognized reads a file whose start shows an SBOM or a program. It gives
// neither a file nor an error for any other.
func readIfRecognized(path string) (*File, error) {
	isNamed := isNamedLikeSBOM(path)
	head, err := readHead(path)
	if err != nil && isNamed {
		return nil, newError(path, "", err)
	}
	isProgram := installed.IsExecutable(head)
	text, _ := decode(head)
	if !isProgram && !isNamed && !sbom.Resembles(text) {
		return nil, nil
	}
	file, err := ReadFile(path)
	switch {
	case errors.Is(err, listing.ErrOtherFormat) && (!isNamed || strings.HasPrefix(strings.ToLower(filepath.Base(path)), "bom.")):
		// A bare bom.xml may be any bill of materials.
		return nil, nil
	case err != nil && !isProgram && !isNamed && !sbom.Declares(text):
		return nil, nil
	case err == nil && len(file.Packages)+len(file.Skipped) == 0 && strings.Contains(text, `"vulnerabilities"`):
		return nil, nil // A VEX document says nothing of what is here.
	}
	return file, err
}

func readHead(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	head := make([]byte, headSize)
	n, _ := file.Read(head)
	return head[:n], nil
}

// isNamedLikeSBOM reports whether a file that cannot be read is a gap even where
// its start says nothing.
func isNamedLikeSBOM(path string) bool {
	name := "." + strings.ToLower(filepath.Base(path))
	name = strings.TrimSuffix(strings.TrimSuffix(name, ".json"), ".xml")
	return filepath.Ext(path) != "" && (name == ".bom" || strings.HasSuffix(name, ".sbom") || strings.HasSuffix(name, ".cdx") || strings.HasSuffix(name, ".spdx"))
}
