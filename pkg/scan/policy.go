package scan

import (
	"cmp"
	"fmt"
	"time"

	"github.com/larder-cli/larder/pkg/internal/policy"
	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/osv"
)

// Policy is a .larder-policy.yaml or an osv-scanner.toml.
type Policy struct {
	// Path and Data are what it was parsed from.
	Path string
	Data []byte
	// Sources are the paths of the inventory's files that it governs. Nil is all.
	Sources []string

	rules *policy.Policy
}

// ReadPolicy reads a policy file.
func ReadPolicy(path string) (*Policy, error) { return load(path, ParsePolicy) }

// ParsePolicy reads a policy of either format, which it knows by its content.
func ParsePolicy(name string, data []byte) (*Policy, error) {
	rules, err := decode(name, data, "`larder osv scan --help` shows a policy's keys", policy.Parse)
	if err != nil {
		return nil, err
	}
	return &Policy{Path: name, Data: data, rules: rules}, nil
}

// NextExpiry returns the first time after now at which a rule runs out, or
// zero if none will. Until then the policies give the verdicts that they give now.
func NextExpiry(policies []*Policy, now time.Time) time.Time {
	var next time.Time
	for _, p := range policies {
		for _, rule := range p.rules.Ignore {
			if !rule.Expires.IsZero() && rule.InForce(now) && (next.IsZero() || rule.Expires.Before(next)) {
				next = rule.Expires
			}
		}
	}
	return next
}

func subjectOfRules(p *inventory.Package) policy.Package {
	return policy.Package{Ecosystem: p.Ecosystem, Name: p.Name, Version: p.Version, Dev: p.Dev, Binaries: p.Binaries}
}

func (f *plannedFile) failOn() FailOn {
	for _, p := range f.policies {
		if p.rules.FailOn != "" {
			return FailOn(p.rules.FailOn)
		}
	}
	return ""
}

// leavesOut reports whether a policy ignores whatever may be found in a package.
func (f *plannedFile) leavesOut(pkg *inventory.Package) bool {
	for _, p := range f.policies {
		for _, rule := range p.rules.Ignore {
			if rule.ID == "" && rule.InForce(f.now) && rule.Selects(subjectOfRules(pkg)) {
				return true
			}
		}
	}
	return false
}

func (f *plannedFile) denial(pkg *inventory.Package) (osv.Finding, bool) {
	for _, p := range f.policies {
		for _, rule := range p.rules.Deny {
			if rule.Selects(subjectOfRules(pkg)) {
				summary := "denied by the policy: " + cmp.Or(rule.Reason, noReason)
				return osv.Finding{ID: DeniedID, IDs: []string{}, Aliases: []string{}, Summary: summary}, true
			}
		}
	}
	return osv.Finding{}, false
}

const noReason = "no reason given"

func (m *match) applyPolicies(c *Suppressed) {
	var lapsed []string
	for _, p := range m.file.policies {
		for _, rule := range p.rules.Ignore {
			if !rule.Covers(c.Names()) || !rule.Selects(subjectOfRules(m.pkg)) {
				continue
			}
			reason := cmp.Or(rule.Reason, noReason)
			if rule.InForce(m.file.now) {
				c.Suppression = Suppression{By: ByPolicy, Path: p.Path, Reason: reason, ExpiresAt: rule.Expires}
				return
			}
			lapsed = append(lapsed, fmt.Sprintf("its ignore rule has expired: it was ignored until %s (%s)", rule.Until, reason))
		}
	}
	c.Notes = append(c.Notes, lapsed...)

	// Malware runs on a developer's machine too, and is never fixed: only a rule that names it sets it aside.
	if c.Malware {
		return
	}
	for _, p := range m.file.policies {
		switch {
		case p.rules.IgnoreDev && c.Dev:
			c.Suppression = Suppression{By: ByPolicy, Path: p.Path, Reason: "ignoreDev: only development needs the package"}
		case p.rules.OnlyFixable && c.Fixed == "":
			c.Suppression = Suppression{By: ByPolicy, Path: p.Path, Reason: "onlyFixable: no version fixes it"}
		}
	}
}
