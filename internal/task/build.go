package task

import (
	"fmt"
	"io"
	"os"
	"runtime"
	"sync"

	"golang.org/x/sys/cpu"
)

// Arithmetic names what decides the last bits of this process's floating-point
// results. On amd64, math.Exp depends on whether the CPU has fused multiply-add.
func Arithmetic() string {
	if runtime.GOARCH == "amd64" && !cpu.X86.HasFMA {
		return "amd64 without FMA"
	}
	return runtime.GOARCH
}

// BuildTag names this program and its arithmetic. Stored features carry it, so
// that no process takes another's for what it would have computed itself.
var BuildTag = sync.OnceValue(func() string {
	// The linker puts a hash of the whole program near its start.
	head := make([]byte, 64<<10)
	name, _ := os.Executable()
	if program, err := os.Open(name); err == nil {
		_, _ = io.ReadFull(program, head)
		_ = program.Close()
	}
	return string(HashOf(fmt.Append(head, runtime.Version(), Arithmetic()))[:12])
})
