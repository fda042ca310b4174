//go:build unix

// Nn times the U-Net for against_torch.py. It reads a case as JSON, and prints the least CPU time of its repeats.
package main

import (
	"encoding/json"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"syscall"
	"time"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/nn"
	"github.com/supercut-ml/supercut/internal/nn/kernel"
)

type benchCase struct {
	Config  nn.Config
	Shape   grid.Shape
	Batch   int // 0 for a prediction
	Repeats int
}

func main() {
	var c benchCase
	check(json.NewDecoder(os.Stdin).Decode(&c))
	check(c.Config.Validate())
	work, least := c.work(), math.Inf(1)
	work()
	for range c.Repeats {
		start := cpuTime()
		work()
		least = min(least, (cpuTime() - start).Seconds())
	}
	flops := c.Config.FLOPs() * float64(c.Shape.Len()*max(3*c.Batch, 1))
	check(json.NewEncoder(os.Stdout).Encode(map[string]any{"seconds": least, "flops": flops, "set": kernel.Active}))
}

func (c benchCase) work() func() {
	pixels := max(c.Batch, 1) * c.Shape.Len()
	trainer, inputs := nn.NewTrainer(c.Config, 1), noise(pixels*c.Config.Inputs, 1)
	if c.Batch == 0 {
		network, err := nn.Open(c.Config, trainer.Weights())
		check(err)
		return func() { network.Predict(inputs, c.Shape) }
	}
	gradient := noise(pixels*c.Config.Outputs, 1/float64(pixels))
	return func() {
		trainer.Forward(inputs, c.Batch, c.Shape)
		trainer.Backward(gradient)
		trainer.Step(1e-3, 1e-2)
	}
}

func noise(n int, size float64) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = float32(size * rand.NormFloat64())
	}
	return values
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
