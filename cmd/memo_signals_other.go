//go:build !unix

package cmd

import (
	"os"
	"syscall"
)

// commandSignals returns the signals that `memo run` passes on.
func commandSignals() []os.Signal { return []os.Signal{os.Interrupt, syscall.SIGTERM} }
