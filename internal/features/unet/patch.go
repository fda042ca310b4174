package unet

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/grid"
)

// unknown is the label of a pixel that counts in no loss. The others are 0 for
// background, and from 1 for the classes.
const unknown = math.MaxUint16

// overhang is how far a patch may reach past its image, so that the network
// knows the mirrored border that prediction gives it.
const overhang = 6

// Image is an example as the network learns from it: at the plan's scale, with
// standardised intensities.
type Image struct {
	shape    grid.Shape
	channels [][]float32
	labels   []uint16
	// anchors has some pixels of each class that the image holds.
	anchors [][]int32
	// foreground counts the pixels of all classes.
	foreground int
}

// Bytes returns the memory that the image takes.
func (im *Image) Bytes() int64 { return int64(im.shape.Len() * (4*len(im.channels) + 2)) }

func sides(s grid.Shape) [3]int { return [3]int{s.Width, s.Height, s.Depth} }

func shapeOf(sides [3]int) grid.Shape {
	return grid.Shape{Width: sides[0], Height: sides[1], Depth: sides[2]}
}

// mirror folds a position into 0 to n − 1.
func mirror(i, n int) int {
	if uint(i) < uint(n) {
		return i
	}
	if i = (i%(2*n) + 2*n) % (2 * n); i >= n {
		return 2*n - 1 - i
	}
	return i
}

// pick returns a pixel at random: one of an object, if so asked and there is one.
func (im *Image) pick(random *rand.Rand, onObject bool) int {
	if !onObject || len(im.anchors) == 0 {
		return random.IntN(im.shape.Len())
	}
	class := im.anchors[random.IntN(len(im.anchors))]
	return int(class[random.IntN(len(class))])
}

// placement says where a patch lies in its image: its pixel p is at origin + Σ p[a]·axes[a].
type placement struct {
	origin [3]float64
	axes   [3][3]float64
	// whole says that every position is a pixel's centre.
	whole bool
}

// place picks a patch about a pixel, and mirrors, turns and zooms it at random.
func (p *Plan) place(random *rand.Rand, im *Image, pixel int) placement {
	size, at := sides(im.shape), placement{whole: true}
	for a := range 3 {
		if at.axes[a][a] = 1; p.Mirror[a] && random.IntN(2) == 0 {
			at.axes[a][a] = -1
		}
	}
	if p.Turn && random.IntN(2) == 0 {
		at.axes[0], at.axes[1] = at.axes[1], at.axes[0]
	}
	// Interpolation blurs thin lines, so this is rare, unless flips give no variety.
	if share := random.Float64(); share < 0.1 || share < 0.4 && p.Mirror == [3]bool{} {
		at.whole = false
		p.distort(random, &at)
	}
	anchor := [3]int{pixel % size[0], pixel / size[0] % size[1], pixel / (size[0] * size[1])}
	for a := range 3 {
		// reach is the patch's extent along the image's axis.
		reach := p.Patch[a]
		if a < 2 && math.Abs(at.axes[a][a]) < math.Abs(at.axes[1-a][a]) {
			reach = p.Patch[1-a]
		}
		start := anchor[a] - reach/8 - random.IntN(reach-reach/4)
		out := random.IntN(min(overhang, reach/8) + 1)
		low, high := -out, size[a]-reach+out
		if high < low { // the patch holds the whole image
			low, high = high, low
			start = low + random.IntN(high-low+1)
		}
		at.origin[a] = float64(min(max(start, low), high)) + float64(reach-1)/2
		for b := range 3 {
			at.origin[a] -= float64(at.axes[b][a] * float64(p.Patch[b]-1) / 2)
		}
	}
	return at
}

// distort zooms and turns a patch: within its slices, or a little about each axis if voxels are about cubes.
func (p *Plan) distort(random *rand.Rand, at *placement) {
	turns, zoomRange, angleRange := 1, float32(0.3), 0.25
	if !p.Network.Levels[0].Flat {
		turns, zoomRange, angleRange = 3, 0.15, 0.2
	}
	for u := range turns {
		zoom, angle := float64(mlp.Exp(2*zoomRange*random.Float32()-zoomRange)), 2*angleRange*random.Float64()-angleRange
		if p.Turn && u == 0 {
			angle *= math.Pi / angleRange
		}
		sin, cos := math.Sincos(angle)
		for a, axis := range at.axes {
			v := (u + 1) % 3
			at.axes[a][u], at.axes[a][v] = zoom*(cos*axis[u]-sin*axis[v]), zoom*(sin*axis[u]+cos*axis[v])
		}
	}
}

