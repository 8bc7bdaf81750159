//go:build unix

package child

import (
	"os"
	"os/exec"
	"slices"
	"syscall"

	"golang.org/x/sys/unix"
)

const signalCodeBase = 128

// prepare returns the function that passes a signal on, once the command has started.
//
// At a terminal the command stays in our process group, so that it can prompt
// and be suspended, and the terminal's own signals reach it directly.
// Elsewhere it gets a group of its own, so that a signal reaches its children too.
func prepare(command *exec.Cmd) func(os.Signal) {
	atTerminal := slices.ContainsFunc([]int{unix.Stdin, unix.Stdout, unix.Stderr}, inForeground)
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: !atTerminal}
	return func(signal os.Signal) {
		number, _ := signal.(syscall.Signal)
		// Sending fails only where the command has already ended.
		switch {
		case !atTerminal:
			_ = unix.Kill(-command.Process.Pid, number)
		case number != unix.SIGINT && number != unix.SIGQUIT:
			_ = command.Process.Signal(signal)
		}
	}
}

func inForeground(terminal int) bool {
	group, err := unix.IoctlGetInt(terminal, unix.TIOCGPGRP)
	return err == nil && group == unix.Getpgrp()
}

func exitCode(state *os.ProcessState) (code int, bySignal bool) {
	if status, ok := state.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return signalCodeBase + int(status.Signal()), true
	}
	return state.ExitCode(), false
}
