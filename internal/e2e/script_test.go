package e2e

import (
	"errors"
	"flag"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/tidwall/gjson"

	"github.com/larder-cli/larder/internal/testkit"
)

var update = flag.Bool("update", false, "rewrite the golden files in the scenarios")

// scriptCommands are described in testdata/script/README.md. Other files add those of one feature.
var scriptCommands = map[string]func(ts *testscript.TestScript, negated bool, args []string){
	"exits":    exitsCommand,
	"json":     jsonCommand,
	"setenv":   setenvCommand,
	"stamp":    stampCommand,
	"expand":   expandCommand,
	"readonly": readonlyCommand,
	"matches":  matchesCommand,
}

func TestScripts(t *testing.T) {
	t.Parallel()
	hasData := os.Getenv(testkit.DataVariable) != ""
	testscript.Run(t, testscript.Params{
		Dir:                 testkit.Source(t, "testdata", "script"),
		Cmds:                scriptCommands,
		UpdateScripts:       *update,
		RequireExplicitExec: true,
		RequireUniqueNames:  true,
		Condition: func(condition string) (bool, error) {
			switch condition {
			case "data":
				return hasData, nil
			case "mounts":
				return exec.Command("unshare", "-rm", "true").Run() == nil, nil
			}
			return false, errors.New("unknown condition")
		},
		Setup: func(env *testscript.Env) error {
			env.Vars = append(env.Vars, isolatedEnv(t, env.WorkDir)...)
			env.Setenv("SOURCE", testkit.Source(t))
			if hasData {
				env.Setenv("DATA", testkit.Data(t))
			}
			return nil
		},
	})
}

func checkUsage(ts *testscript.TestScript, ok bool, usage string) {
	if !ok {
		ts.Fatalf("usage: %s", usage)
	}
}

func exitsCommand(ts *testscript.TestScript, negated bool, args []string) {
	unprivileged := len(args) > 0 && args[0] == "-unprivileged"
	if unprivileged {
		args = args[1:]
	}
	checkUsage(ts, !negated && len(args) >= 2, "exits [-unprivileged] CODE PROGRAM [ARG...]")
	want, err := strconv.Atoi(args[0])
	ts.Check(err)
	argv := args[1:]
	if unprivileged {
		argv = withoutPrivileges(argv)
	}
	got := 0
	err = ts.Exec(argv[0], argv[1:]...)
	if exitErr, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exitErr.ExitCode()
	} else {
		ts.Check(err)
	}
	if got != want {
		ts.Fatalf("exit code %d, want %d", got, want)
	}
}

// withoutPrivileges makes permission bits bind root too.
func withoutPrivileges(argv []string) []string {
	if os.Geteuid() != 0 {
		return argv
	}
	return append([]string{"setpriv", "--bounding-set=-dac_override,-dac_read_search,-fowner", "--inh-caps=-all"}, argv...)
}

func jsonField(ts *testscript.TestScript, file, path string) gjson.Result {
	document := ts.ReadFile(file)
	if !strings.HasPrefix(path, "..") && !gjson.Valid(document) {
		ts.Fatalf("%s is not one JSON document", file)
	}
	return gjson.Get(document, path)
}

func jsonCommand(ts *testscript.TestScript, negated bool, args []string) {
	checkUsage(ts, len(args) == 2 || len(args) == 3, "[!] json FILE PATH [VALUE]")
	field := jsonField(ts, args[0], args[1])
	holds := field.Exists() && (len(args) == 2 || field.String() == args[2])
	if holds == negated {
		ts.Fatalf("%s is %q (present: %t)", args[1], field.String(), field.Exists())
	}
}

func setenvCommand(ts *testscript.TestScript, negated bool, args []string) {
	checkUsage(ts, !negated && (len(args) == 2 || len(args) == 3), "setenv NAME FILE [PATH]")
	value := strings.TrimSpace(ts.ReadFile(args[1]))
	if len(args) == 3 {
		value = jsonField(ts, args[1], args[2]).String()
	}
	if value == "" {
		ts.Fatalf("no value for %s", args[0])
	}
	ts.Setenv(args[0], value)
}

func stampCommand(ts *testscript.TestScript, negated bool, args []string) {
	checkUsage(ts, !negated && (len(args) == 2 || len(args) == 3), "stamp NAME OFFSET [LAYOUT]")
	offset, err := time.ParseDuration(args[1])
	ts.Check(err)
	at := time.Now().Add(offset).UTC()
	value := strconv.FormatInt(at.Unix(), 10)
	if len(args) == 3 {
		value = at.Format(args[2])
	}
	ts.Setenv(args[0], value)
}

func expandCommand(ts *testscript.TestScript, negated bool, args []string) {
	checkUsage(ts, !negated && len(args) == 2, "expand TEMPLATE FILE")
	target := ts.MkAbs(args[1])
	ts.Check(os.MkdirAll(filepath.Dir(target), 0o777))
	ts.Check(os.WriteFile(target, []byte(os.Expand(ts.ReadFile(args[0]), ts.Getenv)), 0o666))
}

func readonlyCommand(ts *testscript.TestScript, negated bool, args []string) {
	checkUsage(ts, len(args) == 1, "[!] readonly DIR")
	ts.Check(setWritable(ts.MkAbs(args[0]), negated))
}

func setWritable(tree string, writable bool) error {
	return filepath.Walk(tree, func(path string, info fs.FileInfo, err error) error {
		if err != nil {
			return err
		}
		if writable {
			return os.Chmod(path, info.Mode()|0o200)
		}
		return os.Chmod(path, info.Mode()&^0o222)
	})
}

func matchesCommand(ts *testscript.TestScript, negated bool, args []string) {
	checkUsage(ts, !negated && (len(args) == 2 || len(args) == 3), "matches COUNT GLOB [NAME]")
	paths, err := filepath.Glob(ts.MkAbs(args[1]))
	ts.Check(err)
	if strconv.Itoa(len(paths)) != args[0] {
		ts.Fatalf("%d files match, want %s: %q", len(paths), args[0], paths)
	}
	if len(args) == 3 {
		ts.Setenv(args[2], paths[0])
	}
}
