package prov

import (
	"slices"
	"time"

	"github.com/larder-cli/larder/pkg/scan"
)

const day = 24 * time.Hour

// trustOf computes the formulas of docs/decisions.md.
func trustOf(request *Request, report *scan.Report, now time.Time) Trust {
	var packages, licensed, analysable int
	for _, file := range request.Inventory.Files {
		for i := range file.Packages {
			packages++
			licensed += count(file.Packages[i].Licensed)
			analysable += count(file.Packages[i].Ecosystem == "Go")
		}
	}
	var checked, gaps int
	for _, file := range report.Files {
		checked += file.Checked
	}
	for i := range report.Skipped {
		gaps += count(report.Skipped[i].Gap())
	}
	flaws := tallyFlaws(report)

	trust := Trust{
		SBOMCompleteness: share(70, checked, checked+gaps) + share(30, licensed, packages),
		VEXCoverage:      share(50, flaws.stated, flaws.all) + share(50, flaws.justified, flaws.all),
	}
	if request.Reachability != nil {
		trust.Reachability = share(50, analysable, packages) + share(50, flaws.analysed, flaws.all)
	}
	if !request.PolicyUpdated.IsZero() {
		trust.PolicyFreshness = freshness(100, now.Sub(request.PolicyUpdated), 365)
	}
	if key := request.Key; key != nil {
		trust.SignerTrust = 50 + 30*count(slices.Contains(request.Trusted.Fingerprints(), key.Fingerprint()))
		if !request.KeyCreated.IsZero() {
			trust.SignerTrust += freshness(20, now.Sub(request.KeyCreated), 730)
		}
	}
	return trust
}

// flawTally counts the advisories' findings, standing or set aside.
type flawTally struct{ all, analysed, stated, justified int }

func tallyFlaws(report *scan.Report) (tally flawTally) {
	add := func(finding *scan.Finding, justification string) {
		if finding.ID == scan.DeniedID {
			return
		}
		status := finding.VEXStatus
		tally.all++
		tally.analysed += count(finding.Reachability != "")
		tally.stated += count(status != "")
		tally.justified += count(status == "fixed" || status == "affected" || status == "not_affected" && justification != "")
	}
	for i := range report.Findings {
		add(&report.Findings[i], "")
	}
	for i := range report.Suppressed {
		add(&report.Suppressed[i].Finding, report.Suppressed[i].Justification)
	}
	return tally
}

func count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

// share returns part/whole of points, rounded down, and all of them where there is nothing to cover.
func share(points, part, whole int) int {
	if whole == 0 {
		return points
	}
	return points * part / whole
}

// freshness falls from points to none over so many whole days.
func freshness(points int, age time.Duration, days int) int {
	return share(points, days-min(max(int(age/day), 0), days), days)
}
