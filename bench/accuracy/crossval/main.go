// Command crossval cross-validates the default recipe of a data set. It measures
// what each group of inputs adds or, given settings, how those train.
//
//	crossval -data DIR -list FILE [-without GROUP,...]
//	crossval -data DIR -list FILE PAIRWISE/LOSS/K...
//
// Groups are scored by the sign of the recipe's log-odds, with no SVM.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"log/slog"
	"strconv"
	"strings"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/losses"
)

const (
	nothing = "nothing"
	// noCut is the setting that takes the sign of the log-odds.
	noCut = "no-cut"
)

type options struct {
	data, list, features, without string
	folds, pixels                 int
	settings                      []string
}

func main() {
	var o options
	flag.StringVar(&o.data, "data", "", "the data set's folder")
	flag.StringVar(&o.list, "list", "", "a file with the names of the images to use")
	flag.StringVar(&o.features, "features", "", "the recipe (default: the data's own)")
	flag.StringVar(&o.without, "without", nothing, "the groups of inputs to leave out in turn, with commas between, or each")
	flag.IntVar(&o.folds, "folds", 2, "the number of folds")
	flag.IntVar(&o.pixels, "pixels", 0, "shrink each image to about this many pixels")
	flag.Parse()
	if o.settings = flag.Args(); len(o.settings) == 0 {
		o.settings = []string{noCut}
	}
	if err := o.run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func (o options) run(ctx context.Context) error {
	pool, err := task.NewPool(ctx, task.PoolConfig{})
	if err != nil {
		return err
	}
	defer pool.Close()
	data, err := o.load(ctx, pipeline.Session{Executor: pool, Log: slog.Default()})
	if err != nil {
		return err
	}
	if o.folds < 2 || o.folds > len(data.Items) {
		return fmt.Errorf("%d images cannot make %d folds", len(data.Items), o.folds)
	}
	defaults, err := data.Resolve(train.Settings{Features: o.features})
	if err != nil {
		return err
	}
	whole, err := features.New(defaults.Features)
	if err != nil {
		return err
	}
	groups := strings.Split(o.without, ",")
	if o.without == "each" {
		groups = whole.Groups()
	}
	for _, group := range groups {
		recipe := whole
		if group != nothing {
			recipe, err = whole.Without(group)
		}
		if err == nil {
			err = o.crossValidate(ctx, data, recipe, fmt.Sprintf("%s without %-12s", whole.Name, group))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (o options) load(ctx context.Context, session pipeline.Session) (*train.Data, error) {
	listing, err := pipeline.Input{Location: o.data, List: o.list}.Scan(ctx, dataset.ScanOptions{NeedMasks: true})
	if err != nil {
		return nil, err
	}
	return train.Open(ctx, session, listing, o.pixels, train.Settings{Features: o.features})
}

// crossValidate prints the mean held-out scores of each setting.
func (o options) crossValidate(ctx context.Context, data *train.Data, recipe features.Recipe, title string) error {
	totals := make([]struct{ iou, dice float64 }, len(o.settings))
	for fold := range o.folds {
		seen, held := split(data, fold, o.folds)
		fitted, err := seen.Fit(ctx, recipe)
		if err != nil {
			return err
		}
		for k, setting := range o.settings {
			m, err := modelOf(ctx, seen, fitted, setting)
			if err != nil {
				return fmt.Errorf("%s: %w", setting, err)
			}
			results, err := held.Evaluate(ctx, m, []string{"iou", "dice"}, false)
			if err != nil {
				return err
			}
			for _, result := range results {
				totals[k].iou += result.Scores[0]
				totals[k].dice += result.Scores[1]
			}
		}
	}
	for k, total := range totals {
		n := float64(len(data.Items))
		fmt.Printf("%s  %-24s IoU %.4f  Dice %.4f\n", title, o.settings[k], total.iou/n, total.dice/n)
	}
	return nil
}

func split(data *train.Data, fold, folds int) (seen, held *train.Data) {
	var in, out []int
	for i := range data.Items {
		if i%folds == fold {
			out = append(out, i)
		} else {
			in = append(in, i)
		}
	}
	return data.Subset(in), data.Subset(out)
}

func modelOf(ctx context.Context, data *train.Data, recipe features.Recipe, setting string) (*model.Model, error) {
	if setting == noCut { // The log-odds, the probability, the bias and the pairwise weight.
		return &model.Model{Features: recipe, Pixels: data.Pixels, Pairwise: "potts", Weights: []float64{1, 0, 0, 0}}, nil
	}
	parts := strings.Split(setting, "/")
	if len(parts) != 3 {
		return nil, errors.New("a setting is PAIRWISE/LOSS/K, or " + noCut)
	}
	loss, lossErr := losses.Parse(parts[1])
	k, kErr := strconv.ParseFloat(parts[2], 64)
	settings, err := data.Resolve(train.Settings{Features: recipe.Name, Pairwise: parts[0], Loss: loss})
	if err = errors.Join(lossErr, kErr, err); err != nil {
		return nil, err
	}
	problem, err := data.Prepare(ctx, recipe, settings)
	if err != nil {
		return nil, err
	}
	problem.Settings.C *= k / recipe.Defaults().K
	outcome, err := problem.Train(ctx, train.Options{})
	if err != nil {
		return nil, err
	}
	return outcome.Model, nil
}
