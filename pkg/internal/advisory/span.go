package advisory

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/ecosystem"
)

type versionRange struct {
	Type   string
	Events []givenEvent
}

type givenEvent struct{ Introduced, LastAffected, Fixed, Limit string }

// spanFlags are stored in feed indexes.
type spanFlags uint8

const (
	// bySemVer marks a SEMVER range. Others use their ecosystem's order.
	bySemVer spanFlags = 1 << iota
	// toIncluded marks an end that came from last_affected, not from fixed.
	toIncluded
	// unreadable stands for a range whose events could not be put in order.
	unreadable
)

// span is a stretch of affected versions. An empty bound is no bound.
type span struct {
	from, to, limit string
	flags           spanFlags
}

var errUnreadableRange = errors.New("the versions in its range cannot be put in order")

func (s span) contains(order ecosystem.Order, version string) (bool, error) {
	if s.flags&unreadable != 0 {
		return false, errUnreadableRange
	}
	if s.flags&bySemVer != 0 {
		order = ecosystem.SemVer
	}
	// Most packages are newer than most fixes, so the end is tried first.
	if s.to != "" {
		if sign, err := order.Compare(version, s.to); err != nil || sign > 0 || sign == 0 && s.flags&toIncluded == 0 {
			return false, err
		}
	}
	if s.limit != "" {
		if sign, err := order.Compare(version, s.limit); err != nil || sign >= 0 {
			return false, err
		}
	}
	if s.from == "" {
		return true, nil
	}
	sign, err := order.Compare(version, s.from)
	return err == nil && sign >= 0, err
}

func (s span) String() string {
	if s.flags&unreadable != 0 {
		return "an unreadable range"
	}
	var bounds []string
	if s.from != "" {
		bounds = append(bounds, ">="+s.from)
	}
	if s.flags&toIncluded != 0 {
		bounds = append(bounds, "<="+s.to)
	} else if s.to != "" {
		bounds = append(bounds, "<"+s.to)
	}
	if s.limit != "" {
		bounds = append(bounds, "<"+s.limit)
	}
	return cmp.Or(strings.Join(bounds, " "), "all versions")
}

// eventKind is in the order that events at one version take.
type eventKind int

const (
	introduced eventKind = iota
	lastAffected
	fixed
	limit
)

// event has an empty version for `introduced: "0"`, which is below every version.
type event struct {
	kind    eventKind
	version string
}

func (r versionRange) events() []event {
	var events []event
	for _, given := range r.Events {
		for kind, version := range [...]string{given.Introduced, given.LastAffected, given.Fixed, given.Limit} {
			if version == "" {
				continue
			}
			// Debian writes "never affected" as fixed in 0.
			if version == "0" && (eventKind(kind) == introduced || eventKind(kind) == fixed) {
				version = ""
			}
			events = append(events, event{eventKind(kind), version})
		}
	}
	return events
}

// spans sorts a range's events and walks them once, so that matching need not.
// A GIT range gives none: without the commit graph only its tags can match.
func (r versionRange) spans(order ecosystem.Order) []span {
	var template span
	switch strings.ToUpper(r.Type) {
	case "GIT":
		return nil
	case "SEMVER":
		template.flags, order = bySemVer, ecosystem.SemVer
	}
	sorter := eventSorter{order: order}
	events := r.events()
	events, template.limit = sorter.cutLimits(events)
	slices.SortStableFunc(events, func(a, b event) int {
		return cmp.Or(sorter.compare(a.version, b.version), cmp.Compare(a.kind, b.kind))
	})
	spans := sorter.walk(events, template)
	if sorter.failed {
		return []span{{flags: unreadable}}
	}
	return spans
}

// eventSorter compares the versions of events, and remembers if it ever could not.
type eventSorter struct {
	order  ecosystem.Order
	failed bool
}

func (s *eventSorter) compare(a, b string) int {
	if a == "" || b == "" {
		return cmp.Compare(a, b)
	}
	sign, err := s.order.Compare(a, b)
	s.failed = s.failed || err != nil
	return sign
}

// cutLimits takes the limits out and returns the highest, since a version must be below any one.
func (s *eventSorter) cutLimits(events []event) (rest []event, highest string) {
	infinite := false
	for _, e := range events {
		switch {
		case e.kind != limit:
			rest = append(rest, e)
		case strings.Contains(e.version, "*"):
			infinite = true
		case s.compare(e.version, highest) > 0:
			highest = e.version
		}
	}
	if infinite {
		return rest, ""
	}
	return rest, highest
}

func (s *eventSorter) walk(events []event, template span) []span {
	var spans []span
	// A range with only an end is taken to start at the first version.
	open := len(events) > 0 && !slices.ContainsFunc(events, func(e event) bool { return e.kind == introduced })
	current := template
	for i, e := range events {
		switch {
		case e.kind == introduced && !open:
			current, open = template, true
			current.from = e.version
		case e.kind == introduced || !open:
		case s.reopens(events[:i], e, current):
		default:
			open, current.to = false, e.version
			if e.kind == lastAffected {
				current.flags |= toIncluded
			}
			if current.to != "" {
				spans = append(spans, current)
			}
		}
	}
	if open {
		spans = append(spans, current)
	}
	return spans
}

// reopens reports whether one stretch ends at the very version where the next
// begins, so that the two are one.
func (s *eventSorter) reopens(before []event, end event, current span) bool {
	if len(before) == 0 {
		return false
	}
	previous := before[len(before)-1]
	return previous.kind == introduced && s.compare(previous.version, end.version) == 0 && s.compare(current.from, end.version) < 0
}
