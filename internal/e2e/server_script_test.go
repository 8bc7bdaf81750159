package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"

	"github.com/rogpeppe/go-internal/testscript"
)

// The commands of scenarios with a server:
//
//	serve NAME [ARG...]
//		starts `larder serve ARG...` on a free port, with the scenario's variables.
//		$NAME is then its URL, and its log is in NAME.log.
//	unserve [-kill] NAME
//		stops it with SIGTERM and checks that it exits with 0, or kills it.
//	http [-H 'Name: value']... STATUS TOKEN METHOD URL [BODY|@FILE]
//		makes a request, checks its status, and holds the response to openapi.yaml.
//		The body becomes stdout and the headers stderr. A TOKEN of - sends none.
func init() {
	scriptCommands["serve"] = serveCommand
	scriptCommands["unserve"] = unserveCommand
	scriptCommands["http"] = httpCommand
}

// scriptServers maps the path of a server's log to its *serverProcess.
var scriptServers sync.Map

func scriptServerLog(ts *testscript.TestScript, name string) string {
	return filepath.Join(ts.Getenv("WORK"), name+".log")
}

func serveCommand(ts *testscript.TestScript, negated bool, args []string) {
	checkUsage(ts, !negated && len(args) > 0, "serve NAME [ARG...]")
	ts.Check(ts.Exec("env", "-0")) // The only way to list a scenario's variables.
	command := exec.Command(filepath.Join(build.dir, "larder"), append([]string{"serve"}, args[1:]...)...)
	command.Dir, command.Env = ts.MkAbs("."), strings.Split(strings.TrimSuffix(ts.ReadFile("stdout"), "\x00"), "\x00")
	server, err := launchServer(command, scriptServerLog(ts, args[0]))
	ts.Check(err)
	ts.Defer(server.kill)
	scriptServers.Store(server.logPath, server)
	ts.Setenv(args[0], server.url)
}

func unserveCommand(ts *testscript.TestScript, negated bool, args []string) {
	checkUsage(ts, !negated && (len(args) == 1 || len(args) == 2 && args[0] == "-kill"), "unserve [-kill] NAME")
	found, _ := scriptServers.LoadAndDelete(scriptServerLog(ts, args[len(args)-1]))
	server, running := found.(*serverProcess)
	checkUsage(ts, running, "unserve takes the name of a running server")
	if len(args) == 2 {
		server.kill()
	} else if err := server.stop(os.Signal(syscall.SIGTERM)); err != nil {
		ts.Fatalf("%v\n%s", err, server.log())
	}
}

func httpCommand(ts *testscript.TestScript, negated bool, args []string) {
	var headers []string
	for ; len(args) > 1 && args[0] == "-H"; args = args[2:] {
		headers = append(headers, args[1])
	}
	checkUsage(ts, !negated && (len(args) == 4 || len(args) == 5), "http [-H HEADER]... STATUS TOKEN METHOD URL [BODY|@FILE]")
	body := strings.Join(args[4:], "")
	if file, ok := strings.CutPrefix(body, "@"); ok {
		body = ts.ReadFile(file)
	}
	got, err := request(args[2], args[3], strings.TrimPrefix(args[1], "-"), body, headers...)
	ts.Check(err)
	fmt.Fprint(ts.Stdout(), got.body)
	ts.Check(got.header.Write(ts.Stderr()))
	if strconv.Itoa(got.status) != args[0] {
		ts.Fatalf("status %d, want %s", got.status, args[0])
	}
}
