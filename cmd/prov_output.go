package cmd

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/larder-cli/larder/cmd/internal/exit"
	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/prov"
	"github.com/larder-cli/larder/pkg/scan"
)

// decisionView is a decision as every command prints it under --json.
type decisionView struct {
	VeriKey prov.Hash   `json:"veriKey"`
	Status  prov.Status `json:"status"`
	*prov.Record
}

func viewDecision(a *app, record *prov.Record) decisionView {
	return decisionView{VeriKey: record.Decision.VeriKey, Status: record.Status(a.cache.Now()), Record: record}
}

type evaluationView struct {
	Cached bool `json:"cached"`
	Stored bool `json:"stored"`
	decisionView
	KeyParts prov.KeyParts `json:"keyParts"`
	// These are null where the findings are not at hand.
	Feeds      []osv.Source      `json:"feeds"`
	Findings   []scan.Finding    `json:"findings"`
	Suppressed []scan.Suppressed `json:"suppressed"`
	Skipped    []scan.Skipped    `json:"skipped"`
}

func printEvaluation(a *app, result *prov.Evaluation) error {
	record, report := result.Record, result.Report
	warnOfOrigin(a, record)
	if report == nil {
		a.ui.Warnf("the findings behind this verdict are not shown: its evidence is not in the cache, and neither are its advisories")
	}
	if a.json {
		view := evaluationView{Cached: result.Cached, Stored: result.Stored, decisionView: viewDecision(a, record), KeyParts: result.Parts}
		if report != nil {
			view.Feeds, view.Findings, view.Suppressed, view.Skipped = report.Feeds, report.Findings, report.Suppressed, report.Skipped
		}
		if err := a.ui.JSON(view); err != nil {
			return err
		}
	} else {
		printEvaluationText(a, result)
	}
	switch {
	case result.Revocation != nil:
		return result.Revocation.Refusal("the decision")
	case record.Verdict != prov.Pass:
		return exit.Quietly(fault.No)
	}
	return nil
}

func printEvaluationText(a *app, result *prov.Evaluation) {
	record, summary := result.Record, ""
	if result.Report != nil {
		printScan(a.ui, result.Report)
		summary = scanSummary(a.ui, result.Report)
	}
	how := "evaluated now"
	switch {
	case result.Cached:
		how = fmt.Sprintf("cached (%s), decided %s", record.Origin, a.ui.When(record.Decision.CreatedAt, a.cache.Now()))
	case !result.Stored:
		how += ", not stored"
	}
	a.ui.Fields(
		term.Field{Label: "verdict", Value: verdictCell(record.Verdict)},
		term.Field{Label: "scan", Value: term.Text(summary)},
		term.Field{Label: "veriKey", Value: term.Cell{Text: string(record.Decision.VeriKey), Style: term.Accent}},
		term.Field{Label: "decision", Value: term.Text(how)},
		term.Field{Label: "expires", Value: term.Text(a.ui.When(record.Decision.ExpiresAt, a.cache.Now()))},
		term.Field{Label: "trust", Value: term.Text(trustText(record))},
	)
}

func printDecision(a *app, view decisionView) {
	decision, now := &view.Decision, a.cache.Now()
	signers := make([]string, len(view.Signers))
	for i, signer := range view.Signers {
		signers[i] = string(signer)
	}
	origin := string(view.Origin)
	if view.Signature != nil {
		origin += ", signed"
	}
	a.ui.Fields(
		term.Field{Label: "veriKey", Value: term.Cell{Text: string(view.VeriKey), Style: term.Accent}},
		term.Field{Label: "verdict", Value: verdictCell(view.Verdict)},
		term.Field{Label: "status", Value: statusCell(view.Status)},
		term.Field{Label: "origin", Value: term.Text(origin)},
		term.Field{Label: "decided", Value: term.Text(a.ui.When(decision.CreatedAt, now))},
		term.Field{Label: "expires", Value: term.Text(a.ui.When(decision.ExpiresAt, now))},
		term.Field{Label: "trust", Value: term.Text(trustText(view.Record))},
		term.Field{Label: "feeds", Value: term.Text(cmp.Or(strings.Join(decision.ReplaySeed.FeedIDs, " "), view.FeedEpoch))},
		term.Field{Label: "source", Value: term.Text(string(view.Source))},
		term.Field{Label: "policy", Value: term.Text(string(view.PolicyHash))},
		term.Field{Label: "signer set", Value: term.Text(string(view.SignerSetHash))},
		term.Field{Label: "signers", Value: term.Text(strings.Join(signers, " "))},
		term.Field{Label: "verdict hash", Value: term.Text(string(decision.VerdictHash))},
		term.Field{Label: "proof root", Value: term.Text(string(decision.ProofRoot))},
	)
}

// shortKey abbreviates a hash for a table in a terminal. The commands take a VeriKey so.
func (a *app) shortKey(key prov.Hash) string {
	if a.ui.IsTerminal() {
		return fmt.Sprintf("%.12s", key.Hex())
	}
	return string(key)
}

// warnOfOrigin says so if nobody vouched for what an answer rests on.
func warnOfOrigin(a *app, record *prov.Record) {
	switch {
	case record.Origin == prov.OriginUntrusted:
		a.ui.Warnf("this decision is untrusted: no trusted key signed its bundle, so it is a record and never a hit")
	case record.Origin == prov.OriginUnsigned:
		a.ui.Warnf("this decision came in an unsigned bundle")
	case record.UnsignedFeeds:
		a.ui.Warnf("this decision rests on advisories from an unsigned bundle")
	}
}

func trustText(record *prov.Record) string {
	text := fmt.Sprint(record.Decision.TrustScore)
	if t := record.Trust; t != nil {
		text += fmt.Sprintf(" (reachability %d, SBOM %d, VEX %d, policy %d, signer %d)", t.Reachability, t.SBOMCompleteness, t.VEXCoverage, t.PolicyFreshness, t.SignerTrust)
	}
	return text
}

func verdictCell(verdict prov.Verdict) term.Cell {
	switch verdict {
	case prov.Pass:
		return term.Cell{Text: string(verdict), Style: term.Good}
	case prov.Fail:
		return term.Cell{Text: string(verdict), Style: term.Severe}
	}
	return term.Cell{Text: "unstated", Style: term.Faint}
}

func statusCell(status prov.Status) term.Cell {
	cell := term.Cell{Text: string(status), Style: term.Warning}
	switch status {
	case prov.StatusLive:
		cell.Style = term.Good
	case prov.StatusRevoked:
		cell.Style = term.Severe
	default:
	}
	return cell
}
