package daemon

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
)

const registryConfig = `version: 0.1
log: {level: error, accesslog: {disabled: true}}
storage: {filesystem: {rootdirectory: data}}
http: {addr: %q, secret: test}
auth: {htpasswd: {realm: test, path: htpasswd}}
`

// StartRegistry starts an empty OCI registry without TLS, for the users in an htpasswd file's text.
func StartRegistry(htpasswd string) (*Daemon, error) {
	program, err := exec.LookPath("docker-registry")
	if err != nil {
		return nil, fmt.Errorf("docker-registry is %w: %w", ErrNotInstalled, err)
	}
	server, err := newDaemon("registry")
	if err != nil {
		return nil, err
	}
	server.command = func() *exec.Cmd { return exec.Command(program, "serve", "config.yml") }
	server.isReady = func() bool {
		response, err := http.Get("http://" + server.Addr + "/v2/")
		return err == nil && response.Body.Close() == nil
	}
	server.stopSignal = os.Kill
	err = errors.Join(
		os.WriteFile(filepath.Join(server.Dir, "config.yml"), fmt.Appendf(nil, registryConfig, server.Addr), 0o600),
		os.WriteFile(filepath.Join(server.Dir, "htpasswd"), []byte(htpasswd), 0o600),
	)
	if err == nil {
		err = server.Start()
	}
	if err != nil {
		return nil, errors.Join(err, server.Close())
	}
	return server, nil
}
