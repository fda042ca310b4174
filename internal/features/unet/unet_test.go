package unet

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/nn"
)

// balls draws images that each hold one bright ball, about the middle or anywhere.
func balls(count int, size [3]int, spacing [3]float64, radius float64, fixed bool) (examples []*grid.Example) {
	random, shape := rand.New(rand.NewPCG(1, 2)), shapeOf(size)
	for range count {
		var centre [3]float64
		for a, side := range size {
			if centre[a] = random.Float64() * float64(side-1); fixed {
				centre[a] = float64(side-1)*[]float64{0.3, 0.5, 0.5}[a] + random.Float64()*min(float64(side-1), 2)
			}
		}
		ex := &grid.Example{Image: &grid.Image{Shape: shape, Spacing: spacing}, Truth: make([]uint8, shape.Len())}
		ex.Image.Channels = [][]float32{f32.Generate(shape.Len(), func(i int) float32 {
			squares := 0.0
			for a, at := range [3]int{i % size[0], i / size[0] % size[1], i / (size[0] * size[1])} {
				d := (float64(at) - centre[a]) * spacing[a]
				squares += d * d
			}
			if squares < radius*radius {
				ex.Truth[i] = grid.Foreground
			}
			return float32(ex.Truth[i]) + 0.3*float32(random.NormFloat64())
		})}
		examples = append(examples, ex)
	}
	return examples
}

var cubes = [3]float64{1, 1, 1}

