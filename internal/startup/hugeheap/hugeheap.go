// Package hugeheap asks Linux, once imported, to back the first megabytes of
// the heap with huge pages, so that one page fault does the work of 512. In a
// virtual machine those faults are otherwise a third of a scan.
//
// It is only advice: where the kernel or a later runtime does not go along,
// nothing changes. It imports next to nothing, so that it is initialised ahead
// of the packages that allocate.
package hugeheap
