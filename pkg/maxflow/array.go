package maxflow

import (
	"unsafe"

	"github.com/supercut-ml/supercut/internal/memory"
)

const (
	// lanes is the number of pixels that the conversions take at a time.
	lanes = 8
	// line and page are the numbers of int32 in a cache line and in 4 KiB.
	line, page = 16, 1024
)

// array is an int32 per pixel, with a margin of zeros at both ends that is
// wider than any step. Every neighbour of every pixel can thus be read without
// a test, and so without a bounds check.
type array struct{ origin *int32 }

func (p array) at(i int) *int32 {
	return (*int32)(unsafe.Add(unsafe.Pointer(p.origin), 4*i))
}

func (p array) slice(from, to int) []int32 {
	return unsafe.Slice(p.at(from), to-from)
}

// arena hands out arrays from one allocation, which it keeps across lattices.
type arena struct {
	memory, rest   []int32
	length, margin int
}

// reset makes room for count arrays.
func (a *arena) reset(count, length, margin int) {
	a.length, a.margin = length, roundUp(margin, line)
	size := count * a.stride()
	if len(a.memory) < size {
		a.memory = make([]int32, size)
		memory.PreferHugePages(a.memory)
	}
	a.rest = a.memory
}

// stride starts each array at another place within a page, so that the arrays
// of one pixel do not compete for one cache set.
func (a *arena) stride() int { return roundUp(a.length+2*a.margin, page) + 5*line }

// array returns the next array, with zero margins and any values between them.
func (a *arena) array() array {
	clear(a.rest[:a.margin])
	clear(a.rest[a.margin+a.length:][:a.margin])
	p := array{&a.rest[a.margin]}
	a.rest = a.rest[a.stride():]
	return p
}

// zeros returns the next array, cleared.
func (a *arena) zeros() array {
	p := a.array()
	clear(p.slice(0, a.length))
	return p
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// queue is a first-in, first-out ring of pixels. Its users never put a pixel
// in it twice, so a slot per pixel is enough.
type queue struct {
	slots            array
	head, tail, size int
	count            int
}

// clear also takes the queue back to its first slots, which are in the cache.
func (q *queue) clear() { q.head, q.tail, q.count = 0, 0, 0 }

func (q *queue) push(v int) {
	*q.slots.at(q.tail) = int32(v)
	q.count++
	if q.tail++; q.tail == q.size {
		q.tail = 0
	}
}

func (q *queue) pop() int {
	v := *q.slots.at(q.head)
	q.count--
	if q.head++; q.head == q.size {
		q.head = 0
	}
	return int(v)
}
