//go:build unix

package cmd

import (
	"os"
	"syscall"
)

// commandSignals returns the signals that `memo run` passes on.
func commandSignals() []os.Signal {
	return []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT, syscall.SIGUSR1, syscall.SIGUSR2}
}
