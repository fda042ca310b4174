package unet

import (
	"math/rand/v2"
	"slices"

	"github.com/supercut-ml/supercut/internal/features/f32"
)

// mostAlarms bounds the places of false alarms that wait to be shown again.
const mostAlarms = 256

// spot is a pixel of one of the images.
type spot struct{ image, pixel int }

// batcher draws batches of patches, going through the images in shuffled turns.
// Half of a batch lies on objects, and about an eighth where the network has
// lately raised a false alarm.
type batcher struct {
	plan    *Plan
	images  []*Image
	weights []float32
	random  *rand.Rand
	order   []int
	alarms  []spot

	// The batch in hand.
	spots  []spot
	inputs []float32
	labels []uint16
}

func newBatcher(p *Plan, images []*Image, random *rand.Rand) *batcher {
	pixels := p.Batch * shapeOf(p.Patch).Len()
	return &batcher{
		plan: p, images: images, weights: imageWeights(images), random: random,
		spots: make([]spot, p.Batch), inputs: make([]float32, pixels*p.Network.Inputs), labels: make([]uint16, pixels),
	}
}

// freshPatches is how many patches of a batch surely come from the next images in turn.
func (p *Plan) freshPatches() int { return p.Batch - (p.Batch+3)/8 }

// part returns the k-th of n equal parts.
func part[T any](values []T, k, n int) []T { return values[k*len(values)/n : (k+1)*len(values)/n] }

// next returns the inputs of a new batch.
func (b *batcher) next() []float32 {
	p := b.plan
	for k := range b.spots {
		if len(b.order) == 0 {
			b.order = b.random.Perm(len(b.images))
		}
		if k >= p.freshPatches() && len(b.alarms) > 0 {
			i := b.random.IntN(len(b.alarms))
			b.spots[k] = b.alarms[i]
			b.alarms = slices.Delete(b.alarms, i, i+1)
		} else {
			b.spots[k], b.order = spot{b.order[0], b.images[b.order[0]].pick(b.random, k < p.Batch/2)}, b.order[1:]
		}
		im, inputs, labels := b.images[b.spots[k].image], part(b.inputs, k, p.Batch), part(b.labels, k, p.Batch)
		im.cut(p.place(b.random, im, b.spots[k].pixel), p.Patch, inputs, labels)
		relight(b.random, inputs, len(p.Detail), len(labels))
	}
	return b.inputs
}

// score adds the batch to the total, and replaces its logits by the loss's gradient.
func (b *batcher) score(logits []float32, total *Score) {
	for k, at := range b.spots {
		before, n := *total, len(b.spots)
		total.add(part(logits, k, n), part(b.labels, k, n), b.weights[at.image]/float32(n))
		if total.True == before.True && total.Claimed > before.Claimed {
			b.alarms = append(b.alarms[max(len(b.alarms)-mostAlarms, 0):], at, at)
		}
	}
}

// imageWeights favours the images with little foreground. In a mean of Dice over
// images, a wrong pixel costs more there; unweighted, a few large objects teach
// the network to raise false alarms beside all the small ones.
func imageWeights(images []*Image) []float32 {
	var sizes []int
	for _, im := range images {
		if im.foreground > 0 {
			sizes = append(sizes, im.foreground)
		}
	}
	slices.Sort(sizes)
	return f32.Generate(len(images), func(i int) float32 {
		if images[i].foreground == 0 {
			return 1
		}
		root := f32.Sqrt(float32(sizes[len(sizes)/2]) / float32(images[i].foreground))
		return min(root*f32.Sqrt(root), 3)
	})
}
