package sweep

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
)

// split divides the images, by their indices, into a test third and the folds
// of the other two thirds.
type split struct {
	test  []int
	folds [][]int
}

// newSplit keeps together the images that have one name: their group's, or their
// own. It orders those names by a hash with the seed and the split's number, so
// that the order of a list changes nothing.
func newSplit(names []string, seed uint64, number, folds int) split {
	images, keys := map[string][]int{}, map[string][sha256.Size]byte{}
	for i, name := range names {
		images[name], keys[name] = append(images[name], i), sha256.Sum256(fmt.Appendf(nil, "%d/%d/%s", seed, number, name))
	}
	order := slices.SortedFunc(maps.Keys(keys), func(a, b string) int {
		keyA, keyB := keys[a], keys[b]
		return bytes.Compare(keyA[:], keyB[:])
	})
	s, tested := split{folds: make([][]int, folds)}, testSize(len(order))
	for k, name := range order {
		part := &s.test
		if k >= tested {
			part = &s.folds[(k-tested)%folds]
		}
		*part = append(*part, images[name]...)
	}
	slices.Sort(s.test)
	for _, fold := range s.folds {
		slices.Sort(fold)
	}
	return s
}

// testSize is a third, to the nearest image or group.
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
