package osv

import (
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/advisory"
)

// Severity is how grave a finding is. Greater values are graver.
type Severity int

// The severities.
const (
	SeverityUnknown  = Severity(advisory.Unknown)
	SeverityLow      = Severity(advisory.Low)
	SeverityMedium   = Severity(advisory.Medium)
	SeverityHigh     = Severity(advisory.High)
	SeverityCritical = Severity(advisory.Critical)
)

var severityNames = []string{"unknown", "low", "medium", "high", "critical"}

func (s Severity) String() string {
	if s < SeverityUnknown || s > SeverityCritical {
		s = SeverityUnknown
	}
	return severityNames[s]
}

// MarshalText writes the severity's name in lower case.
func (s Severity) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads a severity's name in any letter case.
func (s *Severity) UnmarshalText(text []byte) error {
	at := slices.Index(severityNames, strings.ToLower(string(text)))
	if at < 0 {
		return fault.Invalid.Errorf("%q is not a severity", text).WithHint("use one of %s", strings.Join(severityNames, ", "))
	}
	*s = Severity(at)
	return nil
}

func severityOf(rating advisory.Rating) (severity Severity, score float64) {
	return Severity(rating.Level), float64(rating.Tenths) / 10
}
