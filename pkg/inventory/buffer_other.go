//go:build !linux

package inventory

func newBuffer(size int64) []byte { return make([]byte, 0, size) }
