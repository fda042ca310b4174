package coordinator

import (
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/pflag"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/pipeline/evaluate"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/report"
)

func addClassesFlag(flags *pflag.FlagSet, read *dataset.Options, byDefault string) {
	flags.Var(&read.Classes, "classes", "mask `LABELS` to keep apart, such as 1,2,5 or all; the others are background (default: "+byDefault+")")
}

func className(label int, name string) string {
	return dataset.KeptClass{Label: label, Name: name}.String()
}

func describeTrainedClasses(w io.Writer, r *train.Result) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	defer table.Flush()
	if fmt.Fprint(table, "class\tloss\tC\trounds\tgap"); r.Validation != nil {
		fmt.Fprintf(table, "\theld-out %s", r.Validation.Metric)
	}
	for _, c := range r.PerClass {
		if fmt.Fprintf(table, "\n%s\t%s\t%g\t%d\t%.3g%%", className(c.Label, c.Name), c.Loss, c.C, c.Rounds, 100*c.Gap); c.Validation != nil {
			fmt.Fprintf(table, "\t%s", report.Format(c.Validation.Estimate))
		}
	}
	fmt.Fprintf(table, "\n%s: %d images, features %s, pairwise %s\n", r.Model, r.Images, r.Features, r.Pairwise)
}

func describeClassScores(w io.Writer, classes []evaluate.ClassScores) {
	if classes == nil {
		return
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	defer table.Flush()
	fmt.Fprintln(table, "\nclass\timages\tiou\tdice\thd95\tnsd")
	for _, c := range classes {
		fmt.Fprintf(table, "%s\t%d", className(c.Label, c.Name), c.Images)
		for _, v := range []*float64{c.IoU, c.Dice, c.HD95, c.NSD} {
			if v == nil {
				fmt.Fprint(table, "\tnone")
			} else {
				fmt.Fprintf(table, "\t%.4f", *v)
			}
		}
		fmt.Fprintln(table)
	}
}