func planFor(t *testing.T, examples []*grid.Example) *Plan {
	t.Helper()
	var images []geometry
	for _, ex := range examples {
		images = append(images, measure(ex))
	}
	p, err := newPlan(images, 1)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestThePlanFollowsTheData(t *testing.T) {
	if p := planFor(t, balls(8, [3]int{300, 200, 1}, cubes, 5, false)); p.Shrink != cubes || p.Position || !p.Turn || p.Patch[2] != 1 {
		t.Errorf("small objects anywhere: %+v", p)
	}
	if p := planFor(t, balls(8, [3]int{900, 600, 1}, cubes, 120, true)); p.Shrink[0] < 4 || !p.Position || p.Mirror != [3]bool{false, true} || p.Turn {
		t.Errorf("large objects on the left: %+v", p)
	}
	striped := balls(8, [3]int{300, 200, 1}, cubes, 5, false)
	for _, ex := range striped {
		for i := range ex.Truth {
			ex.Image.Channels[0][i] += float32(i % 2)
		}
	}
	if p := planFor(t, striped); p.Turn || !p.Mirror[0] {
		t.Errorf("a grain along y: %+v", p)
	}
	p := planFor(t, balls(6, [3]int{64, 64, 16}, [3]float64{1, 1, 4}, 9, false))
	if l := p.Network.Levels; !l[1].Flat || l[2].Flat || l[1].Pool != [3]int{2, 2, 1} {
		t.Errorf("thick slices: %+v", p)
	}
	finer := &grid.Image{Shape: shapeOf([3]int{128, 128, 16}), Spacing: [3]float64{0.5, 0.5, 4}}
	if got := p.workingShape(finer); got != shapeOf([3]int{64, 64, 16}) {
		t.Errorf("a finer scan is seen at %v", got)
	}
}

func TestEveryShapeHasASoundPlan(t *testing.T) {
	for _, size := range [][3]int{{1, 1, 1}, {4, 4, 1}, {3000, 2, 1}, {1, 500, 1}, {5, 5, 2}, {2, 2, 300}, {200, 200, 3}} {
		examples := balls(2, size, cubes, 2, false)
		p := planFor(t, examples)
		im := p.prepare(examples[0])
		weights, _, err := p.Train(t.Context(), Stretch{To: 2, Steps: 2}, nil, []*Image{im})
		network, openErr := nn.Open(p.Network, weights)
		if err = errors.Join(err, openErr); err != nil {
			t.Fatalf("%v: %v", size, err)
		}
		if got := p.logits([]*nn.Network{network}, im.shape, im.channels, tilePixels)[0]; len(got) != im.shape.Len() || slices.Contains(got, 0) {
			t.Errorf("%v: some pixels have no answer", size)
		}
	}
}

// The image's value is its label here, so a patch shows if the two come apart.
func TestAPatchKeepsPixelsWithTheirLabels(t *testing.T) {
	for _, size := range [][3]int{{150, 40, 1}, {30, 40, 20}} {
		examples := balls(6, size, cubes, 8, false)
		p, ex := planFor(t, examples), examples[0]
		ex.Image.Channels[0] = f32.Generate(len(ex.Truth), func(i int) float32 { return float32(ex.Truth[i]) })
		im, random, n := p.prepare(ex), rand.New(rand.NewPCG(3, 4)), shapeOf(p.Patch).Len()
		inputs, labels, hits := make([]float32, n*p.Network.Inputs), make([]uint16, n), 0
		for range 100 {
			at := p.place(random, im, im.pick(random, true))
			im.cut(at, p.Patch, inputs, labels)
			for i, label := range labels {
				// The nearest of eight neighbours has at least an eighth of the weight.
				if off := f32.Abs(inputs[i] - float32(label)); label != unknown && (off > 0.88 || at.whole && off > 0) {
					t.Fatalf("%v: a pixel of %g has the label %d", size, inputs[i], label)
				}
			}
			if slices.Contains(labels, 1) {
				hits++
			}
		}
		if hits < 95 {
			t.Errorf("%v: %d of 100 patches that were placed on the object hold some of it", size, hits)
		}
	}
}

// plainLoss is the loss from its definition.
func plainLoss(logits []float64, labels []uint16) float64 {
	n, classes := len(labels), len(logits)/len(labels)
	overlap, total, entropy, known := make([]float64, classes), make([]float64, classes), 0.0, 0.0
	for i, label := range labels {
		if label == unknown {
			continue
		}
		odds, sum := []float64{1}, 1.0
		for k := range classes {
			odds = append(odds, math.Exp(logits[k*n+i]))
			sum += odds[k+1]
		}
		entropy, known = entropy-math.Log(odds[label]/sum), known+1
		for k := range classes {
			truth := float64(is(label, k+1))
			overlap[k], total[k] = overlap[k]+truth*odds[k+1]/sum, total[k]+truth+odds[k+1]/sum
		}
	}
	loss := entropyWeight * entropy / known
	for k := range classes {
		loss += (1 - (2*overlap[k]+diceSmoothing)/(total[k]+diceSmoothing)) / float64(classes)
	}
	return loss
}

func TestTheLossGradientMatchesFiniteDifferences(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, classes := range []int{1, 3} {
		labels, logits := make([]uint16, 60), make([]float64, 60*classes)
		for i := range logits {
			logits[i], labels[i%60] = 2*random.NormFloat64(), uint16(random.IntN(classes+1))
		}
		labels[7] = unknown
		var score Score
		gradient := f32.Generate(len(logits), func(i int) float32 { return float32(logits[i]) })
		if score.add(gradient, labels, 2); math.Abs(score.Loss-plainLoss(logits, labels)) > 1e-3 {
			t.Errorf("%d classes: the loss is %g, want %g", classes, score.Loss, plainLoss(logits, labels))
		}
		for i, got := range gradient {
			moved := slices.Clone(logits)
			moved[i] += 1e-6
			if want := 2 * (plainLoss(moved, labels) - plainLoss(logits, labels)) / 1e-6; math.Abs(float64(got)-want) > 2e-5 {
				t.Fatalf("%d classes, logit %d: the slope is %g, want %g", classes, i, got, want)
			}
		}
	}
}

func TestTilesLeaveNoSeams(t *testing.T) {
	for _, size := range [][3]int{{411, 333, 1}, {90, 21, 83}} {
		examples := balls(6, size, cubes, 6, false)
		p := planFor(t, examples)
		im := p.prepare(examples[0])
		weights, _, err := p.Train(t.Context(), Stretch{To: 20, Steps: 20}, nil, []*Image{im})
		network, openErr := nn.Open(p.Network, weights)
		if err = errors.Join(err, openErr); err != nil {
			t.Fatal(err)
		}
		most := im.shape.Len() / 4
		if tiles := p.tile(im.shape, most); len(tiles[0]) < 2 || len(tiles[1])*len(tiles[2]) < 2 {
			t.Fatalf("%v is not cut both ways", size)
		}
		whole, tiled := p.logits([]*nn.Network{network}, im.shape, im.channels, math.MaxInt)[0], p.logits([]*nn.Network{network}, im.shape, im.channels, most)[0]
		low, high := f32.Bounds(whole)
		if worst := slices.Max(f32.Map(f32.Zip(whole, tiled, f32.Sub), f32.Abs)); !(worst < 0.02*(high-low)) {
			t.Errorf("%v: tiles move a logit by %g, in a range of %g", size, worst, high-low)
		}
	}
}

func TestEachNetworkGetsAPatchOfEveryImageOfALargeSet(t *testing.T) {
	const images, folded = 100_000, 75_000
	p := planFor(t, balls(8, [3]int{300, 200, 1}, cubes, 5, false))
	f, seen := p.NewFitting(images, images*300*200, 0.1), map[int]bool{}
	for s, chosen := f.Next(0, folded); chosen != nil; s, chosen = f.Next(0, folded) {
		if len(chosen) > min(stretchImages, (s.To-s.From)*p.Batch) {
			t.Fatalf("a stretch of %d steps has %d images", s.To-s.From, len(chosen))
		}
		for _, i := range chosen {
			seen[i] = true
		}
		if _, err := f.Record(s, []byte{1}, Score{}); err != nil {
			t.Fatal(err)
		}
	}
	if len(seen) != folded {
		t.Errorf("it saw %d of %d images", len(seen), folded)
	}
}

func TestADivergingNetworkIsTriedMoreGentlyAndThenRefused(t *testing.T) {
	examples := balls(2, [3]int{32, 32, 1}, cubes, 5, false)
	p := planFor(t, examples)
	im, f := p.prepare(examples[0]), p.NewFitting(2, 2*32*32, 1)
	im.channels[0] = f32.Fill(32*32, float32(math.Inf(1)))
	for attempt, rate := 1, 1.0; ; attempt++ {
		s, _ := f.Next(0, 1)
		state, score, err := p.Train(t.Context(), s, nil, []*Image{im})
		if !errors.Is(err, ErrDiverged) || s.From != 0 || s.rate(0) >= rate {
			t.Fatalf("attempt %d: %+v, error %v", attempt, s, err)
		}
		if _, err := f.Record(s, state, score); err != nil {
			if attempt != attempts || !strings.Contains(err.Error(), "network 1 diverged") {
				t.Errorf("attempt %d: %v", attempt, err)
			}
			return
		}
		rate = s.rate(0)
	}
}

func TestADeadNetworkStartsAgainAndIsNeverKeptInSilence(t *testing.T) {
	f, setbacks := &Fitting{Stretches: 4, Length: 100, Parts: 1}, 0
	for k := range Folds {
		for s, chosen := f.Next(k, 5); chosen != nil; s, chosen = f.Next(k, 5) {
			setback, err := f.Record(s, []byte{1}, Score{Patches: 1, True: 1000, Claimed: 1000, Hits: 900 * min(k, 1)})
			if err != nil {
				t.Fatal(err)
			}
			setbacks += min(len(setback), 1)
		}
	}
	if warnings := new(Fitted).Finish(f).Warnings(); setbacks != 1 || len(warnings) != 1 || !strings.Contains(warnings[0], "network 1 of 4") {
		t.Errorf("%d new starts, and the warnings %q", setbacks, warnings)
	}
}
