package live

import (
	"math"
	"slices"
	"sync"

	"github.com/supercut-ml/supercut/internal/grid"
)

// A stroke pulls at the pixels about it, by exp(−d/reach) at the geodesic
// distance d. So a correction spreads up to the nearest edge, although an automatic
// model and a saved mask know nothing of strokes.
const (
	reach  = 1 << 12
	far    = 1 << 29
	noEdge = math.MaxUint16
)

const (
	// pullStrength is the pull beside a stroke, against the usual size of a gain.
	pullStrength = 3
	// flatReach is the reach where nothing changes, as a share of the image's side.
	flatReach = 0.2
	// edgeReach is the change in colour that counts as much, in the image's standard deviations.
	edgeReach = 0.7
	// noiseFactor times the median change of colour is no edge, since noise would add up along a path.
	noiseFactor = 1.0
	// nearnessWeight is the gain, without a model, of being much nearer to one class's strokes.
	nearnessWeight = 2
)

// falloff has the pull at each 64th of the reach.
var falloff = func() (table [8 * 64]float64) {
	for k := range len(table) - 1 {
		table[k] = math.Exp(-float64(k) / 64)
	}
	return table
}()

// geodesics measures distances along paths on which changes of colour count as length.
type geodesics struct {
	// Edge k of pixel i leads back to i − strides[k], and costs costs[i][k]. All
	// arrays are padded at both ends, and edges that leave the image cost noEdge.
	strides [4]int
	costs   [][4]uint16
	padding int
	// distances are from the strokes of each label.
	distances [2][]int32
}

func newGeodesics(image *grid.Image, channels [][]float32) *geodesics {
	shape, offsets := image.Shape, grid.AxisOffsets(image.Shape)
	if shape.Depth == 1 {
		offsets = grid.AllOffsets(shape)
	}
	g := &geodesics{padding: 1}
	for k, o := range offsets {
		g.strides[k] = abs(grid.Stride(shape, o))
		g.padding = max(g.padding, g.strides[k])
	}
	g.costs = make([][4]uint16, shape.Len()+2*g.padding)
	for i := range g.costs {
		g.costs[i] = [4]uint16{noEdge, noEdge, noEdge, noEdge}
	}
	g.distances = [2][]int32{make([]int32, len(g.costs)), make([]int32, len(g.costs))}
	size := image.Spacing
	side := math.Sqrt(float64(shape.Width*shape.Height) * size[0] * size[1])
	perColour := reach / (edgeReach * max(deviation(channels), 1e-6))
	for k, o := range offsets {
		length := math.Hypot(math.Hypot(float64(o.X)*size[0], float64(o.Y)*size[1]), float64(o.Z)*size[2]) * reach / (flatReach * side)
		stride := grid.Stride(shape, o)
		change := func(i int) float64 {
			var square float32
			for _, channel := range channels {
				square += (channel[i] - channel[i+stride]) * (channel[i] - channel[i+stride])
			}
			return math.Sqrt(float64(square))
		}
		var sample []float64
		grid.EachRow(shape, o, func(from, to int) { sample = append(sample, change(from+len(sample)*31%(to-from))) })
		slices.Sort(sample)
		grid.EachRow(shape, o, func(from, to int) {
			noise := noiseFactor * sample[len(sample)/2]
			for i := from; i < to; i++ {
				edge := max(change(i)-noise, 0) * perColour
				g.costs[g.padding+max(i, i+stride)][k] = uint16(min(math.Sqrt(length*length+edge*edge)+1, noEdge))
			}
		})
	}
	return g
}

func abs(n int) int { return max(n, -n) }

// deviation is the root mean square distance of the pixels from their mean.
func deviation(channels [][]float32) float64 {
	variance := 0.0
	for _, channel := range channels {
		var sum, squares float64
		for _, v := range channel {
			sum, squares = sum+float64(v), squares+float64(v)*float64(v)
		}
		n := float64(len(channel))
		variance += max(squares/n-sum*sum/(n*n), 0)
	}
	return math.Sqrt(variance)
}

// measure finds each pixel's distance from the strokes of each class.
func (g *geodesics) measure(strokes []uint8) {
	for _, d := range g.distances {
		for i := range d {
			d[i] = far
		}
	}
	grid.EachStroke(strokes, func(i int, label uint8) { g.distances[label][g.padding+i] = 0 })
	var sweeping sync.WaitGroup
	for _, d := range g.distances {
		sweeping.Go(func() {
			g.sweep(d)
			g.sweep(d) // for paths that turn back
		})
	}
	sweeping.Wait()
}

// sweep shortens the distances along the raster order, and then against it.
func (g *geodesics) sweep(d []int32) {
	a, b, c, e, costs := g.strides[0], g.strides[1], g.strides[2], g.strides[3], g.costs
	for i := g.padding; i < len(d)-g.padding; i++ {
		cost := &costs[i]
		d[i] = min(d[i], d[i-e]+int32(cost[3]), d[i-c]+int32(cost[2]), d[i-b]+int32(cost[1]), d[i-a]+int32(cost[0]))
	}
	for i := len(d) - g.padding - 1; i >= g.padding; i-- {
		d[i] = min(d[i], d[i+e]+int32(costs[i+e][3]), d[i+c]+int32(costs[i+c][2]), d[i+b]+int32(costs[i+b][1]), d[i+a]+int32(costs[i+a][0]))
	}
}

// pull is from −1 on a background stroke to 1 on a foreground stroke.
func (g *geodesics) pull(i int) float64 {
	return g.pullOf(g.distances[grid.Foreground], g.padding+i) - g.pullOf(g.distances[grid.Background], g.padding+i)
}

// pullOf goes by the nearest of a pixel and its neighbours. An object's outermost
// pixels lie on the slope of its edge, and would otherwise be left behind as a rim.
func (g *geodesics) pullOf(d []int32, i int) float64 {
	nearest := d[i]
	for k := 0; k < len(g.strides) && nearest < 32*reach; k++ {
		if g.costs[i][k] != noEdge {
			nearest = min(nearest, d[i-g.strides[k]])
		}
		if next := i + g.strides[k]; g.costs[next][k] != noEdge {
			nearest = min(nearest, d[next])
		}
	}
	return falloff[min(int(nearest)/(reach/64), len(falloff)-1)]
}

// addNearness favours the class whose strokes are nearer.
func (g *geodesics) addNearness(gain []float64) {
	toForeground, toBackground := g.distances[grid.Foreground][g.padding:], g.distances[grid.Background][g.padding:]
	for i := range gain {
		gain[i] += nearnessWeight * float64(toBackground[i]-toForeground[i]) / float64(toBackground[i]+toForeground[i]+1)
	}
}