// cut copies a patch's channels and labels. Past the image's edge the channels
// are mirrored, and the labels unknown.
func (im *Image) cut(at placement, patch [3]int, inputs []float32, labels []uint16) {
	if at.whole {
		im.copyPixels(at, patch, inputs, labels)
		return
	}
	size, n, i := sides(im.shape), len(labels), 0
	for z := range patch[2] {
		for y := range patch[1] {
			for x := range patch[0] {
				var low, high [3]int // the offsets of the two neighbours along each axis
				var share [3]float32
				nearest, stride, inside := 0, 1, true
				for a := range 3 {
					position := at.origin[a] + float64(x)*at.axes[0][a] + float64(y)*at.axes[1][a] + float64(z)*at.axes[2][a]
					below, k := math.Floor(position), int(math.Floor(position+0.5))
					low[a], high[a], share[a] = stride*mirror(int(below), size[a]), stride*mirror(int(below)+1, size[a]), float32(position-below)
					nearest, stride, inside = nearest+stride*k, stride*size[a], inside && uint(k) < uint(size[a])
				}
				if labels[i] = unknown; inside {
					labels[i] = im.labels[nearest]
				}
				for c, channel := range im.channels {
					inputs[c*n+i] = interpolate(channel, &low, &high, &share)
				}
				i++
			}
		}
	}
}

// copyPixels is cut for a patch whose every axis runs along one of the image's.
func (im *Image) copyPixels(at placement, patch [3]int, inputs []float32, labels []uint16) {
	size, strides := sides(im.shape), [3]int{1, im.shape.Width, im.shape.Width * im.shape.Height}
	var offsets [3][]int
	var inside [3][]bool
	for b, axis := range at.axes {
		a := slices.IndexFunc(axis[:], func(v float64) bool { return v != 0 })
		for i := range patch[b] {
			k := int(at.origin[a]) + i*int(axis[a])
			offsets[b], inside[b] = append(offsets[b], strides[a]*mirror(k, size[a])), append(inside[b], uint(k) < uint(size[a]))
		}
	}
	for row := range patch[1] * patch[2] {
		y, z := row%patch[1], row/patch[1]
		from, to := offsets[1][y]+offsets[2][z], row*patch[0]
		for c, channel := range im.channels {
			source, out := channel[from:], inputs[c*len(labels)+to:][:len(offsets[0])]
			for x, offset := range offsets[0] {
				out[x] = source[offset]
			}
		}
		for x, offset := range offsets[0] {
			if labels[to+x] = unknown; inside[0][x] && inside[1][y] && inside[2][z] {
				labels[to+x] = im.labels[from+offset]
			}
		}
	}
}

func interpolate(v []float32, low, high *[3]int, share *[3]float32) float32 {
	mix := func(a, b, t float32) float32 { return a + t*(b-a) }
	slice := func(z int) float32 {
		return mix(mix(v[z+low[1]+low[0]], v[z+low[1]+high[0]], share[0]), mix(v[z+high[1]+low[0]], v[z+high[1]+high[0]], share[0]), share[1])
	}
	if low[2] == high[2] {
		return slice(low[2])
	}
	return mix(slice(low[2]), slice(high[2]), share[2])
}

// relight changes the gain and the offset of a patch's own channels, and the gain
// of their detail: all together, and each a little by itself.
func relight(random *rand.Rand, inputs []float32, channels, pixels int) {
	around := func(width float32) float32 { return width * (2*random.Float32() - 1) }
	gain, offset := around(0.15), around(0.15)
	for c := range channels {
		g, o := mlp.Exp(gain+around(0.05)), offset+around(0.05)
		for i, v := range inputs[c*pixels:][:pixels] {
			inputs[c*pixels+i] = g*v + o
			inputs[(channels+c)*pixels+i] *= g
		}
	}
}
