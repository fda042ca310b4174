package memory

import "syscall"

func preferHugePages(region []byte) { _ = syscall.Madvise(region, syscall.MADV_HUGEPAGE) } // a hint
