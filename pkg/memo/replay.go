package memo

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/larder-cli/larder/pkg/internal/stored"
	"github.com/larder-cli/larder/pkg/memo/internal/entry"
)

// clockSkew is how far ahead of ours the clock of an entry's machine may be.
const clockSkew = 5 * time.Minute

func (j *job) replayLocal() (result Result, hit bool, err error) {
	path := j.entryPath(j.key)
	stored, err := openStored(path, j.key)
	if err == nil {
		defer stored.Close()
		err = stored.Verify()
	}
	if errors.Is(err, fs.ErrNotExist) {
		return Result{}, false, nil
	}
	if err != nil {
		j.setAside(path, stored.info, err)
		j.reasons = append(j.reasons, "the stored entry is damaged")
		return Result{}, false, nil
	}
	j.root.Touch(path, stored.info)
	return j.replay(stored.Entry, FromCache)
}

// replay gives a verified entry's result, or notes why it will not do.
func (j *job) replay(found *entry.Entry, source Source) (result Result, hit bool, err error) {
	if reason := j.objection(found); reason != "" {
		j.reasons = append(j.reasons, fmt.Sprintf("the %s entry %s", source, reason))
		return Result{}, false, nil
	}
	if err := found.Restore(j.selection.Root, j.recipe.Outputs); err != nil {
		j.passOver(fmt.Sprintf("the %s entry cannot be replayed: %v", source, err))
		return Result{}, false, nil
	}
	result = Result{Lookup: Lookup{Key: j.key, Source: source, Author: found.Author, RanAt: found.RanAt}, ExitCode: found.ExitCode}
	j.decided(result.Lookup)
	j.count(usage{Hits: 1, Saved: max(found.Took, 0)})
	if err := found.Print(j.Stdout, j.Stderr); err != nil {
		return result, true, fmt.Errorf("write the command's output: %w", err)
	}
	return result, true, nil
}

func (j *job) objection(found *entry.Entry) string {
	age := j.root.Now().Sub(found.RanAt)
	switch {
	case found.Author != "" && len(j.TrustAuthors) > 0 && !slices.Contains(j.TrustAuthors, found.Author):
		return fmt.Sprintf("was shared by %s, who is no trusted author", found.Author)
	case found.ExitCode != 0 && !j.CacheFailures:
		return "is of a failure, and failures were not asked for"
	case j.TTL > 0 && age > j.TTL:
		return fmt.Sprintf("has expired: it is %s old, and the ttl is %s", age.Round(time.Millisecond), j.TTL)
	case j.TTL > 0 && age < -clockSkew:
		return "is dated in the future"
	}
	return ""
}

// passOver notes a reason for a miss that the user should hear of in any case.
func (j *job) passOver(reason string) {
	j.reasons = append(j.reasons, reason)
	j.root.Logger().Warn(reason + "; running the command here")
}

// setAside quarantines a file that was opened and found bad. One that could not be opened may be sound.
func (c *Client) setAside(path string, info fs.FileInfo, cause error) (moved bool) {
	if info == nil {
		c.root.Logger().Warn("ignoring a cache file that cannot be read", "cause", cause)
		return false
	}
	reason, _ := stored.Reason(cause)
	return c.root.Quarantine(path, info, reason, cause)
}
