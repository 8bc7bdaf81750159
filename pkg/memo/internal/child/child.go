// Package child runs a command with its output streamed and signals passed on.
package child

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/larder-cli/larder/pkg/fault"
)

// drainPatience is how long output may go on after a signalled command has ended.
const drainPatience = time.Second

// Outcome is how a command ended.
type Outcome struct {
	// Code is 128 plus the signal's number where a signal ended it, as in a shell.
	Code int
	// Signalled also holds where the command caught the signal and exited by itself.
	Signalled bool
}

// Run runs command to its end, and to the end of its output. Its Stdout and Stderr must be unset.
func Run(command *exec.Cmd, stdout, stderr io.Writer, signals <-chan os.Signal) (Outcome, error) {
	var copies errgroup.Group
	// Pipes of our own let the wait for the process be told from the wait for its output.
	outPipe, err := pipeTo(stdout, &copies)
	if err != nil {
		return Outcome{}, err
	}
	errPipe, err := pipeTo(stderr, &copies)
	if err != nil {
		return Outcome{}, errors.Join(err, outPipe.Close())
	}
	command.Stdout, command.Stderr = outPipe, errPipe
	forward := prepare(command)
	err = command.Start()
	_, _ = outPipe.Close(), errPipe.Close() // The command has its own copies.
	if err != nil {
		return Outcome{}, fault.Invalid.Errorf("cannot start the command: %w", err).
			WithHint("check its name and PATH; for a pipeline or a shell's built-in, use: -- sh -c '...'")
	}

	exited, drained := inBackground(command.Wait), inBackground(copies.Wait)
	var outcome Outcome
	var copyErr error
	var giveUp <-chan time.Time
	for exited != nil || drained != nil {
		select {
		case signal := <-signals:
			outcome.Signalled = true
			forward(signal)
		case err := <-exited:
			if command.ProcessState == nil {
				return outcome, fmt.Errorf("wait for the command: %w", err)
			}
			code, bySignal := exitCode(command.ProcessState)
			outcome, exited = Outcome{Code: code, Signalled: outcome.Signalled || bySignal}, nil
		case copyErr = <-drained:
			drained = nil
		case <-giveUp:
			drained = nil
		}
		if exited == nil && outcome.Signalled && giveUp == nil {
			giveUp = time.After(drainPatience)
		}
	}
	if copyErr != nil {
		return outcome, fmt.Errorf("write the command's output: %w", copyErr)
	}
	return outcome, nil
}

func pipeTo(w io.Writer, copies *errgroup.Group) (*os.File, error) {
	reader, writer, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	copies.Go(func() error {
		defer reader.Close()
		_, err := io.Copy(w, reader)
		return err
	})
	return writer, nil
}

func inBackground(wait func() error) <-chan error {
	done := make(chan error, 1)
	go func() { done <- wait() }()
	return done
}
