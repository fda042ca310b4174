package raster

import (
	"syscall"
	"unsafe"
)

// preferHugePages asks for memory that is about to be filled to come 2 MB at a
// time. In a virtual machine, faulting it in 4 kB at a time takes several times
// as long as converting the pixels. The hint is harmless to the neighbours that
// share the first and the last page.
func preferHugePages(values []float32) {
	const hugePage = 2 << 20
	if 4*len(values) < hugePage/4 {
		return
	}
	start := uintptr(unsafe.Pointer(unsafe.SliceData(values)))
	end := (start + 4*uintptr(len(values)) + hugePage - 1) &^ (hugePage - 1)
	start &^= hugePage - 1
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, start, end-start, syscall.MADV_HUGEPAGE)
}
