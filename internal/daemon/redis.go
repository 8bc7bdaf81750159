package daemon

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"time"
)

// Redis is a Redis server. It saves only when told to, so a restart brings
// back the data of the last SAVE, or none.
type Redis struct{ *Daemon }

// StartRedis starts an empty Redis.
func StartRedis() (*Redis, error) {
	program, err := exec.LookPath("redis-server")
	if err != nil {
		return nil, fmt.Errorf("redis-server is %w: %w", ErrNotInstalled, err)
	}
	daemon, err := newDaemon("redis")
	if err != nil {
		return nil, err
	}
	server := &Redis{daemon}
	server.command = func() *exec.Cmd {
		return exec.Command(program, "--bind", "127.0.0.1", "--port", server.port(), "--save", "")
	}
	server.isReady = func() bool { _, err := server.Do("DBSIZE"); return err == nil }
	server.stopSignal = os.Kill
	if err := server.Start(); err != nil {
		return nil, errors.Join(err, server.Close())
	}
	return server, nil
}

// URL returns the server's redis:// URL.
func (r *Redis) URL() string { return "redis://" + r.Addr }

// Do sends a command whose reply is a status or a number, and returns that.
func (r *Redis) Do(command string) (string, error) {
	conn, err := net.Dial("tcp", r.Addr)
	if err != nil {
		return "", err
	}
	defer func() { _ = conn.Close() }()
	_ = conn.SetDeadline(time.Now().Add(startTimeout)) // It fails only on a closed connection.
	fmt.Fprintf(conn, "%s\r\n", command)
	reply, err := bufio.NewReader(conn).ReadString('\n')
	if err != nil {
		return "", err
	}
	if reply[0] == '-' {
		return "", errors.New(reply)
	}
	return strings.TrimSpace(reply[1:]), nil
}
