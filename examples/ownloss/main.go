// Ownloss trains a segmenter on a loss of its own. It is a module apart from
// Supercut, which go.work points it to:
//
//	cd examples/ownloss && go run .
//
// The folders coordinator and worker take the same loss to a cluster.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"example.com/ownloss/cautious"

	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/maxflow"
	"github.com/supercut-ml/supercut/pkg/segment"
)

func main() {
	examples := drawRings(24)
	for _, loss := range []losses.Loss{losses.Hamming(), cautious.Loss} {
		if err := trainAndTest(context.Background(), loss, examples[:12], examples[12:]); err != nil {
			log.Fatal(err)
		}
	}
}

func trainAndTest(ctx context.Context, loss losses.Loss, training, test []segment.Example) error {
	model, err := segment.Train(ctx, training, segment.Settings{Loss: loss, Features: "raw", Pairwise: "potts"})
	if err != nil {
		return err
	}
	var misses, falseAlarms int
	for _, example := range test {
		y, err := model.Predict(ctx, example)
		if err != nil {
			return err
		}
		m, f := losses.Truth{Shape: example.Shape, Labels: example.Truth}.Errors(y)
		misses, falseAlarms = misses+m, falseAlarms+f
	}
	record := model.Training()
	fmt.Printf("%-8s  gap %.2f%% (proven: %t)  on new images: %d missed, %d false alarms\n",
		loss.Name(), 100*record.Gap, record.Certified, misses, falseAlarms)
	return nil
}

// drawRings makes noisy pictures of a ring. segment.ReadExamples reads real ones.
func drawRings(count int) []segment.Example {
	const side = 48
	r := rand.New(rand.NewPCG(1, 2))
	examples := make([]segment.Example, count)
	for n := range examples {
		brightness, truth := make([]float32, side*side), make([]uint8, side*side)
		x, y, radius := 20+8*r.Float64(), 20+8*r.Float64(), 10+6*r.Float64()
		for i := range truth {
			if math.Abs(math.Hypot(float64(i%side)-x, float64(i/side)-y)-radius) < 3 {
				truth[i] = losses.Foreground
			}
			brightness[i] = float32(truth[i]) + float32(0.45*r.NormFloat64())
		}
		shape := maxflow.Shape{Width: side, Height: side, Depth: 1}
		examples[n] = segment.Example{Shape: shape, Channels: [][]float32{brightness}, Truth: truth}
	}
	return examples
}
