package nn

import (
	"math"
	"slices"
	"sync"
	"testing"
)

func (x example) open(t *testing.T) *Network {
	t.Helper()
	network, err := Open(x.config, x.train(NewTrainer(x.config, 1), 2).Weights())
	if err != nil {
		t.Fatal(err)
	}
	return network
}

// On the one batch that it has learnt from, a network predicts what the trainer does. The batch
// has many blocks, in which prediction writes each layer over the last.
func TestPredictionMatchesTraining(t *testing.T) {
	for _, x := range []example{{"picture", examples[0].config, extent{68, 76, 1, 1}}, {"volume", examples[1].config, extent{34, 14, 10, 1}}} {
		trainer, inputs := NewTrainer(x.config, 1), noise(1, x.pixels()*x.config.Inputs)
		trainer.SetOutputBias([]float32{1, -2, 0.5})
		want := widen(trainer.Forward(inputs, 1, x.shape()))
		trainer.Step(0, 0)
		network, err := Open(x.config, trainer.Weights())
		if err != nil {
			t.Fatal(err)
		}
		checkClose(t, network.Predict(inputs, x.shape()), want, 3e-3)
	}
}

func TestATileMatchesTheWholeBeyondItsMargin(t *testing.T) {
	const width, height = 96, 4
	x := examples[0]
	network, inputs := x.open(t), noise(3, width*height*x.config.Inputs)
	crop := func(values []float32, width, from, to int) (part []float32) {
		for row := range slices.Chunk(values, width) {
			part = append(part, row[from:to]...)
		}
		return part
	}
	whole := network.Predict(inputs, extent{width, height, 1, 1}.shape())
	origin, margin := x.config.Multiple()[0], x.config.Margin()[0]
	side := width - 4*origin
	tile := network.Predict(crop(inputs, width, origin, origin+side), extent{side, height, 1, 1}.shape())
	checkClose(t, crop(tile, side, margin, side-margin), widen(crop(whole, width, origin+margin, origin+side-margin)), 2e-5)
}

// The reference has no rounding from afar, so it shows exactly which pixels an input reaches.
func TestMarginIsTheReceptiveField(t *testing.T) {
	x := examples[0]
	r, e := reference{NewTrainer(x.config, 1).net, plainWeights, true}, extent{64, 4, 1, 1}
	inputs := noise(1, e.pixels()*x.config.Inputs)
	before, reach := r.logits(inputs, e), 0
	for at := 30; at < 34; at++ {
		changed := slices.Clone(inputs)
		changed[at] += 100
		for i, v := range r.logits(changed, e) {
			if v != before[i] {
				reach = max(reach, i%e.x-at, at-i%e.x)
			}
		}
	}
	if margin := x.config.Margin(); margin != [3]int{reach, reach, 0} {
		t.Errorf("the margin is %v, and an input reaches %d pixels", margin, reach)
	}
}

func TestNetworksPredictAtOnce(t *testing.T) {
	var group sync.WaitGroup
	defer group.Wait()
	for _, x := range examples {
		network, inputs := x.open(t), noise(2, x.pixels()/x.images*x.config.Inputs)
		want := network.Predict(inputs, x.shape())
		for range 4 {
			group.Go(func() {
				if !slices.Equal(network.Predict(inputs, x.shape()), want) {
					t.Errorf("%s: the logits have changed", x.name)
				}
			})
		}
	}
}

func TestDamagedInputIsRefused(t *testing.T) {
	c := examples[1].config
	trainer := NewTrainer(c, 1)
	weights := trainer.Weights()
	state, _ := trainer.MarshalBinary()
	for name, damage := range map[string]func([]byte) []byte{
		"empty": func([]byte) []byte { return nil },
		"short": func(b []byte) []byte { return b[:len(b)-1] },
		"long":  func(b []byte) []byte { return slices.Concat(b, []byte{0, 0, 0, 0}) },
		"NaN":   func(b []byte) []byte { return slices.Concat(b[:len(b)-2], []byte{0xff, 0x7f}) },
	} {
		if _, err := Open(c, damage(weights)); err == nil {
			t.Errorf("%s weights were opened", name)
		}
		if _, err := RestoreTrainer(c, damage(state)); err == nil {
			t.Errorf("a %s state was restored", name)
		}
	}
	top, lower := c.Levels[0], c.Levels[1]
	for _, bad := range []Config{
		{0, 1, c.Levels}, {1, 257, c.Levels}, {1, 1, nil}, {1, 1, []Level{{Width: 24}}}, {1, 1, []Level{{Width: 1 << 20}}},
		{1, 1, []Level{lower}}, {1, 1, []Level{top, top}}, {1, 1, append([]Level{top}, slices.Repeat([]Level{lower}, MaxLevels)...)},
	} {
		if bad.Validate() == nil {
			t.Errorf("%v is valid", bad)
		}
	}
}

func TestHalfRoundsToNearestAndSaturates(t *testing.T) {
	for v, want := range map[float32]uint16{1: 0x3c00, -2: 0xc000, 0x1p-24: 1, 65504: 0x7bff, 1e9: 0x7bff, float32(math.Inf(-1)): 0xfbff} {
		if got := toHalf(v); got != want {
			t.Errorf("%v gives %#x, want %#x", v, got, want)
		}
	}
	for h := range uint16(0x7bff) {
		middle := (fromHalf(h) + fromHalf(h+1)) / 2
		if toHalf(fromHalf(h)) != h || toHalf(middle) != h+h%2 || toHalf(math.Nextafter32(middle, 0)) != h {
			t.Fatalf("values near %#x round wrongly", h)
		}
	}
}

func TestFLOPsCountsEveryWeightOnceForEachOfItsPixels(t *testing.T) {
	want := 2 * (9*16*(3+3*16) + 16*2 + (9*32*(16+3*32)+32*16)/4 + (9*48*(32+48)+48*32)/16)
	if got := examples[0].config.FLOPs(); got != float64(want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
