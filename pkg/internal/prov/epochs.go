package prov

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/internal/ecosystem"
	"github.com/larder-cli/larder/pkg/osv"
)

// epochs are those of some feeds, by ecosystem.
type epochs map[string]string

func feedOf(ecosystemName string) string {
	canonical, _ := ecosystem.Canonical(ecosystemName)
	return ecosystem.Base(canonical)
}

func epochsOf(claim *Claim) epochs {
	seeded := epochs{}
	for _, id := range claim.Decision.ReplaySeed.FeedIDs {
		if name, epoch, ok := strings.Cut(id, "@"); ok {
			seeded[name] = epoch
		}
	}
	return seeded
}

func epochsOfSources(sources []osv.Source) epochs {
	held := epochs{}
	for _, source := range sources {
		held[source.Ecosystem] = source.Epoch
	}
	return held
}

func (e epochs) feedIDs() []string {
	ids := []string{}
	for _, name := range sortedKeys(e) {
		ids = append(ids, name+"@"+e[name])
	}
	return ids
}

// combined joins the epochs, the latest first. As they have one width, the
// result grows as text when any one of them does.
func (e epochs) combined() string {
	each := slices.Sorted(maps.Values(e))
	slices.Reverse(each)
	return cmp.Or(strings.Join(each, "+"), "0")
}

// epochTime returns the time of the newest record under an epoch, or zero for another program's epoch.
func epochTime(epoch string) time.Time {
	stamp, _, _ := strings.Cut(epoch, "Z-")
	at, _ := time.Parse(time.RFC3339Nano, stamp+"Z")
	return at
}

// outdates reports whether a held feed may know what a decision's did not. Two
// contents whose newest records have one time have no order, so each outdates the other.
func outdates(held, decided string) bool {
	return held != decided && !epochTime(held).Before(epochTime(decided))
}

func sortedKeys[K ~string, V any](items map[K]V) []K { return slices.Sorted(maps.Keys(items)) }
