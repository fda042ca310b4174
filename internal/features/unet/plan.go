package unet

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/nn"
)

// Plan is the network, and the way that it sees images. It follows from the
// training images by fixed rules, after nnU-Net.
type Plan struct {
	Volumes bool `json:"volumes"`
	// Spacing is the training images' usual voxel size. The network works on voxels
	// that are larger by the factor Shrink.
	Spacing [3]float64 `json:"spacing"`
	Shrink  [3]float64 `json:"shrink"`
	// Detail is, for each channel, the usual size of its departures from the local mean.
	Detail []float64 `json:"detail"`
	// Position says that each pixel's coordinates are inputs too.
	Position bool `json:"position"`
	// Mirror has the axes along which patches are flipped. Turn lets them turn about z.
	Mirror [3]bool `json:"mirror"`
	Turn   bool    `json:"turn"`
	// A training step takes Batch patches.
	Patch   [3]int    `json:"patch"`
	Batch   int       `json:"batch"`
	Network nn.Config `json:"network"`
}

const (
	// thickEnough is the thickness in pixels down to which objects may be shrunk.
	thickEnough = 12
	// leastSide is the length below which an image's longest side is not shrunk.
	leastSide = 128
)

// quantile returns that of the values above 0, or 0 if there are none.
func quantile(images []geometry, q float64, of func(geometry) float64) float64 {
	var values []float64
	for _, g := range images {
		if v := of(g); v > 0 {
			values = append(values, v)
		}
	}
	if slices.Sort(values); len(values) == 0 {
		return 0
	}
	return values[int(q*float64(len(values)-1)+0.5)]
}

func newPlan(images []geometry, channels int) (*Plan, error) {
	p := &Plan{Volumes: images[0].Sides[2] > 1}
	for _, g := range images {
		if g.Sides[2] > 1 != p.Volumes || len(g.Layout) != layoutShape(p.Volumes).Len() || len(g.Detail) != channels {
			return nil, errors.New("the training images mix volumes with 2-D images")
		}
	}
	var size, voxel [3]float64 // of the usual image, as the network sees it
	for a := range 3 {
		p.Spacing[a] = quantile(images, 0.5, func(g geometry) float64 { return g.Spacing[a] })
		size[a] = quantile(images, 0.5, func(g geometry) float64 { return float64(g.Sides[a]) * g.Spacing[a] }) / p.Spacing[a]
	}
	thickness := func(g geometry) float64 { return g.Thickness }
	shrink := min(min(quantile(images, 0.25, thickness), thinnestClass(images))/thickEnough, slices.Max(size[:])/leastSide)
	if shrink < 1.4 { // which would blur more than it saves
		shrink = 1
	}
	for a := range p.axes() {
		voxel[a] = max(p.Spacing[a], shrink*min(p.Spacing[0], p.Spacing[1]))
		if shrink == 1 {
			voxel[a] = p.Spacing[a]
		}
		p.Shrink[a] = voxel[a] / p.Spacing[a]
		size[a] /= p.Shrink[a]
	}
	p.Shrink[2] = max(p.Shrink[2], 1)
	p.planSymmetries(images, voxel)
	p.planNetwork(size, voxel, quantile(images, 0.9, thickness)/shrink, len(images))
	for c := range channels {
		p.Detail = append(p.Detail, max(quantile(images, 0.5, func(g geometry) float64 { return g.Detail[c] }), 0.01))
	}
	p.Network.Inputs, p.Network.Outputs = p.countInputs(), max(len(images[0].Classes), 1)
	return p, p.validate()
}

func (p *Plan) axes() int {
	if p.Volumes {
		return 3
	}
	return 2
}

// planSymmetries allows every flip and turn, except those that would take masks
// that line up to where no mask is, and turns of images that have a grain.
func (p *Plan) planSymmetries(images []geometry, voxel [3]float64) {
	const leastImages = 5
	masks := align(images, p.Volumes)
	linesUp := len(images) >= leastImages && masks.linesUp()
	p.Position = linesUp
	for a := range p.axes() {
		p.Mirror[a] = !linesUp || masks.survives(func(cell *[3]int) { cell[a] = sides(masks.shape)[a] - 1 - cell[a] })
	}
	grain := quantile(images, 0.5, func(g geometry) float64 { return g.Grain })
	square := max(voxel[0], voxel[1]) < 1.25*min(voxel[0], voxel[1])
	p.Turn = square && grain > 0.8 && grain < 1.25 && p.Mirror[0] && p.Mirror[1] && (!linesUp || masks.survives(func(cell *[3]int) { cell[0], cell[1] = cell[1], cell[0] }))
	if len(images) >= leastImages {
		p.keepClassesInPlace(images)
	}
}

