package nn

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/nn/kernel"
)

type example struct {
	name   string
	config Config
	extent
}

var examples = []example{
	{"picture", Config{3, 2, []Level{{16, true, [3]int{}}, {32, true, [3]int{2, 2, 1}}, {48, true, [3]int{2, 2, 1}}}}, extent{20, 12, 1, 2}},
	{"volume", Config{1, 3, []Level{{16, false, [3]int{}}, {32, false, [3]int{2, 2, 2}}}}, extent{10, 6, 4, 2}},
	{"thick slices", Config{2, 17, []Level{{32, true, [3]int{}}, {16, false, [3]int{1, 2, 1}}, {16, false, [3]int{2, 1, 2}}}}, extent{6, 6, 2, 1}},
	{"one level, many blocks", Config{5, 1, []Level{{16, false, [3]int{}}}}, extent{41, 5, 6, 1}},
}

func (e extent) shape() grid.Shape { return grid.Shape{Width: e.x, Height: e.y, Depth: e.z} }

func noise(seed uint64, n int) []float32 {
	random, values := rand.NewPCG(seed, 1), make([]float32, n)
	for i := range values {
		values[i] = float32(int64(random.Uint64())>>40) / (1 << 23)
	}
	return values
}

// train takes steps on noise. Each batch depends only on the step's number.
func (x example) train(t *Trainer, steps int) *Trainer {
	for range steps {
		logits := t.Forward(noise(t.steps, x.pixels()*x.config.Inputs), x.images, x.shape())
		t.Backward(noise(t.steps+1000, len(logits)))
		t.Step(0.01, 0.1)
	}
	return t
}

func checkClose(t *testing.T, got []float32, want []float64, tolerance float64) {
	t.Helper()
	worst, size := 0.0, 0.0
	for i, w := range want {
		worst, size = max(worst, math.Abs(float64(got[i])-w)), max(size, math.Abs(w))
	}
	if len(got) != len(want) || !(worst < tolerance*size) {
		t.Errorf("%d values for %d, off by up to %g in %g", len(got), len(want), worst, size)
	}
}

func TestLogitsMatchTheReference(t *testing.T) {
	for _, x := range examples {
		t.Run(x.name, func(t *testing.T) {
			trainer := x.train(NewTrainer(x.config, 1), 3)
			inputs := noise(7, x.pixels()*x.config.Inputs)
			checkClose(t, trainer.Forward(inputs, x.images, x.shape()), reference{trainer.net, plainWeights, false}.logits(inputs, x.extent), 1e-4)

			network, err := Open(x.config, trainer.Weights())
			if err != nil {
				t.Fatal(err)
			}
			one := extent{x.x, x.y, x.z, 1}
			inputs = inputs[:one.pixels()*x.config.Inputs]
			checkClose(t, network.Predict(inputs, x.shape()), reference{trainer.net, plainWeights, true}.logits(inputs, one), 5e-3)
		})
	}
}

// Each parameter is nudged in a random direction, in the reference.
func TestGradientsMatchFiniteDifferences(t *testing.T) {
	if testing.Short() {
		t.Skip("the reference is slow")
	}
	for _, x := range examples {
		t.Run(x.name, func(t *testing.T) {
			trainer := x.train(NewTrainer(x.config, 2), 2)
			inputs := noise(8, x.pixels()*x.config.Inputs)
			dLogits := noise(9, len(trainer.Forward(inputs, x.images, x.shape())))
			trainer.Backward(dLogits)
			parameters := []*parameter{&trainer.net.logits.bias}
			trainer.net.eachMatrix(func(p *parameter, _, _ int) { parameters = append(parameters, p) })
			for _, u := range trainer.net.units {
				parameters = append(parameters, &u.gain, &u.bias)
			}
			loss := func(weights func(*parameter) []float64) (sum float64) {
				for i, v := range (reference{trainer.net, weights, false}).logits(inputs, x.extent) {
					sum += v * float64(dLogits[i])
				}
				return sum
			}
			const h = 1e-9
			base := loss(plainWeights)
			for i, p := range parameters {
				nudged, got, squares := widen(p.values), 0.0, 0.0
				for j, d := range widen(noise(uint64(i), len(nudged))) {
					g := float64(p.gradient[j])
					nudged[j], got, squares = nudged[j]+h*d, got+g*d, squares+g*g
				}
				want := (loss(func(q *parameter) []float64 {
					if q == p {
						return nudged
					}
					return widen(q.values)
				}) - base) / h
				if !(math.Abs(got-want) < 1e-3*math.Sqrt(squares)) {
					t.Errorf("parameter %d: the slope is %g, and finite differences give %g", i, got, want)
				}
			}
		})
	}
}

