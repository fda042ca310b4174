package maxflow

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages asks for 2 MiB pages under the part of memory that fills
// them. On a large lattice, faulting in small pages costs more than the cut.
func preferHugePages(memory []int32) {
	const huge = 2 << 20
	start := unsafe.Pointer(unsafe.SliceData(memory))
	bytes, skip := unsafe.Slice((*byte)(start), 4*len(memory)), int(-uintptr(start)%huge)
	if len(bytes) >= skip+huge {
		// It is only advice, and a kernel may refuse it.
		_ = unix.Madvise(bytes[skip:][:(len(bytes)-skip)&^(huge-1)], unix.MADV_HUGEPAGE)
	}
}
