package osv

import (
	"context"
	"encoding/json"
	"errors"
	"time"
)

// Package is one version of a package.
type Package struct {
	// Ecosystem is OSV's name for it, with any release: npm, Debian:12.
	Ecosystem string `json:"ecosystem"`
	Name      string `json:"package"`
	// Version may be empty, to ask for all advisories of the package.
	Version string `json:"version"`
}

// Checker finds the advisories that affect packages. [Client] and [Advisories] are the two kinds.
type Checker interface {
	// Check fails only if nothing could be asked, as after cancellation.
	// What went wrong for some of the packages is in their results.
	Check(ctx context.Context, packages []Package, opts CheckOptions) (*Report, error)
}

// CheckOptions adjust one check.
type CheckOptions struct {
	// KeepRecords fills in [Report.Records].
	KeepRecords bool
	// FeedsOnly keeps a [Client] from asking the API, its cached answers
	// included, and from refreshing a feed.
	FeedsOnly bool
}

// Report is the answer to a check.
type Report struct {
	// Results has one element for each package, in the order asked.
	Results []Result
	// Sources are the data that answered, by ecosystem.
	Sources []Source
	// Problems are the files among [Advisories] that could not be read. Any of
	// them might have held a finding.
	Problems []error
	// Records are the whole records behind the findings, by id, from the very
	// data that matched.
	Records map[string]json.RawMessage
}

// Result is the answer for one package.
type Result struct {
	// Findings are in order of severity, the worst first.
	Findings []Finding
	// Err says why the package was not checked, or not in full. Packages that
	// failed for one reason, such as a missing feed, share one value.
	Err error
}

// The causes of a [Result.Err] that a caller may want to tell apart.
var (
	// ErrNoData means that there are no advisories for an ecosystem or a release.
	ErrNoData = errors.New("no advisories")
	// ErrTooOld means that the data is older than [Options.MaxAge].
	ErrTooOld = errors.New("older than the maximum age")
	// ErrBadVersion means that the version has no place in its ecosystem's order.
	ErrBadVersion = errors.New("no usable version")
	// ErrBadName means that advisories would not be found under the name as it is spelt.
	ErrBadName = errors.New("no usable name")
)

// The causes of other failures that a caller may want to tell apart.
var (
	// ErrNotFound means that there is no record with an id.
	ErrNotFound = errors.New("no such advisory")
	// ErrOlder means that a feed was refused because the cache holds a newer one.
	ErrOlder = errors.New("older than the feed held")
	// ErrNoBase means that a delta was refused because the cache does not hold the feed that it changes.
	ErrNoBase = errors.New("the base of the delta is missing")
)

// SourceKind says what sort of data a [Source] is.
type SourceKind string

// The kinds of source.
const (
	KindFeed       SourceKind = "feed"
	KindAPI        SourceKind = "api"
	KindAdvisories SourceKind = "advisories"
)

// Source describes the advisories of one ecosystem: where they came from and how old they are.
type Source struct {
	// Ecosystem has no release.
	Ecosystem string     `json:"ecosystem"`
	Kind      SourceKind `json:"kind"`
	// Origin is a URL without its credentials, a directory or a file.
	Origin  string `json:"source"`
	Records int    `json:"records"`
	// BadRecords counts the records of a feed's origin that could not be read.
	BadRecords int `json:"badRecords"`
	// Epoch names the content. As text, epochs order by Modified.
	Epoch string `json:"epoch"`
	// Modified is the newest record's time, and Digest the hex SHA-256 of all of them.
	Modified time.Time `json:"modified,omitzero"`
	Digest   string    `json:"digest"`
	// SyncedAt is when the origin was last asked.
	SyncedAt time.Time `json:"syncedAt,omitzero"`
	// CheckedAt is when the data was last compared with OSV itself, if that is known.
	CheckedAt time.Time `json:"checkedAt,omitzero"`
	// AsOf is what the data's age counts from: CheckedAt if it is known, else Modified.
	AsOf time.Time `json:"asOf,omitzero"`
	// Imported marks a feed that came in a bundle, and Unsigned one that no trusted key vouched for.
	Imported bool `json:"imported,omitempty"`
	Unsigned bool `json:"unsigned,omitempty"`
}

// withContent fills in what follows from the records and from CheckedAt.
func (s Source) withContent(records int, modified time.Time, digest string) Source {
	const fixedWidth = "2006-01-02T15:04:05.000000000Z"
	s.Records, s.Modified, s.Digest = records, modified.UTC(), digest
	s.Epoch = s.Modified.Format(fixedWidth) + "-" + digest[:min(len(digest), digestDigits)]
	if s.AsOf = s.CheckedAt; s.AsOf.IsZero() {
		s.AsOf = s.Modified
	}
	if !s.SyncedAt.IsZero() && s.AsOf.After(s.SyncedAt) {
		s.AsOf = s.SyncedAt // A record dated in the future must not keep a feed young.
	}
	return s
}
