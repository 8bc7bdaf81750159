package care

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"sync"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/progress"
)

// VerifyOptions say how to verify.
type VerifyOptions struct {
	// Repair sets aside what is damaged, and rebuilds what can be.
	Repair   bool
	Progress progress.Func
}

// Verification is what rereading the cache found.
type Verification struct {
	Checked Tally    `json:"checked"`
	Damaged []Damage `json:"damaged"`
}

// Damage is an entry that failed its check.
type Damage struct {
	Item
	Problem string `json:"problem"`
	// Repaired says that the entry was set aside or rebuilt.
	Repaired bool `json:"repaired"`
}

// Unrepaired counts the damaged entries that are still in place.
func (v Verification) Unrepaired() int {
	count := 0
	for _, damage := range v.Damaged {
		if !damage.Repaired {
			count++
		}
	}
	return count
}

// Verify rereads and rehashes every entry. Damage is no error: the error names
// what could not be listed, read or repaired.
func (k *Keeper) Verify(ctx context.Context, opts VerifyOptions) (Verification, error) {
	verifiers := make([]verifier, len(k.areas))
	var group sync.WaitGroup
	for i, area := range k.areas {
		verifiers[i] = verifier{area: area, opts: opts, seen: map[identity]bool{}}
		group.Go(func() { verifiers[i].run(ctx) })
	}
	group.Wait()

	all := Verification{Damaged: []Damage{}}
	var errs []error
	for _, v := range verifiers {
		all.Checked.Count += v.Checked.Count
		all.Checked.Size += v.Checked.Size
		all.Damaged = append(all.Damaged, v.Damaged...)
		errs = append(errs, v.errs...)
	}
	return all, errors.Join(append(errs, ctx.Err())...)
}

// verifier works through one area.
type verifier struct {
	Verification
	area cache.Area
	opts VerifyOptions
	seen map[identity]bool
	errs []error
}

// run lists again after a repair, because a damaged index hides what it holds.
func (v *verifier) run(ctx context.Context) {
	for {
		entries, err := entriesOf(ctx, v.area)
		damaged := v.check(ctx, entries)
		// Repairs come last, because one may also mend damage that has yet to be reported.
		for i := range damaged {
			damaged[i].Repaired = v.opts.Repair && ctx.Err() == nil && v.repair(ctx, damaged[i].Entry)
		}
		v.Damaged = append(v.Damaged, damaged...)
		if !slices.ContainsFunc(damaged, func(damage Damage) bool { return damage.Repaired }) {
			v.errs = append(v.errs, err)
			return
		}
	}
}

// check passes over the entries that an earlier round has seen.
func (v *verifier) check(ctx context.Context, entries []cache.Entry) (damaged []Damage) {
	task := v.opts.Progress.Start("verifying "+v.area.Name(), progress.Items)
	defer task.Finish()
	for i, entry := range entries {
		if v.seen[identify(entry)] || ctx.Err() != nil {
			continue
		}
		v.seen[identify(entry)] = true
		switch _, err := v.area.Check(ctx, entry); {
		case errors.Is(err, cache.ErrGone):
		case err == nil:
			v.Checked.add(entry.Size)
		case isDamage(ctx, err):
			v.Checked.add(entry.Size)
			damaged = append(damaged, Damage{Item: Item{Area: v.area.Name(), Entry: entry}, Problem: err.Error()})
		default:
			v.errs = append(v.errs, fmt.Errorf("could not check the %s %s: %w", entry.Kind, entry.Key, err))
		}
		task.Update(int64(i+1), int64(len(entries)))
	}
	return damaged
}

// repair checks again first: another repair or another process may have mended the entry.
func (v *verifier) repair(ctx context.Context, entry cache.Entry) bool {
	if _, err := v.area.Check(ctx, entry); err == nil || errors.Is(err, cache.ErrGone) {
		return true
	}
	if err := v.area.Repair(ctx, entry); err != nil {
		v.errs = append(v.errs, fmt.Errorf("could not repair the %s %s: %w", entry.Kind, entry.Key, err))
		return false
	}
	return true
}

// isDamage tells a verdict on an entry from a failure to look at it, which is
// no reason to set the entry aside.
func isDamage(ctx context.Context, err error) bool {
	return err != nil && ctx.Err() == nil && !errors.Is(err, fs.ErrPermission)
}
