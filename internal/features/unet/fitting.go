package unet

import (
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
)

const (
	// work is the floating-point operations of one network's forward passes, at an effort of 1.
	work = 4e12
	// A small set is gone through this many times, and takes no fewer steps than leastSteps.
	epochs, leastSteps = 80, 160
	// A stretch has at most about this share of the work, this many images, and this many
	// of their values. Each network has some stretches at least, for its learning curve.
	stretchWork, stretchImages, stretchValues, leastStretches = work / 10, 500, 250e6, 4
	// attempts is how often a network may start.
	attempts = 3
	// deadDice is the Dice on its own patches below which a network has learnt nothing.
	deadDice = 0.02
)

// Fitting is the networks' training in progress. It holds no pixels, and says
// which stretch each network takes next. A checkpoint stores it, by field name.
type Fitting struct {
	// Each network takes Stretches of Length steps. They go in turn through Parts
	// parts of its images, so that a large set need not fit in memory.
	Stretches, Length, Parts int
	Networks                 [Folds]Progress
}

// Progress is how far one network has come.
type Progress struct {
	Attempt int
	// Curve has a point for each stretch done, and State is what the last one returned.
	Curve []Point
	State []byte
}

// NewFitting sizes the training, for images with that many pixels in all.
func (p *Plan) NewFitting(images, pixels int, effort float64) *Fitting {
	batch := float64(p.Batch * shapeOf(p.Patch).Len())
	seen, perStep := float64(pixels)/(p.Shrink[0]*p.Shrink[1]*p.Shrink[2]), batch*p.Network.FLOPs()
	if p.Volumes { // whose filters take more operations for a voxel, but do them faster
		perStep /= 1.75
	}
	parts := min(max(math.Ceil(float64(images)/stretchImages), math.Ceil(seen*float64(p.Network.Inputs)/stretchValues)), float64(images))
	// Whatever the effort, every image gives a patch.
	steps := max(effort*min(work/perStep, max(epochs*seen/batch, leastSteps)), (float64(images)+parts)/float64(p.freshPatches()))
	stretches := math.Ceil(max(steps*perStep/stretchWork, leastStretches)/parts) * parts
	return &Fitting{Stretches: int(stretches), Length: int(math.Ceil(steps / stretches)), Parts: int(parts)}
}

// Steps is the number that each network takes.
func (f *Fitting) Steps() int { return f.Stretches * f.Length }

// Next returns network k's next stretch, and which of that many images it learns
// from. There are none once the network is trained.
func (f *Fitting) Next(k, images int) (Stretch, []int) {
	done := len(f.Networks[k].Curve)
	if done >= f.Stretches {
		return Stretch{}, nil
	}
	parts := min(f.Parts, images)
	order := rand.New(rand.NewPCG(uint64(k), uint64(done/parts))).Perm(images)
	return Stretch{k, f.Networks[k].Attempt, done * f.Length, (done + 1) * f.Length, f.Steps()}, part(order, done%parts, parts)
}

// Record takes in the end of a stretch, whose state is nil if it diverged. A
// network that has diverged or died starts again more gently, and setback says
// so. One that diverges each time is an error.
func (f *Fitting) Record(s Stretch, state []byte, score Score) (setback string, err error) {
	p := &f.Networks[s.Network]
	point := Point{s.To, math.Round(1e4*score.Loss/float64(max(score.Patches, 1))) / 1e4, math.Round(1e4*score.Dice()) / 1e4}
	// A gentler start seldom revives a network, and takes long, so there is only one.
	died := p.Attempt == 0 && 2*s.To >= s.Steps && s.To >= leastSteps/2 && score.True > 0 && score.Dice() < deadDice
	if state != nil && !died {
		p.State, p.Curve = state, append(p.Curve, point)
		return "", nil
	}
	setback = fmt.Sprintf("network %d found nothing in its own training images by step %d", s.Network+1, s.To)
	if state == nil {
		setback = fmt.Sprintf("network %d diverged between steps %d and %d", s.Network+1, s.From, s.To)
	}
	if *p = (Progress{Attempt: p.Attempt + 1}); p.Attempt >= attempts {
		return "", errors.New(setback + ", also at a much lower learning rate: look for extreme values in the images, or use --features context")
	}
	return setback + "; it starts again at a quarter of the learning rate", nil
}

// Finish returns the fitted part with its trained networks.
func (f *Fitted) Finish(fitting *Fitting) *Fitted {
	done := &Fitted{Intensity: f.Intensity, Plan: f.Plan}
	for _, p := range fitting.Networks {
		done.Networks = append(done.Networks, Network{p.Curve, crc32.ChecksumIEEE(p.State), p.State})
	}
	return done
}

// Warnings names the networks that have learnt nothing.
func (f *Fitted) Warnings() (warnings []string) {
	for k, network := range f.Networks {
		if c := network.Curve; len(c) > 0 && c[len(c)-1].Dice < deadDice {
			warnings = append(warnings, fmt.Sprintf(
				"network %d of %d has learnt nothing: its Dice on its own training images is %.3f; check that the masks fit the images, or raise --effort",
				k+1, len(f.Networks), c[len(c)-1].Dice))
		}
	}
	return warnings
}

// Validate reports whether a stored fitting can go on.
func (f *Fitting) Validate() error {
	if f.Parts < 1 || f.Stretches < f.Parts || f.Length < 1 {
		return errors.New("the state of the networks' training is malformed")
	}
	return nil
}
