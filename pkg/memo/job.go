package memo

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/zeebo/blake3"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/memo/internal/entry"
	"github.com/larder-cli/larder/pkg/memo/internal/inputs"
)

// job is a command with its key worked out.
type job struct {
	Command
	*Client
	selection inputs.Selection
	recipe    recipe
	key       string
	// stdin holds a copy of the input, which is read once for the key and again by the command.
	stdin *os.File
	// earlier is nil before the first run of this command in this directory.
	earlier *trail

	// reasons collects why entries were passed over.
	reasons []string
	// serverFailed keeps a server that is down from delaying the run twice.
	serverFailed bool
}

func (c *Client) newJob(ctx context.Context, command Command) (*job, error) {
	if len(command.Args) == 0 {
		return nil, fault.Invalid.Errorf("there is no command to run")
	}
	command.Stdout, command.Stderr = cmp.Or(command.Stdout, io.Discard), cmp.Or(command.Stderr, io.Discard)
	dir, err := realPath(cmp.Or(command.Dir, "."))
	if err != nil {
		return nil, fault.Invalid.Errorf("the command's directory: %w", err)
	}
	j := &job{Command: command, Client: c}
	j.selection = inputs.Selection{Root: workspaceRoot(dir), Dir: dir, Patterns: command.Inputs}
	// A cache that does not exist yet will be found at the path as given.
	j.selection.Skip, _ = realPath(c.root.Path())
	if err := j.describe(); err != nil {
		return nil, err
	}

	j.earlier = c.readTrail(j.trailPath())
	var known inputs.Snapshot
	if j.earlier != nil {
		known = j.earlier.Recipe.Inputs
	}
	var unmatched []string
	if j.recipe.Inputs, unmatched, err = j.selection.Take(ctx, known); err != nil {
		return nil, err
	}
	for _, pattern := range unmatched {
		c.root.Logger().Warn("no file matches the input " + pattern)
	}
	if err := j.spoolStdin(); err != nil {
		j.close()
		return nil, fmt.Errorf("read stdin: %w", err)
	}
	j.key = j.recipe.key()
	return j, nil
}

// describe fills in the parts of the recipe that need no reading.
func (j *job) describe() error {
	dir, err := filepath.Rel(j.selection.Root, j.selection.Dir)
	if err != nil {
		return err
	}
	j.recipe = recipe{Args: hashOf(j.Args...), Dir: filepath.ToSlash(dir), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if j.recipe.Env, err = hashVariables(j.Env, j.Environ); err != nil {
		return err
	}
	if j.recipe.Outputs, err = outputNames(j.Outputs, j.selection); err != nil {
		return err
	}
	for _, text := range j.After {
		key, err := parseKey(text)
		if err != nil {
			return err
		}
		j.recipe.Upstream = append(j.recipe.Upstream, key)
	}
	j.recipe.Upstream = sortedSet(j.recipe.Upstream)
	return nil
}

func hashVariables(names, environ []string) (map[string]string, error) {
	hashes := make(map[string]string, len(names))
	for _, name := range names {
		if name == "" || strings.Contains(name, "=") {
			name, _, _ = strings.Cut(name, "=")
			return nil, fault.Invalid.Errorf("the variable %q must be given by its name alone", name).
				WithHint("set it in the environment: NAME=value larder memo run --env NAME ...")
		}
		hashes[name] = "unset"
		for _, assignment := range environ {
			found, value, _ := strings.Cut(assignment, "=")
			if found == name || runtime.GOOS == "windows" && strings.EqualFold(found, name) {
				hashes[name] = hashOf(name, value)
			}
		}
	}
	return hashes, nil
}

// outputNames returns the outputs relative to the workspace root, without those that lie in another.
func outputNames(outputs []string, where inputs.Selection) ([]string, error) {
	var names []string
	for _, output := range outputs {
		path := output
		if !filepath.IsAbs(path) {
			path = filepath.Join(where.Dir, path)
		}
		name, err := filepath.Rel(where.Root, path)
		if err != nil || name == "." || !filepath.IsLocal(name) {
			return nil, fault.Invalid.Errorf("the output %q is not inside the workspace %s", output, where.Root).
				WithHint("name a file or a directory below it; the workspace is the git top level, else the current directory")
		}
		names = append(names, filepath.ToSlash(name))
	}
	var outermost []string
	for _, name := range sortedSet(names) {
		if !isOutput(name, outermost) {
			outermost = append(outermost, name)
		}
	}
	return outermost, nil
}

func isOutput(name string, outputs []string) bool {
	return slices.ContainsFunc(outputs, func(output string) bool { return entry.Within(name, output) })
}

// realPath returns the absolute path, also with an error about its links.
func realPath(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	resolved, err := filepath.EvalSymlinks(path)
	return cmp.Or(resolved, path), err
}

// workspaceRoot returns the git top level, else dir. In a worktree or a submodule, .git is a file.
func workspaceRoot(dir string) string {
	for candidate := dir; ; candidate = filepath.Dir(candidate) {
		if _, err := os.Lstat(filepath.Join(candidate, ".git")); err == nil {
			return candidate
		}
		if candidate == filepath.Dir(candidate) {
			return dir
		}
	}
}

// spoolStdin keeps the copy outside the cache, which may be read-only.
func (j *job) spoolStdin() (err error) {
	if j.Stdin == nil {
		return nil
	}
	if j.stdin, err = os.CreateTemp("", "larder-stdin"); err != nil {
		return err
	}
	_ = os.Remove(j.stdin.Name()) // Where an open file can be unlinked, not even a kill leaves it behind.
	hasher := blake3.New()
	_, copyErr := io.Copy(io.MultiWriter(j.stdin, hasher), j.Stdin)
	_, seekErr := j.stdin.Seek(0, io.SeekStart)
	j.recipe.Stdin = hex.EncodeToString(hasher.Sum(nil))
	return errors.Join(copyErr, seekErr)
}

func (j *job) close() {
	if j.stdin != nil {
		_, _ = j.stdin.Close(), os.Remove(j.stdin.Name())
	}
}
