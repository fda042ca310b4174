package unet

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/supercut-ml/supercut/internal/nn"
)

// Stretch is a run of consecutive training steps of one network.
type Stretch struct {
	// Network and Attempt seed it. Each new attempt is gentler.
	Network int `json:"network"`
	Attempt int `json:"attempt"`
	// It takes the steps From to To − 1, of Steps in all.
	From  int `json:"from"`
	To    int `json:"to"`
	Steps int `json:"steps"`
}

const weightDecay = 0.05

// ErrDiverged says that a network's numbers are no longer finite.
var ErrDiverged = errors.New("the network diverged")

// rate is the learning rate: it rises over the first tenth of the steps, and
// then falls to nothing. A short training takes larger steps.
func (s Stretch) rate(step int) float64 {
	done := (float64(step) + 0.5) / float64(s.Steps)
	return math.Ldexp(min(max(0.016/math.Sqrt(math.Sqrt(float64(s.Steps))), 0.002), 0.005), -2*s.Attempt) * min(done/0.1, (1-done)/0.9)
}

// Train takes a stretch of steps on the images, from a state that is nil at
// first. It returns the next state; after the last step, that is the weights for
// Finish. The result depends on its arguments alone.
func (p *Plan) Train(ctx context.Context, s Stretch, state []byte, images []*Image) (next []byte, score Score, err error) {
	seed := uint64(s.Network)<<8 | uint64(s.Attempt)
	var trainer *nn.Trainer
	if s.From == 0 {
		trainer = nn.NewTrainer(p.Network, seed)
		trainer.SetOutputBias(slices.Repeat([]float32{-2}, p.Network.Outputs))
	} else if trainer, err = nn.RestoreTrainer(p.Network, state); err != nil {
		return nil, score, err
	}
	b := newBatcher(p, images, rand.New(rand.NewPCG(seed, uint64(s.From))))
	for step := s.From; step < s.To; step++ {
		if ctx.Err() != nil {
			return nil, score, context.Cause(ctx)
		}
		gradient := trainer.Forward(b.next(), p.Batch, shapeOf(p.Patch))
		b.score(gradient, &score)
		trainer.Backward(gradient)
		if norm := trainer.Step(s.rate(step), weightDecay); !(norm+score.Loss < math.Inf(1)) {
			return nil, Score{}, ErrDiverged
		}
	}
	if s.To == s.Steps {
		return trainer.Weights(), score, nil
	}
	next, err = trainer.MarshalBinary()
	return next, score, err
}
