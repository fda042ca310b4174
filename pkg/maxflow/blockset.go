package maxflow

import "math/bits"

const (
	// block is the number of consecutive pixels that a blockSet takes or leaves.
	block = 16
	// chunk is the number of pixels that one word of a blockSet covers.
	chunk = 64 * block
)

// blockSet is a set of blocks, a bit each. Blocks are ranges of the row-major
// index, and have no bearing on where a pixel is stored.
type blockSet []uint64

func (r blockSet) pixels() (n int) {
	for _, word := range r {
		n += block * bits.OnesCount64(word)
	}
	return n
}

// addShifted adds the blocks that lie by after those of other, and by before.
func (r blockSet) addShifted(other blockSet, by int) {
	words, rest := by/64, uint(by%64)
	var up, down uint64
	for i, last := words, len(r)-1; i <= last; i++ {
		low, high := other[i-words], other[last-i+words]
		r[i] |= low<<rest | up
		r[last-i] |= high>>rest | down
		up, down = low>>(64-rest), high<<(64-rest)
	}
}

// runs yields the pixel ranges that word w holds below end.
func (r blockSet) runs(w, end int, yield func(from, n int)) {
	for word := r[w]; word != 0; {
		past := word + word&-word // The carry clears the lowest run.
		from, to := bits.TrailingZeros64(word), bits.TrailingZeros64(past)
		word &= past
		if from, to = w*chunk+from*block, min(w*chunk+to*block, end); from < to {
			yield(from, to-from)
		}
	}
}
