//go:build unix

// Compare trains each loss, and --loss auto, on the same fitted features, and
// scores them on a test list. Times are CPU seconds of this process.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"log/slog"
	"os"
	"strings"
	"syscall"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/report/stats"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/losses"
)

var (
	folder    = flag.String("data", "", "the data set's folder")
	trainList = flag.String("train", "", "the list of training images")
	testList  = flag.String("test", "", "the list of test images")
	recipe    = flag.String("features", "context", "the recipe")
	group     = flag.String("group", "", "as train's --group")
	fitted    = flag.String("fitted", "", "a file that keeps the fitted recipe between runs")
	timed     = flag.String("time", "hamming dice iou auto", "the losses to train on all the images, hamming first")
	varied    = flag.String("vary", "hamming weighted:2 eight square biconvex dice iou", "the losses to train at several values of C")
	every     = flag.Int("every", 4, "vary C on one training image in this many")
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// cpuOf returns the CPU seconds that a step takes.
func cpuOf(step func()) float64 {
	now := func() float64 {
		var used syscall.Rusage
		must(0, syscall.Getrusage(syscall.RUSAGE_SELF, &used))
		return float64(used.Utime.Nano()+used.Stime.Nano()) / 1e9
	}
	before := now()
	step()
	return now() - before
}

type comparison struct {
	training, test *train.Data
	recipe         features.Recipe
}

func main() {
	flag.Parse()
	ctx := context.Background()
	pool := must(task.NewPool(ctx, task.PoolConfig{CacheBytes: 4 << 30}))
	defer pool.Close()
	open := func(list string) *train.Data {
		listing := must(pipeline.Input{Location: *folder, List: list}.Scan(ctx, dataset.ScanOptions{NeedMasks: true}))
		return must(train.Open(ctx, pipeline.Session{Executor: pool, Log: slog.New(slog.DiscardHandler)}, listing, 0, train.Settings{Features: *recipe, Group: *group}))
	}
	c := comparison{training: open(*trainList), test: open(*testList), recipe: must(features.New(*recipe))}
	if text, err := os.ReadFile(*fitted); err == nil {
		must(0, json.Unmarshal(text, &c.recipe))
	}
	seconds := cpuOf(func() {
		if c.recipe = must(c.training.Fit(ctx, c.recipe)); *fitted != "" {
			must(0, os.WriteFile(*fitted, must(json.Marshal(c.recipe)), 0o600))
		}
		c.problem(ctx, "hamming")
	})
	fmt.Printf("%s: the features take %.1f s\n", *folder, seconds)
	c.time(ctx)
	c.vary(ctx)
}

func (c comparison) problem(ctx context.Context, loss string) *train.Problem {
	s := train.Settings{Features: *recipe, Auto: loss == "auto"}
	if !s.Auto {
		s.Loss = must(losses.Parse(loss))
	}
	return must(c.training.Prepare(ctx, c.recipe, must(c.training.Resolve(s))))
}

func (c comparison) testDice(ctx context.Context, m *model.Model) stats.Estimate {
	var scores [][]float64
	for _, p := range must(c.test.Evaluate(ctx, m, []string{"dice"}, false)) {
		scores = append(scores, p.Scores)
	}
	return stats.Mean(scores)
}

func (c comparison) time(ctx context.Context) {
	first := 0.0
	for loss := range strings.FieldsSeq(*timed) {
		p, outcome := c.problem(ctx, loss), new(train.Outcome)
		seconds := cpuOf(func() { outcome = must(p.ChooseAndTrain(ctx, train.Options{})) })
		if first == 0 {
			first = seconds
		}
		t, validation, test := outcome.Model.Training, must(outcome.Validate(ctx)), c.testDice(ctx, outcome.Model)
		fmt.Printf("  %-8s %-11s %5.1f s %5.2f×  gap %.2f%% (proven: %t)  validation %.4f ± %.4f  test %.4f ± %.4f\n", loss, t.Loss, seconds, seconds/first,
			100*t.Gap, t.Certified, validation.Mean, validation.SE, test.Mean, test.SE)
	}
}

func (c comparison) vary(ctx context.Context) {
	var some []int
	for i := 0; i < len(c.training.Items); i += *every {
		some = append(some, i)
	}
	for loss := range strings.FieldsSeq(*varied) {
		p, related := c.problem(ctx, loss).Subset(some), train.Options{}
		fmt.Printf("  %-11s test Dice at the default C", loss)
		for _, factor := range []float64{1, 10, 0.1, 0.01} {
			p.Settings.C = p.ScaledC(factor)
			outcome := must(p.Train(ctx, related))
			related = train.Options{Known: outcome.Known(), Start: outcome.Model.Weights}
			fmt.Printf("  × %g: %.4f", factor, c.testDice(ctx, outcome.Model).Mean)
		}
		fmt.Println()
	}
}