// planNetwork sizes the patches, and adds levels until the network sees a whole
// patch. Thick objects get larger patches, and small sets smaller batches.
func (p *Plan) planNetwork(size, voxel [3]float64, thickness float64, images int) {
	side, widths := min(max(3*thickness, 40), 64), []int{16, 32, 48, 64}
	budget, batch := side*side, 384*side // in pixels
	if p.Volumes {
		budget, batch, widths = 9*side*side, 18*side*side, []int{16, 32, 48, 48}
	}
	batch = min(batch, max(float64(images)*size[0]*size[1]*size[2]/4, batch/4))
	patch := size
	for patch[0]*patch[1]*patch[2] > min(budget, batch/2)*1.05 {
		longest := 0
		for a := range p.axes() {
			if patch[a]*voxel[a] > patch[longest]*voxel[longest] {
				longest = a
			}
		}
		patch[longest] *= 0.98
	}
	level, left := nn.Level{Pool: [3]int{1, 1, 1}}, patch
	for _, level.Width = range widths {
		// Thick slices are neither filtered across nor pooled until the pixels have grown to match.
		finest := slices.Min(voxel[:p.axes()])
		level.Flat = !p.Volumes || voxel[2] >= 2*finest
		p.Network.Levels = append(p.Network.Levels, level)
		level.Pool = [3]int{1, 1, 1}
		for a := range p.axes() {
			if voxel[a] < 2*finest && left[a] >= 9.5 {
				level.Pool[a], voxel[a], left[a] = 2, 2*voxel[a], left[a]/2
			}
		}
		if level.Pool == [3]int{1, 1, 1} {
			break
		}
	}
	for a, step := range p.Network.Multiple() {
		p.Patch[a] = max(int(patch[a]/float64(step)+0.5), 1) * step
	}
	p.Batch = min(max(int(batch/float64(shapeOf(p.Patch).Len())+0.5), 2), 16)
}

func (p *Plan) validate() error {
	if err := p.Network.Validate(); err != nil {
		return err
	}
	if p.Network.Inputs != p.countInputs() || slices.ContainsFunc(p.Detail, func(v float64) bool { return v < 1e-3 }) {
		return errors.New("the inputs of the network are malformed")
	}
	for a, step := range p.Network.Multiple() {
		if !(p.Spacing[a] > 1e-12 && p.Spacing[a] < 1e12 && p.Shrink[a] >= 1 && p.Shrink[a] < 1e9) || p.Patch[a] < 1 || p.Patch[a] > 1024 || p.Patch[a]%max(step, 1) != 0 {
			return errors.New("the plan of the network is malformed")
		}
	}
	return nil
}

// workingShape is the shape at which the network sees an image.
func (p *Plan) workingShape(im *grid.Image) grid.Shape {
	const mostZoom = 4
	size, spacing, zoom := sides(im.Shape), spacingOf(im), [3]float64{}
	for a := range 3 {
		zoom[a] = spacing[a] / p.Spacing[a]
	}
	if slices.Min(zoom[:]) > mostZoom || slices.Max(zoom[:]) < 1.0/mostZoom { // the file has other units
		zoom = [3]float64{1, 1, 1}
	}
	for a := range 3 {
		if factor := min(zoom[a], mostZoom) / p.Shrink[a]; math.Abs(factor-1) > 0.1 {
			size[a] = max(int(float64(size[a])*factor+0.5), 1)
		}
	}
	return shapeOf(size)
}

// String describes the plan in a line.
func (p *Plan) String() string {
	var widths []string
	for _, level := range p.Network.Levels {
		widths = append(widths, fmt.Sprint(level.Width))
	}
	text := fmt.Sprintf("widths %s; %d patches of %s a step", strings.Join(widths, ", "), p.Batch, grid.Describe(shapeOf(p.Patch)))
	if shrink := slices.Max(p.Shrink[:]); shrink > 1 {
		text += fmt.Sprintf("; images shrunk %.2g times", shrink)
	}
	if p.Volumes && p.Network.Levels[0].Flat {
		text += "; thick slices"
	}
	if p.Position {
		text += "; the masks line up, so position counts"
	}
	return text
}
