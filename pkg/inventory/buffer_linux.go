package inventory

import "syscall"

const hugePageSize = 2 << 20

// newBuffer asks for huge pages under a large buffer. Faulting it in by small
// ones takes longer than parsing what it holds.
func newBuffer(size int64) []byte {
	buffer := make([]byte, size)
	if size >= 2*hugePageSize {
		_ = syscall.Madvise(buffer, syscall.MADV_HUGEPAGE) // Only a hint.
	}
	return buffer[:0]
}
