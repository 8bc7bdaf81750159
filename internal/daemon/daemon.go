// Package daemon runs a real Postgres or Redis on loopback, for tests and benchmarks.
package daemon

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// ErrNotInstalled says that the server's program was not found.
var ErrNotInstalled = errors.New("not installed")

const startTimeout = time.Minute

// Daemon is a server process with a directory and a port of its own.
type Daemon struct {
	// Addr is the host and port, which stay the same across restarts.
	Addr string
	// Dir holds the server's data.
	Dir string

	command    func() *exec.Cmd
	isReady    func() bool
	stopSignal os.Signal
	process    *os.Process
	exited     chan struct{}
}

func newDaemon(name string) (*Daemon, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	defer func() { _ = listener.Close() }()
	dir, err := os.MkdirTemp("", "larder-"+name)
	return &Daemon{Addr: listener.Addr().String(), Dir: dir}, err
}

func (d *Daemon) port() string {
	_, port, _ := net.SplitHostPort(d.Addr) // A listener's address has one.
	return port
}

// Start starts the server, or starts it again, and waits until it answers.
func (d *Daemon) Start() error {
	log, err := os.Create(filepath.Join(d.Dir, "log"))
	if err != nil {
		return err
	}
	defer log.Close()
	command := d.command()
	command.Dir, command.Stdout, command.Stderr = d.Dir, log, log
	if err := command.Start(); err != nil {
		return err
	}
	exited := make(chan struct{})
	d.process, d.exited = command.Process, exited
	go func() {
		_ = command.Wait() // Its log says more than its exit code.
		close(exited)
	}()
	deadline := time.After(startTimeout)
	for !d.isReady() {
		select {
		case <-time.After(10 * time.Millisecond):
			continue
		case <-exited:
		case <-deadline:
		}
		d.Stop()
		text, _ := os.ReadFile(log.Name())
		return fmt.Errorf("%s did not start:\n%s", command.Path, text)
	}
	return nil
}

// Stop ends the server abruptly, as a crash would. Its directory stays.
func (d *Daemon) Stop() {
	if d.process == nil {
		return
	}
	if d.process.Signal(d.stopSignal) != nil {
		_ = d.process.Kill() // It has already ended, or the system has no such signal.
	}
	<-d.exited
	d.process = nil
}

// Close stops the server and removes its data.
func (d *Daemon) Close() error {
	d.Stop()
	return os.RemoveAll(d.Dir)
}
