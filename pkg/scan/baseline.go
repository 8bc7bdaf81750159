package scan

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/ecosystem"
	"github.com/larder-cli/larder/pkg/internal/versions"
	"github.com/larder-cli/larder/pkg/osv"
)

// Baseline is an earlier report, whose findings no longer fail a scan.
type Baseline struct {
	path  string
	known map[packageKey][]*knownFinding
}

type packageKey struct{ ecosystem, name string }

func keyOf(p osv.Package) packageKey {
	name, _ := ecosystem.Canonical(strings.TrimSpace(p.Ecosystem))
	return packageKey{name, ecosystem.FoldName(name, p.Name)}
}

type knownFinding struct {
	osv.Package
	ID      string     `json:"id"`
	IDs     []string   `json:"ids"`
	Aliases []string   `json:"aliases"`
	Source  string     `json:"source"`
	By      Suppressor `json:"by"`
}

// ReadBaseline reads a file that holds a report's JSON form.
func ReadBaseline(path string) (*Baseline, error) { return load(path, ParseBaseline) }

// ParseBaseline reads a report's JSON form.
func ParseBaseline(name string, data []byte) (*Baseline, error) {
	findings, err := decode(name, data, "write a baseline with `larder osv scan --json`", parseKnownFindings)
	if err != nil {
		return nil, err
	}
	baseline := &Baseline{path: name, known: map[packageKey][]*knownFinding{}}
	for i := range findings {
		key := keyOf(findings[i].Package)
		baseline.known[key] = append(baseline.known[key], &findings[i])
	}
	return baseline, nil
}

// parseKnownFindings counts what the report's own baseline set aside, so that
// reports can be chained, but not what a rule did, which may since have run out.
func parseKnownFindings(text []byte) ([]knownFinding, error) {
	var report struct {
		SchemaVersion json.Number    `json:"schemaVersion"`
		Findings      []knownFinding `json:"findings"`
		Suppressed    []knownFinding `json:"suppressed"`
	}
	if err := json.Unmarshal(text, &report); err != nil {
		return nil, err
	}
	version, err := report.SchemaVersion.Float64()
	if err != nil || report.Findings == nil {
		return nil, errors.New("not a JSON report of `larder osv scan`")
	}
	if version != SchemaVersion {
		return nil, fmt.Errorf("unknown schemaVersion %s: this release reads %d", report.SchemaVersion, SchemaVersion)
	}
	return append(report.Findings, slices.DeleteFunc(report.Suppressed, func(f knownFinding) bool { return f.By != ByBaseline })...), nil
}

// setAside pairs findings with those of the baseline, the closest pairs first.
// So a finding stays known when its file moves or its package gets an upgrade
// that does not fix it, but a further copy of the package is new.
func (b *Baseline) setAside(matches []*match) {
	if b == nil {
		return
	}
	paired := map[*knownFinding]bool{}
	for _, isPair := range []func(*knownFinding, *Finding) bool{
		func(was *knownFinding, is *Finding) bool { return was.Version == is.Version && was.Source == is.Source },
		func(was *knownFinding, is *Finding) bool { return was.upgradedTo(is) && was.Source == is.Source },
		func(was *knownFinding, is *Finding) bool { return was.Version == is.Version },
		(*knownFinding).upgradedTo,
	} {
		for _, m := range matches {
			known := b.known[keyOf(question(m.pkg))]
			for i := range m.cases {
				c := &m.cases[i]
				at := slices.IndexFunc(known, func(was *knownFinding) bool {
					return c.By == "" && !paired[was] && was.sameFlaw(&c.Finding) && isPair(was, &c.Finding)
				})
				if at >= 0 {
					paired[known[at]] = true
					c.Suppression = Suppression{By: ByBaseline, Path: b.path, Reason: "already in the baseline"}
				}
			}
		}
	}
}

func (k *knownFinding) sameFlaw(f *Finding) bool {
	named := func(name string) bool {
		return k.ID == name || slices.Contains(k.IDs, name) || slices.Contains(k.Aliases, name)
	}
	return named(f.ID) || slices.ContainsFunc(f.IDs, named) || slices.ContainsFunc(f.Aliases, named)
}

func (k *knownFinding) upgradedTo(f *Finding) bool {
	return versions.Within(f.Ecosystem, f.Version, ">"+k.Version)
}
