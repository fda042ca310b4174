package dataset

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
)

// Summary is what sets an example apart from others, in a few numbers.
type Summary struct {
	Pixels   int `json:"pixels"`
	Channels int `json:"channels"`
	// Files is how many files the channels came from.
	Files     int  `json:"files,omitempty"`
	HasRegion bool `json:"has_region,omitempty"`
	// Merges says that the mask has several labels, which are all read as foreground.
	Merges bool `json:"merges,omitempty"`
	// Spacing is zero if the file states none.
	Spacing [3]float64 `json:"spacing,omitzero"`
	// Levels has the 2nd, 50th and 98th percentile of each of the first channels: as
	// shares of white, where there is one.
	Levels [][3]float32 `json:"levels"`
	// Sketch is the mask on a coarse grid, a bit for each point, if it is mostly foreground.
	Sketch [4]uint64 `json:"sketch,omitzero"`
}

const (
	summarisedChannels = 4
	summarisedPixels   = 512
	sketchSide         = 16
)

// Summarise describes the case from a sample of its pixels.
func (c *Case) Summarise() Summary {
	image := c.Image
	s := Summary{Pixels: image.Shape.Len(), Channels: len(image.Channels), Files: c.files, HasRegion: c.hasRegion, Merges: c.merges}
	if c.Classes == nil {
		s.Sketch = sketchOf(image.Shape, c.Truth)
	}
	if c.hasSpacing {
		s.Spacing = image.Spacing
	}
	white := float32(image.FullScale)
	if white == 0 {
		white = 1
	}
	for _, channel := range image.Channels[:min(summarisedChannels, len(image.Channels))] {
		sample := make([]float32, 0, summarisedPixels)
		for k := range uint64(summarisedPixels) {
			i, _ := bits.Mul64(k*0x9e3779b97f4a7c15, uint64(len(channel))) // the golden ratio spreads them evenly
			if image.NoData == nil || !image.NoData[i] {
				sample = append(sample, channel[i]/white)
			}
		}
		if slices.Sort(sample); len(sample) > 0 {
			n := len(sample) - 1
			s.Levels = append(s.Levels, [3]float32{sample[n/50], sample[n/2], sample[n-n/50]})
		}
	}
	return s
}

func sketchOf(shape grid.Shape, truth []uint8) (sketch [4]uint64) {
	if 2*grid.Count(truth, grid.Foreground) <= len(truth) {
		return sketch
	}
	for k := range sketchSide * sketchSide {
		x, y := (2*(k%sketchSide)+1)*shape.Width/(2*sketchSide), (2*(k/sketchSide)+1)*shape.Height/(2*sketchSide)
		if truth[x+shape.Width*(y+shape.Height*(shape.Depth/2))] == grid.Foreground {
			sketch[k/64] |= 1 << (k % 64)
		}
	}
	return sketch
}

// ReviewMasks warns if the masks are mostly foreground and nearly the same in every
// image, as a camera's field of view is.
func ReviewMasks(summaries []Summary) []string {
	const mostDifferent = sketchSide * sketchSide / 10
	for _, s := range summaries {
		different := 0
		for k, word := range s.Sketch {
			different += bits.OnesCount64(word ^ summaries[0].Sketch[k])
		}
		if s.Sketch == [4]uint64{} || different > mostDifferent {
			return nil
		}
	}
	if len(summaries) < 2 {
		return nil
	}
	return []string{"the masks are mostly foreground, and nearly the same in every image: if they are fields of view, give them to " +
		"--region and the labels to --masks; if another label or black is the object, pick it with --foreground"}
}

func describeSpacing(s [3]float64) string {
	return fmt.Sprintf("%.3g × %.3g × %.3g", s[0], s[1], s[2])
}
