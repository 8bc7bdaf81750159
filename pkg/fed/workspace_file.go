package fed

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tidwall/gjson"
	"github.com/tidwall/pretty"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/textenc"
)

const (
	workspaceVersion = 1
	maxWorkspaceSize = 16 << 20
)

type workspaceFile struct {
	SchemaVersion int          `json:"schemaVersion"`
	Name          string       `json:"name,omitempty"`
	CacheRoot     string       `json:"cacheRoot,omitempty"`
	Defaults      repoSettings `json:"defaults,omitzero"`
	Repos         []listedRepo `json:"repos"`
}

type listedRepo struct {
	Root  string `json:"root"`
	Alias string `json:"alias"`
	repoSettings
}

// repoSettings are nil where the file is silent.
type repoSettings struct {
	Enabled  *bool    `json:"enabled"`
	Priority *int     `json:"priority"`
	Tags     []string `json:"tags"`
}

// over fills in every field, from defaults or with the built-in value.
func (s repoSettings) over(defaults repoSettings) repoSettings {
	if s.Tags == nil {
		s.Tags = defaults.Tags
	}
	return repoSettings{cmp.Or(s.Enabled, defaults.Enabled, new(true)), cmp.Or(s.Priority, defaults.Priority, new(0)), normalWords(s.Tags)}
}

// normalWords returns words trimmed, in lower case, sorted and each once.
func normalWords(words []string) []string {
	var normal []string
	for _, word := range words {
		if word = strings.ToLower(strings.TrimSpace(word)); word != "" {
			normal = append(normal, word)
		}
	}
	return sortedSet(normal)
}

// sortedSet returns a sorted copy without repeats, which is never nil.
func sortedSet[T cmp.Ordered](items []T) []T {
	set := append([]T{}, items...)
	slices.Sort(set)
	return slices.Compact(set)
}

func badWorkspace(path string, err error) error {
	return fault.Invalid.Errorf("%s: %w", path, err).WithHint("mend the file, or write it anew with `larder fed init --force DIR...`")
}

func readWorkspaceFile(path string) (file workspaceFile, _ error) {
	data, _, err := cache.ReadFile(path, maxWorkspaceSize)
	if err != nil {
		return file, fault.Invalid.Errorf("read the workspace: %w", err).WithHint("`larder fed init DIR...` writes one")
	}
	if data, err = textenc.Decode(data); err != nil {
		return file, badWorkspace(path, err)
	}
	data = pretty.SpecInPlace(data) // Comments and trailing commas become spaces.
	if !utf8.Valid(data) {
		return file, badWorkspace(path, errors.New("the file is neither UTF-8 nor UTF-16"))
	}
	if version := gjson.GetBytes(data, "schemaVersion").Int(); version > workspaceVersion {
		return file, fault.Invalid.Errorf("%s: schemaVersion is %d, and this larder reads %d", path, version, workspaceVersion).WithHint("upgrade larder")
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&file); err != nil {
		return file, badWorkspace(path, explainJSON(data, err))
	}
	if len(bytes.TrimSpace(data[decoder.InputOffset():])) > 0 {
		return file, badWorkspace(path, errors.New("there is text after the closing brace"))
	}
	if err := file.validate(); err != nil {
		return file, badWorkspace(path, err)
	}
	return file, nil
}

func explainJSON(data []byte, err error) error {
	lineAt := func(offset int64) int { return 1 + bytes.Count(data[:min(offset, int64(len(data)))], []byte{'\n'}) }
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: %w", lineAt(syntax.Offset), err)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		field := strings.Replace(mismatch.Field, "repoSettings.", "", 1)
		return fmt.Errorf("line %d: %s cannot be a JSON %s", lineAt(mismatch.Offset), cmp.Or(field, "a workspace"), mismatch.Value)
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the file is empty or cut short")
	}
	return errors.New(strings.TrimPrefix(err.Error(), "json: "))
}

func (f workspaceFile) validate() error {
	if f.SchemaVersion != workspaceVersion {
		return fmt.Errorf("schemaVersion must be %d", workspaceVersion)
	}
	if len(f.Repos) == 0 {
		return errors.New("repos is empty")
	}
	for i, repo := range f.Repos {
		if strings.TrimSpace(repo.Root) == "" {
			return fmt.Errorf("repos[%d] has no root", i)
		}
		if strings.ContainsFunc(repo.Alias, breaksAlias) {
			return fmt.Errorf("the alias %q has a colon or a control character", repo.Alias)
		}
	}
	return nil
}

// breaksAlias keeps repo:path:line:text readable.
func breaksAlias(r rune) bool { return r == ':' || unicode.IsControl(r) }

// InitWorkspace writes a [WorkspaceFile] in dir, with a repository for each of
// roots. It replaces an existing one only if told to.
func InitWorkspace(dir string, roots []string, replace bool) (*Workspace, error) {
	dir, err := realDir(dir)
	if err != nil {
		return nil, err
	}
	path := filepath.Join(dir, WorkspaceFile)
	if _, err := os.Lstat(path); err == nil && !replace {
		return nil, fault.Invalid.Errorf("%s exists already", path).WithHint("edit it, or pass --force to replace it")
	}
	file, aliases, listed := workspaceFile{SchemaVersion: workspaceVersion}, map[string]bool{}, map[string]bool{}
	for _, given := range roots {
		root := filepath.Clean(given)
		if !filepath.IsAbs(root) {
			root = filepath.Join(dir, root)
		} else if parent, err := realDir(filepath.Dir(root)); err == nil {
			root = filepath.Join(parent, filepath.Base(root))
		}
		realPath, err := new(rootResolver).resolve(root)
		if err != nil {
			return nil, fault.Invalid.Errorf("%s cannot be a repository: %w", given, err).WithHint("name directories only, as `*/` does")
		}
		if !listed[realPath] {
			listed[realPath] = true
			file.Repos = append(file.Repos, listedRepo{relativeTo(dir, root), freeAlias(root, aliases), repoSettings{}.over(repoSettings{})})
		}
	}
	if err := file.validate(); err != nil {
		return nil, fault.Invalid.Wrap(err)
	}
	workspace, err := newWorkspace(path, file)
	if err != nil {
		return nil, err
	}
	const preface = "// The repositories that `larder fed` searches. Roots are relative to this file.\n"
	return workspace, cache.WriteFile(path, append([]byte(preface), pretty.Pretty(compactJSON(file))...))
}

func freeAlias(root string, taken map[string]bool) string {
	name := strings.Join(strings.FieldsFunc(strings.TrimSpace(filepath.Base(root)), breaksAlias), "-")
	alias := name
	for n := 2; taken[strings.ToLower(alias)]; n++ {
		alias = name + "-" + strconv.Itoa(n)
	}
	taken[strings.ToLower(alias)] = true
	return alias
}
