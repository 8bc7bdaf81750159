// Package cmd is larder's command line. Each command turns its flags into
// options, makes a call into pkg, and prints the result.
package cmd

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/larder-cli/larder/cmd/internal/exit"
	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/fault"
)

// interruptGrace is how long a command may take to stop by itself. Ending it
// after that is safe, because every write survives a kill.
const interruptGrace = 2 * time.Second

// Execute runs larder with the process's arguments and returns its exit code.
func Execute() int {
	a := &app{ui: term.New(os.Stdout, os.Stderr, term.Options{})}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	defer context.AfterFunc(ctx, func() {
		time.Sleep(interruptGrace)
		if !a.ownsSignals.Load() {
			os.Exit(exit.Interrupted)
		}
	})()

	command, err := newRootCommand(a, os.Args[1:]).ExecuteContextC(ctx)
	// Cobra checks commands, flags and arguments before anything is configured.
	if _, classified := errors.AsType[*fault.Error](err); err != nil && a.settings == nil && !classified {
		err = usageError(command, err)
	}
	if err != nil && ctx.Err() != nil && !a.ownsSignals.Load() {
		_ = a.ui.Close() // The exit code already says that the results are not whole.
		a.ui.Error(errors.New("interrupted"))
		return exit.Interrupted
	}

	closeErr := a.ui.Close()
	code, show := exit.Code(err)
	if show {
		a.ui.Error(err)
	}
	if closeErr != nil {
		a.ui.Error(closeErr)
		code = max(code, int(fault.KindOf(closeErr)))
	}
	return code
}
