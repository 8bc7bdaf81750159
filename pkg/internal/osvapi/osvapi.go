// Package osvapi holds what a client of OSV and larder's mirror of it must
// agree on: the API's messages, the bucket's file names, and the headers in
// which a mirror passes on the age and the origin of its data.
package osvapi

import "github.com/larder-cli/larder/pkg/internal/advisory"

// The files of a bucket. The first is at its root, the others in each ecosystem's directory.
const (
	EcosystemsFile = "ecosystems.txt"
	ArchiveFile    = "all.zip"
	ListingFile    = "modified_id.csv"
)

// The headers of a mirror. Times are RFC 3339.
const (
	// CheckedAtHeader is when a feed was last compared with OSV itself. It is absent if that is unknown.
	CheckedAtHeader = "Larder-Checked-At"
	// AsOfHeader is what the age of an answer's data counts from.
	AsOfHeader = "Larder-As-Of"
	// UnsignedHeader is "true" for data that came in an unsigned bundle.
	UnsignedHeader = "Larder-Unsigned"
)

// MaxQueries bounds a [Batch].
const MaxQueries = 1000

// Query asks for the advisories of a package, which is named by a purl or by its ecosystem and name.
type Query struct {
	Package   Package `json:"package"`
	Version   string  `json:"version,omitempty"`
	Commit    string  `json:"commit,omitempty"`
	PageToken string  `json:"page_token,omitempty"`
}

// Package is part of a [Query].
type Package struct {
	Name      string `json:"name,omitempty"`
	Ecosystem string `json:"ecosystem,omitempty"`
	PURL      string `json:"purl,omitempty"`
}

// Batch is the request of /v1/querybatch.
type Batch struct {
	Queries []Query `json:"queries"`
}

// Results is its reply, in the order of the queries.
type Results struct {
	Results []*Result `json:"results"`
}

// Result is one page of the answer to one query.
type Result struct {
	Vulns         []Vuln `json:"vulns,omitempty"`
	NextPageToken string `json:"next_page_token,omitempty"`
}

// Vuln names one copy of a record.
type Vuln struct {
	ID       string        `json:"id"`
	Modified advisory.Time `json:"modified,omitzero"`
}
