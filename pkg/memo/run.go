package memo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/larder-cli/larder/pkg/memo/internal/child"
	"github.com/larder-cli/larder/pkg/memo/internal/entry"
	"github.com/larder-cli/larder/pkg/memo/internal/inputs"
)

// Run replays the command's recorded result, or else runs and records it. A
// command that fails is no error: see [Result.ExitCode]. Trouble with the cache
// or the server is logged, and the command then runs as it would without them.
//
// Once the command has started, only [Command.Signals] can end it.
func (c *Client) Run(ctx context.Context, command Command) (Result, error) {
	j, err := c.newJob(ctx, command)
	if err != nil {
		return Result{}, err
	}
	defer j.close()

	result, err := j.answer(ctx)
	if err != nil {
		return result, err
	}
	if result.Stored || result.Source == FromCache && result.Author == "" && j.Share && !j.wasOffered() {
		result.Shared = j.publish(ctx)
	}
	j.leaveTrail(result.Source != FromCache)
	return result, nil
}

func (j *job) answer(ctx context.Context) (Result, error) {
	if result, hit, err := j.replayLocal(); hit {
		return result, err
	}
	// Without the lock, as in a read-only cache, the worst is that two processes do the same work.
	if lock, err := j.root.Lock(ctx, j.entryPath(j.key)); err == nil {
		defer lock.Remove()
		j.reasons = nil
		if result, hit, err := j.replayLocal(); hit {
			return result, err
		}
	}
	if result, hit, err := j.replayRemote(ctx); hit {
		return result, err
	}
	if err := ctx.Err(); err != nil {
		return Result{}, err
	}
	return j.execute(ctx)
}

func (j *job) execute(ctx context.Context) (Result, error) {
	result := Result{Lookup: Lookup{Key: j.key, Source: FromRun, Reasons: j.missReasons()}}
	j.decided(result.Lookup)

	sink := io.Discard
	pending, createErr := j.root.Create(j.entryPath(j.key))
	if createErr == nil {
		defer pending.Discard()
		sink = pending
	}
	recorder := entry.NewRecorder(sink)
	manifest := entry.Manifest{Key: j.key, Program: filepath.Base(j.Args[0]), RanAt: j.root.Now().UTC(), Upstream: j.recipe.Upstream}
	started := time.Now()
	outcome, err := j.start(recorder)
	if err != nil {
		return result, err
	}
	manifest.Took, manifest.ExitCode, result.ExitCode = time.Since(started), outcome.Code, outcome.Code
	j.count(usage{Misses: 1})

	if outcome.Signalled || ctx.Err() != nil || outcome.Code != 0 && !j.CacheFailures {
		j.root.Logger().Debug("nothing was stored, because the command failed or was signalled")
		return result, nil
	}
	if err = createErr; err == nil {
		err = j.record(ctx, recorder, manifest)
	}
	if err == nil {
		err = pending.Commit()
	}
	if result.Stored = err == nil; !result.Stored {
		j.root.Logger().Warn("nothing was stored: " + err.Error())
	}
	return result, nil
}

func (j *job) start(recorder *entry.Recorder) (child.Outcome, error) {
	command := exec.Command(j.Args[0], j.Args[1:]...)
	command.Dir, command.Env = j.Dir, j.Environ
	if j.stdin != nil {
		command.Stdin = j.stdin
	}
	var signals <-chan os.Signal
	if j.Signals != nil {
		signals = j.Signals()
	}
	return child.Run(command, io.MultiWriter(j.Stdout, recorder.Stdout()), io.MultiWriter(j.Stderr, recorder.Stderr()), signals)
}

// record finishes the entry, unless the run cannot stand for its key.
func (j *job) record(ctx context.Context, recorder *entry.Recorder, manifest entry.Manifest) error {
	for _, output := range j.recipe.Outputs {
		if _, err := os.Lstat(filepath.Join(j.selection.Root, output)); errors.Is(err, fs.ErrNotExist) {
			if manifest.ExitCode != 0 {
				continue
			}
			return fmt.Errorf("the command did not write the output %s", output)
		}
		if err := recorder.AddOutput(j.selection.Root, output); err != nil {
			return err
		}
	}
	after, _, err := j.selection.Take(ctx, j.recipe.Inputs)
	if err != nil {
		return err
	}
	for _, change := range j.recipe.Inputs.Diff(after) {
		switch {
		case !isOutput(change.Name, j.recipe.Outputs):
			return fmt.Errorf("during the run, %s", describeChange(change))
		case change.Kind != inputs.Rewritten:
			return fmt.Errorf("during the run, %s; if the command only writes it, add --input '!PATH'", describeChange(change))
		}
	}
	j.recipe.Inputs = after // More of its stamps have settled.
	return recorder.Finish(manifest)
}

func (j *job) decided(lookup Lookup) {
	if j.Decided != nil {
		j.Decided(lookup)
	}
}

func (j *job) missReasons() []string {
	switch {
	case len(j.reasons) > 0 && j.earlier != nil:
		return append(j.recipe.differences(&j.earlier.Recipe), j.reasons...)
	case len(j.reasons) > 0:
		return j.reasons
	case j.earlier == nil:
		return []string{"these arguments have not been run in this directory before"}
	case j.earlier.Key == j.key:
		return []string{"nothing has changed, but the last run stored no entry, or it was invalidated or collected"}
	}
	return j.recipe.differences(&j.earlier.Recipe)
}
