package unet

import (
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/mlp"
)

const (
	// diceSmoothing, in pixels, keeps a patch with little or no foreground from
	// dominating the gradient.
	diceSmoothing = 200
	// entropyWeight is that of the cross-entropy against Dice.
	entropyWeight = 2
)

// Score adds up how the network did on the patches that it learnt from.
type Score struct {
	Patches int     `json:"patches"`
	Loss    float64 `json:"loss"`
	// Hits are the pixels of an object that got its class; Claimed and True count
	// the pixels that were given a class, and those that have one.
	Hits    int `json:"hits"`
	Claimed int `json:"claimed"`
	True    int `json:"true"`
}

// Dice is over all the patches together.
func (s Score) Dice() float64 { return 2 * float64(s.Hits) / float64(max(s.Claimed+s.True, 1)) }

// softmax turns a patch's logits, a channel for each class, into probabilities.
// The background's logit is 0, so that one class gets the logistic function. It
// returns the summed cross-entropy, and the number of known pixels.
func (s *Score) softmax(logits []float32, labels []uint16) (entropy float64, known int) {
	n := len(labels)
	for i, label := range labels {
		top, best := float32(0), 0
		for k, at := 1, i; at < len(logits); k, at = k+1, at+n {
			if logits[at] > top {
				top, best = logits[at], k
			}
		}
		sum, own := mlp.Exp(-top), float32(0)
		if label != 0 && label != unknown {
			own = logits[int(label-1)*n+i]
		}
		for at := i; at < len(logits); at += n {
			logits[at] = mlp.Exp(logits[at] - top)
			sum += logits[at]
		}
		scale := 1 / sum
		if label == unknown {
			scale = 0
		} else {
			entropy, known = entropy+float64(f32.Log(sum)+top-own), known+1
			s.Claimed, s.True = s.Claimed+min(best, 1), s.True+min(int(label), 1)
			if best == int(label) {
				s.Hits += min(best, 1)
			}
		}
		for at := i; at < len(logits); at += n {
			logits[at] *= scale
		}
	}
	return entropy, known
}

// add scores one patch, and replaces its logits by weight times the gradient of
// its loss: the weighted cross-entropy, plus one less the mean soft Dice of the
// classes. Dice is taken in each patch, so that a small object counts as much as
// a large one, as it does in a mean over images.
func (s *Score) add(logits []float32, labels []uint16, weight float32) {
	n, classes := len(labels), len(logits)/len(labels)
	entropy, known := s.softmax(logits, labels)
	p, loss := logits, entropyWeight*entropy/float64(max(known, 1))
	// The slope of the Dice term in a class's probability, where it is false and where it is true.
	slopes := make([][2]float32, classes)
	for k := range classes {
		var overlap, total float64
		for i, v := range p[k*n:][:n] {
			if total += float64(v); int(labels[i]) == k+1 {
				overlap, total = overlap+float64(v), total+1
			}
		}
		total += diceSmoothing
		dice := (2*overlap + diceSmoothing) / total
		loss += (1 - dice) / float64(classes)
		slopes[k] = [2]float32{float32(dice / total / float64(classes)), float32((dice - 2) / total / float64(classes))}
	}
	plain, times := entropyWeight/float32(max(known, 1)), emphasis(labels, classes)
	for i, label := range labels {
		perPixel, mean := plain, float32(0)
		if k := int(label) - 1; k >= 0 && k < len(times) && times[k] > 1 {
			perPixel *= times[k]
			loss -= float64(perPixel-plain) * float64(f32.Log(max(p[k*n+i], 1e-30)))
		}
		for k := range classes {
			mean += p[k*n+i] * slopes[k][is(label, k+1)]
		}
		for k := range classes {
			truth := is(label, k+1)
			p[k*n+i] = weight * (p[k*n+i]*(slopes[k][truth]-mean) + perPixel*(p[k*n+i]-float32(truth)))
		}
	}
	s.Patches, s.Loss = s.Patches+1, s.Loss+loss
}

func is(label uint16, class int) int {
	if int(label) == class {
		return 1
	}
	return 0
}
