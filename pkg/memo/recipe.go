package memo

import (
	"bufio"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/zeebo/blake3"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/memo/internal/inputs"
)

// keyScheme opens what is hashed. It changes only if a key comes to mean something else.
const keyScheme = "larder memo key 1"

// recipe is all that a key stands for. Arguments, variables and stdin may be
// secret, so it holds their hashes. Its lists are sorted.
type recipe struct {
	Args     string            `json:"args"`
	Dir      string            `json:"dir"`
	Platform string            `json:"platform"`
	Env      map[string]string `json:"env"`
	Outputs  []string          `json:"outputs"`
	Upstream []string          `json:"upstream"`
	Stdin    string            `json:"stdin"`
	Inputs   inputs.Snapshot   `json:"-"`
}

// fields hashes text so that no two sequences of it give the same bytes.
type fields struct {
	hasher *blake3.Hasher
	out    *bufio.Writer
}

func newFields() fields {
	hasher := blake3.New()
	return fields{hasher, bufio.NewWriterSize(hasher, 16<<10)}
}

func (f fields) count(n int) {
	_, _ = f.out.Write(append(strconv.AppendInt(f.out.AvailableBuffer(), int64(n), 10), ':'))
}

func (f fields) text(text string) {
	f.count(len(text))
	_, _ = f.out.WriteString(text)
}

func (f fields) list(texts ...string) {
	f.count(len(texts))
	for _, text := range texts {
		f.text(text)
	}
}

func (f fields) sum() string {
	_ = f.out.Flush() // Writing to a hash cannot fail.
	return hex.EncodeToString(f.hasher.Sum(nil))
}

func hashOf(texts ...string) string {
	digest := newFields()
	digest.list(texts...)
	return digest.sum()
}

func (r *recipe) key() string {
	digest := newFields()
	digest.list(keyScheme, r.Args, r.Dir, r.Platform, r.Stdin)
	digest.count(len(r.Env))
	for _, name := range slices.Sorted(maps.Keys(r.Env)) {
		digest.list(name, r.Env[name])
	}
	digest.list(r.Outputs...)
	digest.list(r.Upstream...)
	digest.count(len(r.Inputs))
	for i := range r.Inputs {
		digest.text(r.Inputs[i].Name)
		_, _ = digest.out.Write(r.Inputs[i].Hash[:])
	}
	return digest.sum()
}

// differences words how r differs from the recipe of an earlier run of the same command.
func (r *recipe) differences(earlier *recipe) []string {
	const mostInputsNamed = 10
	var reasons []string
	differs := func(different bool, reason string) {
		if different {
			reasons = append(reasons, reason)
		}
	}
	changes := slices.DeleteFunc(earlier.Inputs.Diff(r.Inputs), func(change inputs.Change) bool { return change.Kind == inputs.Rewritten })
	for _, change := range changes[:min(len(changes), mostInputsNamed)] {
		reasons = append(reasons, describeChange(change))
	}
	differs(len(changes) > mostInputsNamed, fmt.Sprintf("%d more inputs differ", len(changes)-mostInputsNamed))
	for _, name := range sortedSet(slices.AppendSeq(slices.Collect(maps.Keys(r.Env)), maps.Keys(earlier.Env))) {
		differs(r.Env[name] != earlier.Env[name], "the variable "+name+" changed")
	}
	differs(r.Stdin != earlier.Stdin, "stdin changed")
	differs(!slices.Equal(r.Outputs, earlier.Outputs), "the declared outputs changed")
	differs(!slices.Equal(r.Upstream, earlier.Upstream), "the upstream keys changed")
	differs(r.Dir != earlier.Dir, "the workspace root moved")
	differs(r.Platform != earlier.Platform, "the platform changed")
	return reasons
}

func describeChange(change inputs.Change) string {
	return fmt.Sprintf("the input %s %s", change.Name, change.Kind)
}

func sortedSet(texts []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(texts)))
}

// parseKey accepts a key in either letter case.
func parseKey(text string) (string, error) {
	key := strings.ToLower(strings.TrimSpace(text))
	if !isKey(key) {
		return "", fault.Invalid.Errorf("%q is no key, which is 64 hex digits", text).
			WithHint("`larder memo run --explain` prints a command's key")
	}
	return key, nil
}

func isKey(text string) bool {
	return len(text) == 2*len(inputs.Hash{}) && strings.Trim(text, "0123456789abcdef") == ""
}
