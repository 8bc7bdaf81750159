package scan

import (
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/policy"
	"github.com/larder-cli/larder/pkg/osv"
)

// FailOn is the lowest severity that fails a scan. If it is empty, any finding
// does. Malware, denied packages and findings of unknown severity fail under
// every value but [FailNever].
type FailOn string

// The thresholds.
const (
	FailOnLow      FailOn = "low"
	FailOnMedium   FailOn = "medium"
	FailOnHigh     FailOn = "high"
	FailOnCritical FailOn = "critical"
	FailNever      FailOn = "never"
)

// ParseFailOn reads a threshold in any letter case.
func ParseFailOn(text string) (FailOn, error) {
	threshold, err := policy.ParseThreshold(text)
	if err != nil {
		return "", fault.Invalid.Wrap(err)
	}
	return FailOn(threshold), nil
}

func (t FailOn) failedBy(f *Finding) bool {
	if t == FailNever {
		return false
	}
	var lowest osv.Severity
	if err := lowest.UnmarshalText([]byte(t)); err != nil {
		return true
	}
	return f.Malware || f.Severity == osv.SeverityUnknown || f.Severity >= lowest
}
