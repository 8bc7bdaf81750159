package hugeheap

import (
	"syscall"
	"unsafe"
)

const (
	hugePage = 2 << 20
	// advised is about how much of the heap gets huge pages.
	advised = 16 << 20
	// largeObject is a size that the runtime takes straight from the end of the heap.
	largeObject = 64 << 10
)

// padding fills the heap, untouched, to the end of the huge page that small ones have already broken up.
var padding [2][]byte

// Stacks are cut from the heap, and one that is outgrown goes back at once.
// That is the only way to have heap mapped, untouched and free without a collection.
func init() {
	padding[0] = make([]byte, largeObject)
	end := uintptr(unsafe.Pointer(&padding[0][0])) + largeObject
	padding[1] = make([]byte, max(largeObject, -end%hugePage))
	start := (end + hugePage - 1) &^ (hugePage - 1)

	growStack[[advised / 4]byte](nil)
	growStack[[advised / 2]byte](nil)
	_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, start, advised, syscall.MADV_HUGEPAGE)
}

// growStack moves the caller to a stack of about four times the size of a Frame. It writes none of it.
//
//go:noinline
func growStack[Frame any](never *Frame) {
	if never != nil {
		take(*never)
	}
}

//go:noinline
func take[Frame any](Frame) {}
