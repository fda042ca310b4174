//go:build unix

package main

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"sync"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/supercut-ml/supercut/internal/cluster"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/task"
)

// These follow iseg at full size, with paper features and the biconvex loss, as bench/cluster measures it.
const (
	inferSeconds = 0.024
	fetchSeconds = 0.020 // for features that another worker has stored
	warmBytes    = 1500
	features     = 18
)

// One worker in slowEvery takes slowFactor times as long.
const slowEvery, slowFactor = 20, 3

// standIn is a worker's Runner that sleeps, and replies with the most violated
// labelling of a small made-up image, so that the QP has real work.
type standIn struct {
	slowdown float64
	cached   map[int]bool
	owed     time.Duration // sleep that is still due, since timers overshoot
}

// serveStandIns runs so many one-thread workers until standard input closes.
func serveStandIns(ctx context.Context, config cluster.Config, count int, slowdown float64) error {
	for k := range count {
		runner := &standIn{slowdown: slowdown, cached: map[int]bool{}}
		if k%slowEvery == slowEvery-1 {
			runner.slowdown *= slowFactor
		}
		worker, err := cluster.NewWorker(ctx, config, runner, 1)
		if err != nil {
			return err
		}
		go func() { _ = worker.Serve(ctx, 0) }() // One that fails is missed by the count of workers.
		time.Sleep(2 * time.Millisecond)         // which spreads their heartbeats
	}
	_, err := io.Copy(io.Discard, os.Stdin)
	return err
}

func (s *standIn) Run(ctx context.Context, job task.Job, i int) (task.Result, error) {
	image, _ := strconv.Atoi(job.Item(i).Source.Name)
	switch request := job.Request().(type) {
	case task.Survey:
		return task.Result{Reply: task.Facts{Shape: grid.Shape{Width: 481, Height: 321, Depth: 1}, Channels: 3, Known: 154401, Foreground: 30000, HasStrokes: true}}, nil
	case task.Prepare:
		s.cached[image] = true
		return task.Result{Reply: task.Preparation{Features: features, PixelCost: 1}}, nil
	case task.Infer:
		// An image has a lasting difficulty, and varies from round to round.
		seconds := inferSeconds * math.Exp(0.6*rand.New(rand.NewPCG(uint64(image), 1)).NormFloat64()-0.18) * (0.7 + 0.6*rand.Float64())
		if !s.cached[image] {
			s.cached[image], seconds = true, seconds+fetchSeconds
		}
		began, busy := time.Now(), time.Duration(seconds*s.slowdown*float64(time.Second))
		reply := mostViolated(image, request.Weights)
		binary.LittleEndian.PutUint64(reply.Warm, uint64(busy))
		select {
		case <-time.After(busy + s.owed - time.Since(began)):
		case <-ctx.Done():
			return task.Result{}, ctx.Err()
		}
		s.owed = max(s.owed+busy-time.Since(began), -busy)
		return task.Result{Reply: reply}, nil
	}
	return task.Result{}, fmt.Errorf("a stand-in cannot do %s", job.Traits().Kind)
}

// regions are the features of made-up regions, with the sign that mislabelling one gives them.
var regions = sync.OnceValue(func() [][]float64 {
	r, all := rand.New(rand.NewPCG(1, 2)), make([][]float64, 1<<14)
	for k := range all {
		for f := range features + 1 {
			all[k] = append(all[k], r.NormFloat64()-1/float64(1+f))
		}
	}
	return all
})

func mostViolated(image int, weights []float64) task.Violation {
	const perImage, pixels = 16, 10_000
	r, upper := rand.New(rand.NewPCG(uint64(image), 2)), 0.0
	reply := task.Violation{Delta: make([]float64, len(weights)), Upper: &upper, Warm: make([]byte, warmBytes)}
	for range perImage {
		region := regions()[r.IntN(len(regions()))]
		if hinge := 1 + floats.Dot(region, weights[:len(region)]); hinge > 0 {
			reply.Loss, upper = reply.Loss+pixels, upper+pixels*hinge
			floats.AddScaled(reply.Delta[:len(region)], pixels, region)
		}
	}
	return reply
}
