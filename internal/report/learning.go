package report

import (
	"fmt"

	"gonum.org/v1/plot/plotter"

	"github.com/supercut-ml/supercut/internal/features/unet"
)

// addLearningCurves plots how each network did on its own training patches.
func (p *page) addLearningCurves() error {
	if len(p.Networks) == 0 {
		return nil
	}
	for _, measure := range []struct {
		name string
		of   func(unet.Point) float64
	}{
		{"loss ↓", func(at unet.Point) float64 { return at.Loss }},
		{"Dice ↑", func(at unet.Point) float64 { return at.Dice }},
	} {
		chart := newChart("step", measure.name)
		for k, network := range p.Networks {
			var points plotter.XYs
			for _, at := range network.Curve {
				points = append(points, plotter.XY{X: float64(at.Step), Y: measure.of(at)})
			}
			if err := addSeries(chart, points, k); err != nil {
				return err
			}
		}
		chart.X.Min = 0
		p.Learning = append(p.Learning, figure{Source: render(chart), Caption: "Training " + measure.name})
	}
	for k := range p.Networks {
		p.LearningKey = append(p.LearningKey, swatch{Source: legendMark(k), Label: fmt.Sprintf("network %d", k+1)})
	}
	return nil
}
