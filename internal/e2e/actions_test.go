package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
)

// action is one use of a command on the stock.
type action struct {
	line string
	// dirs names the directories of the cache that it uses. None means all.
	dirs string
	// answer is the gjson path of what must not change under a fault. Without one, that is all of stdout.
	answer string
	// lists marks what may leave out an entry, if it warns.
	lists bool
}

const (
	findings = "findings.#.[id,summary]"
	nothing  = "nothing"
)

// questions change no answer of any other.
var questions = []action{
	{line: "osv scan repo --json --offline", dirs: "osv", answer: findings},
	{line: "osv get A-7 --json --offline", dirs: "osv", answer: "advisory"},
	{line: "osv get API-one --json --offline", dirs: "osv", answer: "advisory"},
	{line: "osv query PyPI one 1.0 --json --offline", dirs: "osv", answer: findings},
	{line: "prov get $KEY --json", dirs: "prov", answer: "[status,verdict,decision]"},
	{line: "prov get $REVOKED --json", dirs: "prov", answer: "status"},
	{line: "prov replay $KEY --json", dirs: "prov", answer: "[agrees,verdict]"},
	{line: "prov replay $CARRIED --json", dirs: "prov", answer: "[agrees,verdict]"},
	{line: "prov list --json", dirs: "prov", answer: `decisions.#(veriKey=="$KEY").verdict`, lists: true},
	{line: "prov revocations --json", dirs: "prov", answer: `revocations.#(reason=="leaked").value`, lists: true},
	{line: "dl fetch $FILES/held --sha256 $SUM_held --json --offline", dirs: "dl", answer: "sha256"},
	{line: "dl fetch $FILES/carried --sha256 $SUM_carried --json --offline", dirs: "dl", answer: "sha256"},
	{line: "dl list --json", dirs: "dl", answer: `@dig:sha256`, lists: true},
	{line: "fed query needle --json", dirs: "repos federation", answer: "hits"},
	{line: "fed query --mode vulns A-7 --json", dirs: "repos osv", answer: "hits"},
	{line: "fed status --json", dirs: "repos", answer: "repos.#.[status,build.id]", lists: true},
	{line: "memo run --input repo/first.go -- cat repo/first.go", dirs: "memo"},
	{line: "memo stats", dirs: "memo", answer: nothing},
	{line: "serve token list --json", dirs: "server", answer: `[tokens.#(user=="alice").user,tokens.#(user=="bob").user]`, lists: true},
	{line: "cache inspect", answer: nothing},
	{line: "cache quarantine list", answer: nothing},
}

// writers are there to change the cache, or to write a file from it.
var writers = []action{
	{line: "osv sync --from feed2", dirs: "osv", answer: nothing},
	{line: "osv sync --from feed2 --full", dirs: "osv", answer: nothing},
	{line: "osv get API-two --json", dirs: "osv", answer: "advisory"},
	{line: "osv query PyPI two 1.0 --json", dirs: "osv", answer: findings},
	{line: "prov eval repo --artifact www/new --key trusted.key --json --offline", dirs: "prov osv", answer: "[verdict," + findings + "]"},
	{line: "prov invalidate --by verikey --value $KEY --reason wrong", dirs: "prov", answer: nothing},
	{line: "prov revocations lift $REVOCATION --reason found", dirs: "prov", answer: nothing},
	{line: "prov import --input decision.bundle --trust trusted.pub", dirs: "prov", answer: nothing},
	{line: "prov export --verikey $KEY --density strict", dirs: "prov", answer: nothing},
	{line: "dl fetch $FILES/new --json", dirs: "dl", answer: "sha256"},
	{line: "fed index", dirs: "repos federation", answer: nothing},
	{line: "fed query func --json", dirs: "repos federation", answer: "hits"},
	{line: "memo run --input repo/second.go -- cat repo/second.go", dirs: "memo"},
	{line: "memo invalidate $MEMO", dirs: "memo", answer: nothing},
	{line: "serve token add bob", dirs: "server", answer: nothing},
	{line: "serve token revoke alice", dirs: "server", answer: nothing},
	{line: "cache import --input cache.bundle --trust trusted.pub", answer: nothing},
	{line: "cache export --output -", answer: nothing},
	{line: "cache gc --max-size 1", answer: nothing},
	{line: "cache verify --repair", answer: nothing},
	{line: "cache quarantine add dl $FILES/held", dirs: "dl", answer: nothing},
	{line: "cache quarantine restore aside", dirs: "dl", answer: nothing},
	{line: "cache quarantine purge --all", dirs: "dl", answer: nothing},
}

func everyAction() []action { return slices.Concat(questions, writers) }

// name suits a subtest and its temporary directory.
func (a action) name() string {
	return strings.NewReplacer("$", "", "/", " ", "--", "").Replace(a.line)
}

// using returns the actions that use one of dirs.
func using(actions []action, dirs string) []action {
	return slices.DeleteFunc(slices.Clone(actions), func(a action) bool {
		return dirs != "" && a.dirs != "" &&
			!slices.ContainsFunc(strings.Fields(dirs), func(dir string) bool { return slices.Contains(strings.Fields(a.dirs), dir) })
	})
}

// outcome is a run of an action.
type outcome struct {
	result
	// answer is the exit code, and the part of stdout that matters.
	answer string
}

func (o outcome) String() string { return fmt.Sprintf("%.400s\n%.2000s", o.answer, o.stderr) }

// isClearError holds for a failure that says so, in words and in the exit code.
func (o outcome) isClearError() bool {
	return o.code > 0 && o.code <= 4 && strings.Contains(o.stderr, "error: ") && !strings.Contains(o.stderr, "goroutine ")
}

func (s *stock) judge(a action, got result) outcome {
	answer := got.stdout
	if a.answer != "" {
		answer = gjson.Get(got.stdout, s.expand(a.answer)).Raw
	}
	return outcome{result: got, answer: fmt.Sprintf("exit %d %s", got.code, answer)}
}

func (s *stock) perform(a action) outcome { return s.judge(a, s.run(s.words(a.line)...)) }

// rightAnswers maps each action to its outcome on a sound copy of the stock.
func (s *stock) rightAnswers(t *testing.T) map[action]outcome {
	t.Helper()
	tr, right := s.newTrial(t), map[action]outcome{}
	for _, a := range everyAction() {
		tr.restock()
		got := tr.perform(a)
		// Only what an import is yet to bring may be missing, and only the revoked decision refused.
		mayFail := strings.Contains(strings.ToLower(a.line), "carried") || strings.Contains(a.line, "$REVOKED")
		if !mayFail && (got.isClearError() || a.answer != nothing && len(got.answer) < len("exit 0 [] ")) {
			t.Fatalf("%s does not work on the stock: %s", a.line, got)
		}
		right[a] = got
	}
	return right
}

func TestTheActionsCoverEveryCommandThatUsesTheCache(t *testing.T) {
	t.Parallel()
	// These leave the cache alone, or need a server and have fault tests of their own.
	others := []string{"version", "prov verikey", "prov keygen", "prov verify", "prov attach", "fed init", "serve migrate", "cache quarantine show"}
	u := newUser(t)
	for _, path := range u.allCommands() {
		name := strings.Join(path, " ")
		isCovered := slices.ContainsFunc(everyAction(), func(a action) bool { return strings.HasPrefix(a.line, name) })
		if !isCovered && !slices.Contains(others, name) {
			t.Errorf("no action runs `larder %s`", name)
		}
	}
}
