package sweep

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"slices"
)

// split divides the images, by their indices, into a test third and the folds
// of the other two thirds.
type split struct {
	test  []int
	folds [][]int
}

// newSplit orders the images by a hash of the seed, the split's number and
// their names, so that the order of a list changes nothing.
func newSplit(names []string, seed uint64, number, folds int) split {
	order, keys := make([]int, len(names)), make([][sha256.Size]byte, len(names))
	for i, name := range names {
		order[i], keys[i] = i, sha256.Sum256(fmt.Appendf(nil, "%d/%d/%s", seed, number, name))
	}
	slices.SortFunc(order, func(a, b int) int { return bytes.Compare(keys[a][:], keys[b][:]) })

	tested := testSize(len(names))
	s := split{test: order[:tested], folds: make([][]int, folds)}
	for k, i := range order[tested:] {
		s.folds[k%folds] = append(s.folds[k%folds], i)
	}
	slices.Sort(s.test)
	for _, fold := range s.folds {
		slices.Sort(fold)
	}
	return s
}

// testSize is a third, to the nearest image.
func testSize(images int) int { return (images + 1) / 3 }

// noFold stands for a trial that trains on all of a split's folds.
const noFold = -1

// images returns what a trial trains on, and what it is scored on.
func (s split) images(fold int) (training, heldOut []int) {
	heldOut = s.test
	for k, images := range s.folds {
		if k == fold {
			heldOut = images
		} else {
			training = append(training, images...)
		}
	}
	slices.Sort(training)
	return training, heldOut
}
