//go:build !unix

package daemon

import "syscall"

func unprivileged(string) (*syscall.SysProcAttr, error) { return nil, nil }
