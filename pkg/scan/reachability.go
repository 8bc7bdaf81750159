package scan

import "github.com/larder-cli/larder/pkg/internal/govulncheck"

// Reach is how close a program comes to a flaw. It informs, and sets nothing aside.
type Reach string

// The degrees of reach.
const (
	// Called means that the program can call a vulnerable function.
	Called Reach = "called"
	// Imported means that it imports a vulnerable package, and no call was found.
	Imported Reach = "imported"
	// Neither means that it only requires the module.
	Neither Reach = "neither"
)

// Reachability is the output of `govulncheck -format json`.
type Reachability struct {
	// Path and Data are what it was parsed from.
	Path string
	Data []byte

	analysis *govulncheck.Analysis
}

// ReadReachability reads a file of govulncheck's output.
func ReadReachability(path string) (*Reachability, error) { return load(path, ParseReachability) }

// ParseReachability reads govulncheck's output.
func ParseReachability(name string, data []byte) (*Reachability, error) {
	analysis, err := decode(name, data, "write it with `govulncheck -format json ./...`", govulncheck.Parse)
	if err != nil {
		return nil, err
	}
	return &Reachability{Path: name, Data: data, analysis: analysis}, nil
}

func (r *Reachability) of(f *Finding) Reach {
	if r == nil || f.Ecosystem != "Go" {
		return ""
	}
	switch r.analysis.Level(f.Names(), f.Name, f.Version) {
	case govulncheck.Called:
		return Called
	case govulncheck.Imported:
		return Imported
	case govulncheck.Required:
		return Neither
	}
	return ""
}
