//go:build !unix

package child

import (
	"os"
	"os/exec"
)

// prepare returns the function that passes a signal on. The console gives
// Ctrl-C to the command itself, and no other signal can be sent here.
func prepare(command *exec.Cmd) func(os.Signal) {
	return func(signal os.Signal) {
		if signal != os.Interrupt {
			_ = command.Process.Kill() // This fails only where the command has already ended.
		}
	}
}

func exitCode(state *os.ProcessState) (code int, bySignal bool) { return state.ExitCode(), false }
