package advisory

import (
	"cmp"
	"math"
	"slices"
	"strings"

	cvss20 "github.com/pandatix/go-cvss/20"
	cvss30 "github.com/pandatix/go-cvss/30"
	cvss31 "github.com/pandatix/go-cvss/31"
	cvss40 "github.com/pandatix/go-cvss/40"
	"github.com/tidwall/gjson"
)

// Level is a severity. Its values are stored in feed indexes.
type Level uint8

// The levels, in order.
const (
	Unknown Level = iota
	Low
	Medium
	High
	Critical
)

// Rating says how bad an advisory is.
type Rating struct {
	Level Level
	// Tenths is the CVSS base score times ten, or 0 where Level is the database's word.
	Tenths uint8
}

// Worse returns the graver rating. A score outranks a word.
func (r Rating) Worse(other Rating) Rating {
	if cmp.Or(cmp.Compare(r.Tenths, other.Tenths), cmp.Compare(r.Level, other.Level)) < 0 {
		return other
	}
	return r
}

type severity struct{ Score string }

// Rating is the worst that the record gives itself or any of its packages.
func (r *Record) Rating() Rating {
	rating := r.ownRating()
	for i := range r.Affected {
		rating = rating.Worse(r.Affected[i].rating())
	}
	return rating
}

func (r *Record) ownRating() Rating {
	return rate(r.Severity).Worse(wordIn(r.DatabaseSpecific, "severity"))
}

func (a *Affected) rating() Rating {
	return rate(a.Severity).
		Worse(wordIn(a.DatabaseSpecific, "severity")).
		Worse(wordIn(a.EcosystemSpecific, "severity")).
		Worse(wordIn(a.EcosystemSpecific, "urgency"))
}

func rate(severities []severity) Rating {
	var worst Rating
	for _, given := range severities {
		if score, ok := baseScore(given.Score); ok {
			worst = worst.Worse(Rating{Level: levelOfScore(score), Tenths: uint8(math.Round(score * 10))})
		} else {
			worst = worst.Worse(Rating{Level: levelOfWord(given.Score)})
		}
	}
	return worst
}

// baseScore goes by the vector's own prefix, which is right more often than the record's type.
func baseScore(vector string) (float64, bool) {
	vector = strings.TrimSuffix(vector, "/")
	switch {
	case strings.HasPrefix(vector, "CVSS:4.0/"):
		if parsed, err := cvss40.ParseVector(vector); err == nil {
			return parsed.Score(), true
		}
	case strings.HasPrefix(vector, "CVSS:3.1/"):
		if parsed, err := cvss31.ParseVector(vector); err == nil {
			return parsed.BaseScore(), true
		}
	case strings.HasPrefix(vector, "CVSS:3.0/"):
		if parsed, err := cvss30.ParseVector(vector); err == nil {
			return parsed.BaseScore(), true
		}
	default:
		if parsed, err := cvss20.ParseVector(strings.Trim(strings.TrimPrefix(vector, "CVSS:2.0/"), "()")); err == nil {
			return parsed.BaseScore(), true
		}
	}
	return 0, false
}

func levelOfScore(score float64) Level {
	switch {
	case score >= 9:
		return Critical
	case score >= 7:
		return High
	case score >= 4:
		return Medium
	}
	return Low
}

func wordIn(object, key string) Rating {
	return Rating{Level: levelOfWord(gjson.Get(object, key).Str)}
}

func levelOfWord(word string) Level {
	switch strings.ToLower(strings.TrimRight(word, "*")) {
	case "critical":
		return Critical
	case "high", "important":
		return High
	case "medium", "moderate":
		return Medium
	case "low", "negligible", "unimportant":
		return Low
	}
	return Unknown
}

// IsMalware reports whether the package itself is malicious, rather than flawed.
func (r *Record) IsMalware() bool {
	const embeddedMaliciousCode = "CWE-506"
	isMalwareID := func(id string) bool { return strings.HasPrefix(id, "MAL-") }
	return isMalwareID(r.ID) || slices.ContainsFunc(r.Aliases, isMalwareID) ||
		lists(r.DatabaseSpecific, "cwe_ids", embeddedMaliciousCode) ||
		slices.ContainsFunc(r.Affected, func(a Affected) bool { return lists(a.DatabaseSpecific, "categories", "malicious") })
}

func lists(object, key, value string) bool {
	return slices.ContainsFunc(gjson.Get(object, key).Array(), func(item gjson.Result) bool { return item.Str == value })
}
