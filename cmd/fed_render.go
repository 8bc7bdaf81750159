package cmd

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/internal/wording"
	"github.com/larder-cli/larder/pkg/fed"
)

// narrowestExcerpt is the room below which a hit's text goes on a line of its own.
const narrowestExcerpt = 40

func printAnswer(ui *term.UI, response *fed.Response, now time.Time) {
	if ui.IsTerminal() {
		printHitsByRepo(ui, response)
	} else {
		for _, hit := range response.Hits {
			ui.Printf("%s:%s:%d:%s\n", term.Clean(hit.Repo), term.Clean(hit.Path), hit.Line, cleanBetweenTabs(hit.Text))
		}
	}
	_ = ui.Flush() // Closing reports the failure.
	for _, warning := range response.Warnings {
		// Failures are printed as errors, with their next steps.
		if code, text, _ := strings.Cut(warning, ": "); code != "WARN_FEDERATED_REPO_FAILED" {
			ui.Warnf("%s (%s)", text, code)
		}
	}
	for _, repo := range response.Repos {
		if repo.Root != "" {
			ui.Notef("%s is %s", cmp.Or(repo.Alias, repo.ID), repo.Root)
		}
	}
	printAnswerSummary(ui, response, now)
}

// cleanBetweenTabs keeps a line's indentation for a program that reads it.
func cleanBetweenTabs(text string) string {
	parts := strings.Split(text, "\t")
	for i, part := range parts {
		parts[i] = term.Clean(part)
	}
	return strings.Join(parts, "\t")
}

// printHitsByRepo puts the repository with the best hit first.
func printHitsByRepo(ui *term.UI, response *fed.Response) {
	var order []string
	groups := map[string][]*fed.Hit{}
	for i := range response.Hits {
		hit := &response.Hits[i]
		if groups[hit.Repo] == nil {
			order = append(order, hit.Repo)
		}
		groups[hit.Repo] = append(groups[hit.Repo], hit)
	}
	for _, repo := range order {
		ui.Printf("%s\n", ui.Paint(term.Strong, term.Clean(repo)))
		for _, hit := range groups[repo] {
			place := term.Clean(hit.Path) + ":" + strconv.Itoa(hit.Line)
			gap, room := "  ", ui.Width()-utf8.RuneCountInString(place)-4
			if room < narrowestExcerpt {
				gap, room = "\n    ", max(ui.Width()-4, narrowestExcerpt/2)
			}
			if hit.Package != "" {
				room = len(hit.Text)
			}
			before, match, after := excerpt(hit, room)
			ui.Printf("  %s%s%s%s%s\n", ui.Paint(term.Accent, place), gap, before, ui.Paint(term.Bad, match), after)
		}
		ui.Printf("\n")
	}
}

// excerpt cuts a line to about room characters around its match.
func excerpt(hit *fed.Hit, room int) (before, match, after string) {
	start := min(max(hit.Match[0], 0), len(hit.Text))
	end := min(max(hit.Match[1], start), len(hit.Text))
	head := []rune(term.Clean(strings.TrimLeft(hit.Text[:start], " \t")))
	middle, tail := []rune(term.Clean(hit.Text[start:end])), []rune(term.Clean(hit.Text[end:]))
	if len(middle) > room {
		middle, tail = middle[:room-1], []rune("…")
	}
	room = max(2, room-len(middle))
	if keep := max(room/2, room-len(tail)); len(head) > keep {
		head = append([]rune("…"), head[len(head)-keep+1:]...)
	}
	if keep := max(1, room-len(head)); len(tail) > keep {
		tail = append(tail[:keep-1], '…')
	}
	return string(head), string(middle), string(tail)
}

// printAnswerSummary says where the answer came from, how old it is and what it could not see.
func printAnswerSummary(ui *term.UI, response *fed.Response, now time.Time) {
	answered := slices.DeleteFunc(slices.Clone(response.Repos), func(repo fed.RepoAnswer) bool {
		return repo.Build == "" || repo.Status == fed.StatusExcluded
	})
	if len(answered) == 0 {
		return
	}
	oldest := slices.MinFunc(answered, func(a, b fed.RepoAnswer) int { return a.IndexedAt.Compare(b.IndexedAt) })
	summary := wording.Count(len(response.Hits), "hit")
	if response.Truncated {
		summary = "the best " + summary + " (--all has more)"
	}
	summary += fmt.Sprintf(" from %s, indexed up to %s ago", wording.Count(len(answered), "repository"), wording.Age(now.Sub(oldest.IndexedAt)))
	if response.Cache.Hit {
		summary += " (cached answer)"
	}
	ui.Notef("%s", summary)
	var feeds []string
	for _, feed := range response.Feeds {
		text := fmt.Sprintf("%s %s old", feed.Ecosystem, wording.Age(now.Sub(feed.AsOf)))
		if feed.Unsigned {
			text += " (unsigned)"
		}
		feeds = append(feeds, text)
	}
	if len(feeds) > 0 {
		ui.Notef("advisories: %s", strings.Join(feeds, ", "))
	}
	_, inCode := response.Meta.Cohorts[fed.Code]
	_, inProse := response.Meta.Cohorts[fed.Prose]
	var skipped fed.Skipped
	for _, repo := range answered {
		skipped.Binary, skipped.TooLarge = skipped.Binary+repo.Skipped.Binary, skipped.TooLarge+repo.Skipped.TooLarge
	}
	if text := describeSkipped(skipped); text != "" && len(response.Hits) == 0 && (inCode || inProse) {
		ui.Notef("files that were not searched: %s", text)
	}
}
