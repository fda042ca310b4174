package memory

import (
	"syscall"
	"unsafe"
)

// PreferHugePages asks the kernel to back a large slice that is about to be filled
// with 2 MB pages. In a virtual machine, faulting it in 4 kB at a time can take
// longer than the work on it. It is only a hint, and is harmless to the neighbours
// that share the first and the last page.
func PreferHugePages[T any](values []T) {
	const hugePage = 2 << 20
	start, size := uintptr(unsafe.Pointer(unsafe.SliceData(values))), uintptr(len(values))*unsafe.Sizeof(values[0])
	if size >= hugePage/4 {
		first, end := start&^(hugePage-1), (start+size+hugePage-1)&^(hugePage-1)
		_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, first, end-first, syscall.MADV_HUGEPAGE)
	}
}
