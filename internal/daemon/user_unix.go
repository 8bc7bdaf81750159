//go:build unix

package daemon

import (
	"os"
	"syscall"
)

// nobody is the user and the group that own nothing.
const nobody = 65534

// unprivileged gives dir to a user other than root, whom Postgres refuses,
// and returns the attributes that run a process as that user.
func unprivileged(dir string) (*syscall.SysProcAttr, error) {
	if os.Geteuid() != 0 {
		return nil, nil
	}
	return &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}, os.Chown(dir, nobody, nobody)
}
