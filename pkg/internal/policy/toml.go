package policy

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"

	"github.com/larder-cli/larder/pkg/internal/ecosystem"
	"github.com/larder-cli/larder/pkg/internal/purl"
)

// scannerConfig is osv-scanner.toml. What it says of licences is read and has no effect.
type scannerConfig struct {
	IgnoredVulns []struct {
		ID, Reason  string
		IgnoreUntil tomlTime
	}
	PackageOverrides  []packageOverride
	GoVersionOverride string
	ScanGoModVersion  bool
	LoadPath          string
}

type packageOverride struct {
	Name, Version, Ecosystem, Group, Reason string
	NameIsRegex, Ignore                     bool
	Vulnerability                           struct{ Ignore bool }
	License                                 struct {
		Ignore   bool
		Override []string
	}
	EffectiveUntil tomlTime
}

// tomlTime is any of TOML's kinds of date, or one in quotes.
type tomlTime any

func parseTOML(text []byte) (*Policy, error) {
	var config scannerConfig
	if err := toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(&config); err != nil {
		return nil, tomlError(err)
	}
	p := &Policy{WantsStdlib: config.ScanGoModVersion}
	if config.GoVersionOverride != "" {
		p.GoVersion = purl.GoRelease("go" + strings.TrimPrefix(config.GoVersionOverride, "go"))
	}
	for i, written := range config.IgnoredVulns {
		rule := Rule{ID: strings.TrimSpace(written.ID), Reason: written.Reason}
		if rule.ID == "" {
			return nil, fmt.Errorf("entry %d of IgnoredVulns has no id", i+1)
		}
		if err := rule.setExpiry(written.IgnoreUntil); err != nil {
			return nil, fmt.Errorf("ignoreUntil of %s: %w", rule.ID, err)
		}
		p.Ignore = append(p.Ignore, rule)
	}
	for i, override := range config.PackageOverrides {
		rule, err := override.rule()
		if err != nil {
			return nil, fmt.Errorf("entry %d of PackageOverrides: %w", i+1, err)
		}
		if override.Ignore || override.Vulnerability.Ignore {
			p.Ignore = append(p.Ignore, rule)
		}
	}
	return p, nil
}

func (o *packageOverride) rule() (rule Rule, err error) {
	rule = Rule{Name: o.Name, Version: o.Version, Group: o.Group, Reason: o.Reason}
	rule.Ecosystem, _ = ecosystem.Canonical(o.Ecosystem)
	if o.NameIsRegex && o.Name != "" {
		if rule.Pattern, err = regexp.Compile("^(?:" + o.Name + ")$"); err != nil {
			return rule, err
		}
	}
	return rule, rule.setExpiry(o.EffectiveUntil)
}

// setExpiry ends a rule as its date begins, as osv-scanner does.
func (r *Rule) setExpiry(written tomlTime) (err error) {
	switch at := written.(type) {
	case nil:
		return nil
	case time.Time:
		if at.IsZero() {
			return nil // This is how osv-scanner writes "no end".
		}
		r.Until = at.Format(time.RFC3339)
	default:
		r.Until = fmt.Sprint(at)
	}
	r.Expires, _, err = parseTime(r.Until)
	return err
}

func tomlError(err error) error {
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok && len(unknown.Errors) > 0 {
		line, _ := unknown.Errors[0].Position()
		return &Error{Line: line, Err: fmt.Errorf("unknown key %q", strings.Join(unknown.Errors[0].Key(), "."))}
	}
	if located, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := located.Position()
		return &Error{Line: line, Err: errors.New("not a valid osv-scanner.toml: " + strings.TrimPrefix(err.Error(), "toml: "))}
	}
	return err
}
