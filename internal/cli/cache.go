package cli

import (
	"errors"
	"math"
	"os"
	"runtime/debug"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"

	"github.com/supercut-ml/supercut/internal/memory"
	"github.com/supercut-ml/supercut/internal/task"
)

// workingMemory is what a thread is allowed beside the cache before the garbage
// collector hurries. It is no hard limit: a large image takes what it needs.
const workingMemory = 24 << 20

// Size is a flag's number of bytes, written like 500MB or 2GiB.
type Size int64

// CacheFlag adds --cache.
func CacheFlag(flags *pflag.FlagSet, size *Size) {
	*size = Size(min(task.DefaultCacheBytes, memory.Limit()/2))
	flags.Var(size, "cache", "hold at most this `SIZE` of features in memory, such as 500MB")
}

// Set implements pflag.Value.
func (s *Size) Set(text string) error {
	n, err := humanize.ParseBytes(text)
	if err != nil || n == 0 || n > math.MaxInt64/2 {
		return errors.New("give a size above 0, such as 500MB or 2GiB")
	}
	*s = Size(n)
	return nil
}

func (s *Size) String() string { return humanize.Bytes(uint64(*s)) }

// Type implements pflag.Value.
func (*Size) Type() string { return "size" }

// LimitMemory keeps the process near the size that --cache gives; left alone, the
// garbage collector would let it grow to twice that. It returns the part that is
// left for features. GOGC and GOMEMLIMIT override the collector's settings.
func LimitMemory(size Size, threads int) (cache int64) {
	working := int64(size)/20 + int64(threads)*workingMemory + memory.Floor
	cache = max(int64(size)-working, (int64(size)+1)/2)
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(25)
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		memory.PrepareHeap(cache/2, memory.Floor) // beyond that, pages that are only partly used would add up
		debug.SetMemoryLimit(min(cache+working, memory.Limit()/4*3))
	}
	return cache
}

// limitMemoryOfCoordinator is for a process whose images are all on workers.
func limitMemoryOfCoordinator() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(25)
		memory.PrepareHeap(0, memory.SmallFloor)
	}
}