// The digest also holds other architectures to the same bits.
func TestEveryInstructionSetGivesTheSameBits(t *testing.T) {
	defer func(set kernel.Set) { kernel.Active = set }(kernel.Active)
	for _, kernel.Active = range kernel.Available() {
		if kernel.Active == kernel.Plain && testing.Short() {
			continue
		}
		digest := sha256.New()
		for _, x := range examples {
			trainer := x.train(NewTrainer(x.config, 3), 2)
			state, _ := trainer.MarshalBinary()
			digest.Write(state)
			network, err := Open(x.config, trainer.Weights())
			if err != nil {
				t.Fatal(err)
			}
			fmt.Fprint(digest, network.Predict(noise(1, x.pixels()/x.images*x.config.Inputs), x.shape()))
		}
		if got, want := fmt.Sprintf("%.8x", digest.Sum(nil)), "9c6827036ccbc300"; got != want {
			t.Errorf("%s gives %s, not %s", kernel.Active, got, want)
		}
	}
}

func TestResumingChangesNoBit(t *testing.T) {
	for _, x := range examples {
		trainer := x.train(NewTrainer(x.config, 4), 3)
		state, _ := trainer.MarshalBinary()
		resumed, err := RestoreTrainer(x.config, state)
		if err != nil {
			t.Fatal(err)
		}
		// A larger batch of NaNs leaves the first trainer's memory full of them.
		larger := extent{2 * x.x, 2 * x.y, x.z, x.images}
		trainer.Backward(trainer.Forward(slices.Repeat([]float32{float32(math.NaN())}, larger.pixels()*x.config.Inputs), x.images, larger.shape()))
		if norm := trainer.Step(0.01, 0.1); !math.IsNaN(norm) {
			t.Errorf("%s: NaNs give a gradient of norm %g", x.name, norm)
		}
		want, _ := x.train(trainer, 3).MarshalBinary()
		if got, _ := x.train(resumed, 3).MarshalBinary(); !bytes.Equal(got, want) || bytes.Equal(got, state) {
			t.Errorf("%s: the resumed trainer differs, or has not moved", x.name)
		}
	}
}

func TestStepIsAdamW(t *testing.T) {
	x := examples[1]
	trainer := NewTrainer(x.config, 5)
	weights := widen(trainer.weights)
	mean, square := make([]float64, len(weights)), make([]float64, len(weights))
	for step, size := range []float32{1, 1e-4, 0.1} {
		norm := 0.0
		for i, g := range noise(uint64(step), len(weights)) {
			trainer.gradient[i] = g * size
			norm = math.Hypot(norm, float64(g*size))
		}
		for i, g := range widen(trainer.gradient) {
			g /= max(norm, 1)
			mean[i], square[i] = 0.9*mean[i]+0.1*g, 0.999*square[i]+0.001*g*g
			if i < trainer.matrices {
				weights[i] *= 1 - 0.01*0.5
			}
			age := float64(step + 1)
			weights[i] -= 0.01 * mean[i] / (1 - math.Pow(0.9, age)) / (math.Sqrt(square[i]/(1-math.Pow(0.999, age))) + 1e-8)
		}
		checkClose(t, []float32{float32(trainer.Step(0.01, 0.5))}, []float64{norm}, 1e-5)
		checkClose(t, trainer.weights, weights, 1e-6)
	}
}

func TestAStepAllocatesNothing(t *testing.T) {
	x := examples[1]
	trainer, inputs := NewTrainer(x.config, 6), noise(1, x.pixels()*x.config.Inputs)
	if n := testing.AllocsPerRun(2, func() {
		trainer.Backward(trainer.Forward(inputs, x.images, x.shape()))
		trainer.Step(0.01, 0)
	}); n > 0 {
		t.Errorf("a step allocates %v times", n)
	}
}
