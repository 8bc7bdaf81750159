package fed

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/fault"
)

// cohortChoice is which builds answer in each mode.
type cohortChoice struct {
	// chosen has "" for a mode in which every cohort answers.
	chosen map[Mode]string
	// excluded are "mode:repoId".
	excluded []string
	// narrowed says that a repository was excluded by default, not by a selector.
	narrowed bool
	warnings []string
}

// chooseCohorts gives each target the modes that it is searched in.
func chooseCohorts(targets []*target, r *Request) (cohortChoice, error) {
	type weight struct{ repos, priority int }
	weights := map[string]weight{}
	for _, t := range targets {
		if t.record != nil {
			t.cohort = t.record.Settings.Cohort()
			weights[t.cohort] = weight{weights[t.cohort].repos + 1, weights[t.cohort].priority + t.repo.Priority}
		}
	}
	ranked := slices.SortedFunc(maps.Keys(weights), func(a, b string) int {
		return cmp.Or(weights[b].repos-weights[a].repos, cmp.Compare(weights[b].priority, weights[a].priority), cmp.Compare(a, b))
	})
	asked, err := askedCohorts(r.Cohorts, ranked)
	if err != nil {
		return cohortChoice{}, err
	}
	choice := cohortChoice{chosen: map[Mode]string{}}
	var leftOut []string
	for _, mode := range r.Modes {
		chosen := cmp.Or(asked[mode], asked[""])
		switch {
		case chosen != "" || len(ranked) == 0:
		case !mode.isText():
			// Packages are not ranked, so nothing speaks against mixing, and an omission would look like "unaffected".
		case r.AllowUnsafeMix && len(ranked) > 1:
			choice.warnings = []string{"WARN_FEDERATED_UNSAFE_MIXING: the answer mixes indexes that were built with different settings"}
		default:
			chosen, choice.narrowed = ranked[0], choice.narrowed || len(ranked) > 1
		}
		choice.chosen[mode] = chosen
		for _, t := range targets {
			if t.record == nil || chosen == "" || t.cohort == chosen {
				t.modes = append(t.modes, mode)
				continue
			}
			choice.excluded, leftOut = append(choice.excluded, string(mode)+":"+t.repo.ID), append(leftOut, t.repo.Label())
		}
	}
	if len(leftOut) > 0 {
		choice.warnings = append(choice.warnings, fmt.Sprintf(
			"WARN_FEDERATED_MULTI_COHORT: left out for being indexed with other settings: %s; index them alike, or pass --allow-unsafe-mix",
			strings.Join(sortedSet(leftOut), ", ")))
	}
	return choice, nil
}

// askedCohorts reads selectors, which are KEY or MODE:KEY. A bare key is filed under "".
func askedCohorts(selectors, known []string) (map[Mode]string, error) {
	asked := map[Mode]string{}
	for _, selector := range selectors {
		mode, key, hasMode := strings.Cut(selector, ":")
		if !hasMode {
			mode, key = "", selector
		}
		switch {
		case hasMode && !slices.Contains(Modes(), Mode(mode)):
			return nil, unknownMode(mode)
		case !slices.Contains(known, key):
			return nil, fault.Invalid.Errorf("ERR_FEDERATED_COHORT_NOT_FOUND: no selected repository is in the cohort %q", key).
				WithHint("their cohorts are: %s", cmp.Or(strings.Join(known, ", "), "none"))
		case asked[Mode(mode)] != "":
			return nil, fault.Invalid.Errorf("the cohorts %s and %s cannot both answer", asked[Mode(mode)], key).
				WithHint("name one, or pass --allow-unsafe-mix")
		}
		asked[Mode(mode)] = key
	}
	return asked, nil
}
