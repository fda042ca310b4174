package grid

import (
	"encoding/binary"
	"errors"
)

// MaxClasses is the most classes that a labelling tells apart, beside the background.
const MaxClasses = 255

// OfClass returns the mask of one class against the rest. Where truth, unless nil,
// is unknown, so is the mask.
func OfClass(classes, truth []uint8, class int) []uint8 {
	mask := make([]uint8, len(classes))
	for i, c := range classes {
		if int(c) == class {
			mask[i] = Foreground
		}
	}
	for i, label := range truth {
		if label == Unknown {
			mask[i] = Unknown
		}
	}
	return mask
}

// CountClasses returns how many pixels have each class, the background first.
func CountClasses(classes []uint8, count int) []int {
	pixels := make([]int, count+1)
	for _, class := range classes {
		pixels[class]++
	}
	return pixels
}

// AlignClasses makes the classes 0 wherever the truth is not foreground.
func (ex *Example) AlignClasses() {
	for i := range ex.Classes {
		if ex.Truth[i] != Foreground {
			ex.Classes[i] = 0
		}
	}
}

// EncodeClassRuns packs a labelling of any classes as runs: a class, then a length.
func EncodeClassRuns(y []uint8) (runs []byte) {
	for from, to := 0, 0; from < len(y); from = to {
		for to < len(y) && y[to] == y[from] {
			to++
		}
		runs = binary.AppendUvarint(append(runs, y[from]), uint64(to-from))
	}
	return runs
}

// DecodeClassRuns fills y from the output of EncodeClassRuns.
func DecodeClassRuns(runs []byte, y []uint8) error {
	for len(runs) > 0 {
		n, size := binary.Uvarint(runs[1:])
		if size <= 0 || n > uint64(len(y)) {
			break
		}
		for i := range y[:n] {
			y[i] = runs[0]
		}
		y, runs = y[n:], runs[1+size:]
	}
	if len(runs) > 0 || len(y) > 0 {
		return errors.New("the run-length labelling does not fit the image")
	}
	return nil
}
