package dataset

import (
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
)

// Description says how one file is read. Its size is the upright picture's, or
// that of a volume's axes as they are stored.
type Description struct {
	Format string `json:"format"`
	Stored string `json:"stored"`
	Width  int    `json:"width"`
	Height int    `json:"height"`
	Depth  int    `json:"depth"`
	// Channels counts what the file stores, alpha too.
	Channels int `json:"channels"`
	// The statistics are of the first channel, after any palette or scaling.
	Min         float32 `json:"min"`
	Max         float32 `json:"max"`
	Mean        float64 `json:"mean"`
	MeanTopLeft float64 `json:"mean_top_left"`
	// FullScale is the value of white, or nil where the format has none.
	FullScale *float64   `json:"full_scale"`
	Palette   bool       `json:"palette"`
	Lossy     bool       `json:"lossy"`
	Spacing   [3]float64 `json:"spacing"`
	// Orientation is the EXIF orientation that was applied.
	Orientation int `json:"exif_orientation,omitempty"`
	// AxisCodes are the sides that a scan's axes run towards, such as "RAS".
	AxisCodes string `json:"axis_codes,omitempty"`

	AsMask    Reading `json:"as_mask"`
	AsStrokes Reading `json:"as_strokes"`
	// Warnings name the parts of the file that are left out or guessed.
	Warnings []string `json:"warnings"`
}

// Reading is what a file says when it is taken as a mask, or as strokes.
type Reading struct {
	// Refused says why it cannot be taken so.
	Refused    string   `json:"refused,omitempty"`
	Labels     []int    `json:"labels,omitempty"`
	Foreground int      `json:"foreground"`
	Background int      `json:"background"`
	Unknown    int      `json:"unknown"`
	Notes      []string `json:"notes,omitempty"`
}

// Describe reads a file that belongs to no data set.
func Describe(f, voxels File, opts Options) (*Description, error) {
	r, err := opts.read(f, voxels, raster.Axes(opts.Axes))
	if err != nil {
		return nil, err
	}
	s, first := r.Shape, r.Colours()[0]
	d := &Description{
		Format: string(r.Format), Stored: r.Stored, Width: s.Width, Height: s.Height, Depth: s.Depth, Channels: r.StoredChannels,
		Min: slices.Min(first), Max: slices.Max(first),
		Mean: cornerMean(first, s, s.Width, s.Height), MeanTopLeft: cornerMean(first, s, max(1, s.Width/2), max(1, s.Height/2)),
		Palette: r.Palette != nil, Lossy: r.Lossy, Spacing: r.Spacing, Orientation: r.Orientation,
		Warnings: append([]string{}, opts.imageNotes(r)...),
	}
	if white := r.FullScale; white > 0 {
		d.FullScale = &white
	}
	if r.Geometry.Oriented() {
		d.AxisCodes = r.Geometry.AxisCodes()
	}
	r.AsLabels()
	d.AsMask, d.AsStrokes = asMask(cloneFirstChannel(r), opts), asStrokes(r, opts)
	return d, nil
}

// cornerMean averages the top left corner of every slice.
func cornerMean(values []float32, s grid.Shape, width, height int) float64 {
	sum := 0.0
	for row := range height * s.Depth {
		for _, v := range values[(row/height*s.Height+row%height)*s.Width:][:width] {
			sum += float64(v)
		}
	}
	return sum / float64(width*height*s.Depth)
}

// cloneFirstChannel copies as much of a raster as interpreting it may change.
func cloneFirstChannel(r *raster.Raster) *raster.Raster {
	c := *r
	c.Channels = slices.Clone(r.Channels)
	c.Channels[0] = slices.Clone(r.Channels[0])
	return &c
}

func asMask(r *raster.Raster, opts Options) Reading {
	m, err := interpretMask(r, opts.rules())
	if err != nil {
		return Reading{Refused: err.Error()}
	}
	return Reading{
		Labels: m.labels, Notes: m.notes, Unknown: grid.Count(m.truth, grid.Unknown),
		Foreground: grid.Count(m.truth, grid.Foreground), Background: grid.Count(m.truth, grid.Background),
	}
}

func asStrokes(r *raster.Raster, opts Options) Reading {
	var notes warnings
	strokes, err := interpretStrokes(r, opts.StrokeValues, &notes)
	if err != nil {
		return Reading{Refused: err.Error()}
	}
	return Reading{
		Notes: notes, Unknown: grid.Count(strokes, grid.NoStroke),
		Foreground: grid.Count(strokes, grid.ForegroundStroke), Background: grid.Count(strokes, grid.BackgroundStroke),
	}
}
