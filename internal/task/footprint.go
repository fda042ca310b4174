package task

import (
	"context"
	"fmt"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/memory"
)

// BaseBytes is about what a process takes whatever its images, most of it to fit
// a recipe.
const BaseBytes = 100_000_000

// Footprint estimates the memory that an image takes, in bytes.
type Footprint struct {
	// Kept is its features and labels, which the cache holds between rounds.
	Kept int64
	// Working is what a thread takes besides, while it is busy with the image.
	Working int64

	shape grid.Shape
}

// pixelBytes has what a pixel of the working size costs with each recipe, beside
// the image itself. The figures are measured peaks, rounded up.
var pixelBytes = map[string]struct{ kept, working, workingInVolume int64 }{
	rawRecipe:        {3, 60, 70},
	"paper":          {40, 120, 140},
	"paper-extended": {40, 120, 140},
	"strokes":        {20, 100, 140},
	"unet":           {20, 100, 100},
	"context":        {20, 200, 200},
}

// FootprintOf returns the footprint of an image that is shrunk to that many pixels.
func FootprintOf(recipe string, image *grid.Image, pixels int) Footprint {
	working := dataset.ShrunkShape(image.Shape, pixels)
	cost, channels := pixelBytes[recipe], 4*int64(len(image.Channels))
	if working.Depth > 1 {
		cost.working = cost.workingInVolume
	}
	if recipe == rawRecipe {
		cost.kept += channels
	}
	// At full size there are the channels, as much again in decoding, and the labels.
	full, n := int64(image.Shape.Len()), int64(working.Len())
	return Footprint{Kept: n * cost.kept, Working: full*(2*channels+4) + n*cost.working, shape: working}
}

// WithClasses adds what several classes take: a network has features and logits for each.
func (f Footprint) WithClasses(recipe string, classes int) Footprint {
	if more := int64(max(classes-1, 0)) * int64(f.shape.Len()); recipe != rawRecipe {
		f.Kept, f.Working = f.Kept+4*more, f.Working+4*more
	}
	return f
}

// Check refuses an image that this process could not work on even alone.
func (f Footprint) Check(file string) error {
	if err := memory.Check(float64(f.Kept + f.Working)); err != nil {
		return fmt.Errorf("%s: working on %s pixels %w; train with --pixels to work at a smaller size", file, grid.Describe(f.shape), err)
	}
	return nil
}

// sharedMemory is the memory that a process's threads share for the images in hand.
var sharedMemory = sync.OnceValues(func() (*semaphore.Weighted, int64) {
	size := memory.Limit() / 2
	return semaphore.NewWeighted(size), size
})

// reserve waits until the image fits beside those of the other threads.
func (f Footprint) reserve(ctx context.Context, file string) (release func(), err error) {
	if err := f.Check(file); err != nil {
		return nil, badInput(err)
	}
	free, size := sharedMemory()
	share := min(f.Kept+f.Working, size)
	return func() { free.Release(share) }, free.Acquire(ctx, share)
}
