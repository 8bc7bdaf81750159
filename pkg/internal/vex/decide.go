package vex

import (
	"fmt"
	"slices"
	"strings"
)

// Document is the statements of one file.
type Document struct {
	name       string
	statements []Statement
	byID       map[string][]int
}

// NewDocument indexes statements.
func NewDocument(name string, statements []Statement) *Document {
	d := &Document{name: name, statements: statements, byID: map[string][]int{}}
	for i, statement := range statements {
		for _, id := range statement.IDs {
			id = strings.ToUpper(id)
			d.byID[id] = append(d.byID[id], i)
		}
	}
	return d
}

// Len counts the statements.
func (d *Document) Len() int { return len(d.statements) }

// about returns the statements on a flaw, in the document's order.
func (d *Document) about(flaw []string) []Ruling {
	var places []int
	for _, id := range flaw {
		places = append(places, d.byID[strings.ToUpper(id)]...)
	}
	slices.Sort(places)
	var rulings []Ruling
	for _, at := range slices.Compact(places) {
		rulings = append(rulings, Ruling{Document: d.name, Statement: &d.statements[at]})
	}
	return rulings
}

// Ruling is a statement and the document that made it.
type Ruling struct {
	Document  string
	Statement *Statement
}

// PassedOver is a statement on the right flaw that did not set the finding aside.
type PassedOver struct {
	Ruling
	Reason string
}

// Decide returns the statement that speaks for a finding, or nil, and says why
// the others on its flaw do not. An operating system's source package is
// cleared only if each of its binary packages is.
func Decide(documents []*Document, target Target) (*Ruling, []PassedOver) {
	binaries := target.Binaries
	if len(binaries) == 0 {
		binaries = []string{""}
	}
	var winners []Ruling
	var unspoken []string
	for _, binary := range binaries {
		if winner, ok := latest(documents, target, binary); ok {
			winners = append(winners, winner)
		} else {
			unspoken = append(unspoken, binary)
		}
	}
	var ruling *Ruling
	if at := slices.IndexFunc(winners, func(r Ruling) bool { return !r.Statement.Status.Suppresses() }); at >= 0 {
		ruling = &winners[at]
	} else if len(unspoken) == 0 {
		ruling = &winners[0]
	}

	var passedOver []PassedOver
	for _, document := range documents {
		for _, candidate := range document.about(target.Flaw) {
			reason := ""
			switch status := candidate.Statement.Status; {
			case !slices.ContainsFunc(binaries, func(binary string) bool { return target.coveredBy(candidate.Statement, binary) }):
				reason = target.mismatch(candidate.Statement)
			case !slices.Contains(winners, candidate):
				reason = "a later statement overrides it"
			case !status.Suppresses():
				reason = fmt.Sprintf("its status is %s, and only not_affected and fixed suppress", status)
			case ruling == nil:
				reason = "no statement covers " + strings.Join(unspoken, ", ") + ", built from the same source"
			default:
				continue
			}
			passedOver = append(passedOver, PassedOver{candidate, reason})
		}
	}
	return ruling, passedOver
}

// latest breaks a tie within a document by its order. Between documents, whose
// order means nothing, the statement that keeps the finding wins.
func latest(documents []*Document, target Target, binary string) (winner Ruling, found bool) {
	for _, document := range documents {
		var last Ruling
		for _, candidate := range document.about(target.Flaw) {
			if target.coveredBy(candidate.Statement, binary) && (last.Statement == nil || !candidate.Statement.Time.Before(last.Statement.Time)) {
				last = candidate
			}
		}
		if last.Statement == nil {
			continue
		}
		if !found || last.Statement.Time.After(winner.Statement.Time) ||
			last.Statement.Time.Equal(winner.Statement.Time) && !last.Statement.Status.Suppresses() {
			winner, found = last, true
		}
	}
	return winner, found
}
