package pipeline

import (
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/task"
)

func TestBatchesFollowTheSizeOfTheFiles(t *testing.T) {
	file := make([]byte, batchBytes/10)
	for bytes, want := range map[int]int{0: 160, 1000: 160, len(file) / 10: 50, len(file): 5} {
		output := &task.Output{Data: file[:bytes]}
		results := slices.Repeat([]task.Prediction{{Mask: output, Overlay: output}}, 20)
		if got := (Session{Threads: 2}).nextBatch(results); got != want {
			t.Errorf("after files of %d bytes comes a batch of %d, want %d", bytes, got, want)
		}
		if got := (Session{Threads: 100}).nextBatch(results); got != 200 {
			t.Errorf("100 threads get a batch of %d", got)
		}
	}
}
