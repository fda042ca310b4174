package raster

import (
	"fmt"
	"math"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/memory"
)

// DefaultMaxPixels is the size limit where Options sets none. It admits a
// 200-megapixel photo and a CT scan of 512×512×900 voxels.
const DefaultMaxPixels = 250_000_000

const (
	// valuesPerPixel turns the limit on pixels into one on pixels × channels.
	valuesPerPixel = 4
	// maxChannels bounds the bookkeeping that each channel costs.
	maxChannels = 1 << 16
	// decoderBytes is what a pixel takes on its way into the channels.
	decoderBytes = 4
	// deflateRatio is the most that Deflate can expand its input.
	deflateRatio = 1032
)

// checkSize refuses the size that a header claims, if it is empty or too large.
// Once it passes, pixels × channels × 8 bytes cannot overflow.
func (o Options) checkSize(s grid.Shape, channels int) error {
	if s.Width < 1 || s.Height < 1 || s.Depth < 1 || channels < 1 {
		return fmt.Errorf("the header gives an empty size: %d×%d×%d with %d channels", s.Width, s.Height, s.Depth, channels)
	}
	limit := int64(DefaultMaxPixels)
	if o.MaxPixels > 0 {
		limit = min(o.MaxPixels, math.MaxInt64>>10)
	}
	pixels := float64(s.Width) * float64(s.Height) * float64(s.Depth)
	switch {
	case pixels > float64(limit):
		return fmt.Errorf("%s pixels is over the size limit of %d; --max-pixels raises it", grid.Describe(s), limit)
	case channels > maxChannels:
		return fmt.Errorf("%d channels is over the limit of %d", channels, maxChannels)
	case pixels*float64(channels) > valuesPerPixel*float64(limit):
		return fmt.Errorf("%s pixels of %d channels is over the size limit of %d values; --max-pixels raises it",
			grid.Describe(s), channels, valuesPerPixel*limit)
	}
	if err := memory.Check(pixels * float64(4*channels+decoderBytes)); err != nil {
		return fmt.Errorf("reading %s pixels %w", grid.Describe(s), err)
	}
	return nil
}

// checkRoom refuses a file too short to hold what its header claims even at the
// format's best compression, so that a damaged header allocates nothing.
func checkRoom(claimed, stored, ratio int) error {
	if claimed/ratio > stored {
		return errTruncated
	}
	return nil
}
