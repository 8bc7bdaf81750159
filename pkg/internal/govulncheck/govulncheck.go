// Package govulncheck reads the output of `govulncheck -format json`.
package govulncheck

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Level is how close a program comes to a vulnerability.
type Level int

// The levels. Unknown means that the analysis does not say.
const (
	Unknown Level = iota
	// Required means that the module is in the build, but no vulnerable package of it.
	Required
	Imported
	Called
)

// Analysis is what one or more runs found.
type Analysis struct {
	// sightings are by upper-case id, each under its aliases too.
	sightings map[string][]sighting
}

type sighting struct {
	module, version string
	level           Level
}

type message struct {
	Config *struct {
		Protocol  string `json:"protocol_version"`
		ScanLevel string `json:"scan_level"`
	} `json:"config"`
	OSV *struct {
		ID      string   `json:"id"`
		Aliases []string `json:"aliases"`
	} `json:"osv"`
	Finding *struct {
		OSV   string  `json:"osv"`
		Trace []frame `json:"trace"`
	} `json:"finding"`
}

type frame struct {
	Module   string `json:"module"`
	Version  string `json:"version"`
	Package  string `json:"package"`
	Function string `json:"function"`
}

// Parse reads a stream of messages, or an array of them as `jq -s` writes it.
func Parse(data []byte) (*Analysis, error) {
	messages, err := decode(data)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(messages, func(m message) bool { return m.Config != nil || m.Finding != nil }) {
		return nil, errors.New("not the output of `govulncheck -format json`")
	}
	aliases := map[string][]string{}
	for _, m := range messages {
		if m.OSV != nil {
			aliases[m.OSV.ID] = m.OSV.Aliases
		}
	}
	analysis, scanLevel := &Analysis{sightings: map[string][]sighting{}}, ""
	for _, m := range messages {
		if m.Config != nil {
			if protocol := m.Config.Protocol; protocol != "" && !strings.HasPrefix(protocol, "v1.") && !strings.HasPrefix(protocol, "v0.") {
				return nil, fmt.Errorf("unknown protocol version %q", protocol)
			}
			scanLevel = m.Config.ScanLevel
		}
		// A run that looked at modules alone cannot say that nothing is imported.
		if m.Finding == nil || len(m.Finding.Trace) == 0 || scanLevel == "module" {
			continue
		}
		for _, id := range append([]string{m.Finding.OSV}, aliases[m.Finding.OSV]...) {
			id = strings.ToUpper(id)
			analysis.sightings[id] = append(analysis.sightings[id], m.Finding.Trace[0].sighting())
		}
	}
	return analysis, nil
}

func decode(data []byte) (messages []message, err error) {
	if bytes.HasPrefix(bytes.TrimSpace(data), []byte("[")) {
		return messages, json.Unmarshal(data, &messages)
	}
	for decoder := json.NewDecoder(bytes.NewReader(data)); ; {
		var m message
		if err := decoder.Decode(&m); errors.Is(err, io.EOF) {
			return messages, nil
		} else if err != nil {
			return nil, err
		}
		messages = append(messages, m)
	}
}

// sighting reads the first frame of a trace, which is the vulnerable end.
func (f frame) sighting() sighting {
	seen := sighting{module: f.Module, version: strings.TrimPrefix(f.Version, "v"), level: Required}
	switch {
	case f.Function != "":
		seen.level = Called
	case f.Package != "":
		seen.level = Imported
	}
	return seen
}

// Level returns the closest sighting of a vulnerability, known by any of ids,
// in a module. A sighting in another version may raise the alarm, but never
// says that this one is unused.
func (a *Analysis) Level(ids []string, module, version string) Level {
	var exact, other Level
	for _, id := range ids {
		for _, seen := range a.sightings[strings.ToUpper(id)] {
			switch {
			case seen.module != module:
			case seen.version == "" || seen.version == strings.TrimPrefix(version, "v"):
				exact = max(exact, seen.level)
			case seen.level > Required:
				other = max(other, seen.level)
			}
		}
	}
	if exact == Unknown {
		return other
	}
	return exact
}
