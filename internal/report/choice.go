package report

import (
	"fmt"
	"slices"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/supercut-ml/supercut/internal/report/stats"
)

// Choice is what --loss auto tried.
type Choice struct {
	Metric string
	Trials []Trial
}

// Trial is a loss and a C, with its held-out score.
type Trial struct {
	Loss string
	C    float64
	stats.Estimate
	Chosen bool
}

// addChoice plots a row for each trial.
func (p *page) addChoice() error {
	if len(p.Choice.Trials) == 0 {
		return nil
	}
	chart, caption := newChart(withDirection(p.Choice.Metric), ""), ""
	var names []string
	for _, t := range slices.Backward(p.Choice.Trials) {
		point := struct {
			plotter.XYs
			plotter.XErrors
		}{plotter.XYs{{X: t.Mean, Y: float64(len(names))}}, plotter.XErrors{{Low: t.SE, High: t.SE}}}
		name, series := fmt.Sprintf("%s, C = %g", t.Loss, t.C), 0
		if names = append(names, name); t.Chosen {
			series, caption = 1, "Chosen: "+name
		}
		bar, err := plotter.NewXErrorBars(point)
		if err != nil {
			return err
		}
		bar.Color = seriesColour(series)
		chart.Add(bar)
		if err := addSeries(chart, point.XYs, series); err != nil {
			return err
		}
	}
	chart.NominalY(names...)
	chart.X.Min -= (chart.X.Max - chart.X.Min) / 20 // so that no bar touches the names
	chart.Y.Min, chart.Y.Max = -0.5, float64(len(names))-0.5
	p.Candidates = []figure{{Source: renderAt(chart, 2*plotWidth, vg.Length(50+13*len(names))), Caption: caption}}
	return nil
}
