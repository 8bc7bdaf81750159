package prov

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"iter"
	"strings"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/scan"
)

// evidenceVersion is the version of the lines that evidence consists of.
const evidenceVersion = 1

// Findings are a verdict and what it rests on. They are the first line of a
// decision's evidence. Paths in them are relative to what was evaluated, and
// documents are named by their hashes.
type Findings struct {
	Version    int               `json:"evidenceVersion"`
	Verdict    Verdict           `json:"verdict"`
	Findings   []scan.Finding    `json:"findings"`
	Suppressed []scan.Suppressed `json:"suppressed"`
	Skipped    []scan.Skipped    `json:"skipped"`
	Files      []scan.File       `json:"files"`
}

// findingsOf takes the report of a whole scan.
func findingsOf(report *scan.Report) *Findings {
	verdict := Pass
	if report.Verdict() != fault.None {
		verdict = Fail
	}
	return &Findings{evidenceVersion, verdict, report.Findings, report.Suppressed, report.Skipped, report.Files}
}

// Hash returns the verdict hash: that of the verdict, and of the set of what became of each flaw in each package.
func (f *Findings) Hash() Hash {
	var judged []string
	add := func(finding *scan.Finding, status string) {
		judged = append(judged, strings.Join([]string{finding.ID, finding.Ecosystem, finding.Name, finding.Version, status}, "|"))
	}
	for i := range f.Findings {
		if f.Findings[i].Fails {
			add(&f.Findings[i], "fails")
		} else {
			add(&f.Findings[i], "tolerated")
		}
	}
	for i := range f.Suppressed {
		add(&f.Suppressed[i].Finding, string(f.Suppressed[i].By))
	}
	return hashJSON(struct {
		Findings []string `json:"findings"`
		Verdict  Verdict  `json:"verdict"`
	}{sortedSet(judged), f.Verdict})
}

// evidence is all that a replay needs.
type evidence struct {
	findings   *Findings
	inputs     *inputs
	advisories []json.RawMessage
}

func newEvidence(in *inputs, report *scan.Report) *evidence {
	e := &evidence{findings: findingsOf(report), inputs: in}
	for _, id := range sortedKeys(report.Records) {
		e.advisories = append(e.advisories, report.Records[id])
	}
	return e
}

// encode writes a line of JSON for the findings, one for the inputs, and one for each advisory.
func (e *evidence) encode() ([]byte, error) {
	var lines bytes.Buffer
	encoder := json.NewEncoder(&lines)
	encoder.SetEscapeHTML(false)
	err := errors.Join(encoder.Encode(e.findings), encoder.Encode(e.inputs))
	for _, record := range e.advisories {
		err = errors.Join(err, encoder.Encode(record))
	}
	return lines.Bytes(), err
}

func decodeEvidence(data []byte) (*evidence, error) {
	first, rest, _ := bytes.Cut(data, []byte("\n"))
	findings, err := decodeFindings(first)
	if err != nil {
		return nil, err
	}
	second, rest, _ := bytes.Cut(rest, []byte("\n"))
	e := &evidence{findings: findings, inputs: &inputs{}}
	if err := json.Unmarshal(second, e.inputs); err != nil {
		return nil, malformedEvidence(err)
	}
	for line := range bytes.Lines(rest) {
		e.advisories = append(e.advisories, line)
	}
	return e, nil
}

func decodeFindings(line []byte) (*Findings, error) {
	var findings Findings
	err := json.Unmarshal(line, &findings)
	switch {
	case findings.Version > evidenceVersion:
		return nil, fault.Incomplete.Errorf("the evidence has version %d, and this release reads only %d", findings.Version, evidenceVersion).WithHint("upgrade larder")
	case err != nil:
		return nil, malformedEvidence(err)
	case findings.Version != evidenceVersion:
		return nil, malformedEvidence(errors.New("it has no version"))
	}
	return &findings, nil
}

func malformedEvidence(cause error) error {
	return fault.Unverified.Errorf("the evidence is not that of a larder decision: %w", cause)
}

// Findings returns what a decision found, from as few of its first chunks as
// hold that. They are checked against its proof root and its verdict hash.
func (s *Service) Findings(ctx context.Context, claim *Claim) (*Findings, error) {
	return readFindings(claim, s.Chunks(ctx, claim))
}

func readFindings(claim *Claim, chunks iter.Seq2[*Chunk, error]) (*Findings, error) {
	var line []byte
	for chunk, err := range chunks {
		if err != nil {
			return nil, err
		}
		part, _, ended := bytes.Cut(chunk.Data, []byte("\n"))
		if line = append(line, part...); ended {
			break
		}
	}
	findings, err := decodeFindings(line)
	if err == nil && findings.Hash() != claim.Decision.VerdictHash {
		return nil, fault.Unverified.Errorf("the findings in the evidence of %s are not those of its verdict hash", claim.Decision.VeriKey)
	}
	return findings, err
}
