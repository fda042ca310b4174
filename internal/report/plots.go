package report

import (
	"bytes"
	"fmt"
	"html/template"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/report/stats"
)

const (
	plotWidth, plotHeight = 260, 180 // points
	// smallestGap stands in for a gap of 0 on a logarithmic axis.
	smallestGap = 1e-6
)

func (p *page) addPlots() error {
	for k, m := range p.Models {
		if len(m.Validation) == 0 {
			continue
		}
		source, err := plotAgainstC(&m, k)
		if err != nil {
			return err
		}
		p.AgainstC = append(p.AgainstC, figure{source, m.Loss, chosen(&m)})
	}
	if len(p.Models) == 0 || len(p.Models[0].Rounds) == 0 {
		return nil
	}
	for k, m := range p.Models {
		p.Legend = append(p.Legend, swatch{Source: legendMark(k), Label: m.Loss})
	}
	return p.addProgress()
}

func (p *page) addProgress() error {
	add := func(caption string, source template.URL, err error) error {
		p.Progress = append(p.Progress, figure{Source: source, Caption: caption})
		return err
	}
	source, err := p.plotGap("round", func(i int, _ model.Round) float64 { return float64(i + 1) })
	if err := add("Gap by round", source, err); err != nil {
		return err
	}
	source, err = p.plotGap("seconds", func(_ int, r model.Round) float64 { return r.Seconds })
	if err := add("Gap by time", source, err); err != nil || p.Models[0].OracleCalls == 0 {
		return err
	}
	source, err = p.plotTotals("oracle calls", func(m Model) float64 { return float64(m.OracleCalls) })
	if err := add("Oracle calls of all trials", source, err); err != nil {
		return err
	}
	source, err = p.plotTotals("seconds", func(m Model) float64 { return m.Seconds })
	return add("Time of all trials, which overlap", source, err)
}

func chosen(m *Model) string {
	text := "Chosen:"
	for _, c := range m.Validation {
		if c.Chosen > 0 {
			text += fmt.Sprintf(" %.2g (%d×)", c.C, c.Chosen)
		}
	}
	return fmt.Sprintf("%s; on all the data %.2g", text, m.C)
}

func plotAgainstC(m *Model, series int) (template.URL, error) {
	var points struct {
		plotter.XYs
		plotter.YErrors
	}
	var ticks plot.ConstantTicks
	for k, candidate := range m.Validation {
		estimate, x := stats.Mean(candidate.Scores), math.Log10(candidate.C)
		points.XYs = append(points.XYs, plotter.XY{X: x, Y: estimate.Mean})
		points.YErrors = append(points.YErrors, struct{ Low, High float64 }{estimate.SE, estimate.SE})
		if k%(1+len(m.Validation)/6) == 0 {
			ticks = append(ticks, plot.Tick{Value: x, Label: fmt.Sprintf("%.2g", candidate.C)})
		}
	}
	chart := newChart("C", withDirection(m.Selection))
	chart.X.Tick.Marker = ticks
	bars, err := plotter.NewYErrorBars(points)
	if err != nil {
		return "", err
	}
	bars.Color = seriesColour(series)
	chart.Add(bars)
	if err := addSeries(chart, points.XYs, series); err != nil {
		return "", err
	}
	return render(chart), nil
}

func (r *Report) plotGap(axis string, x func(i int, r model.Round) float64) (template.URL, error) {
	chart := newChart(axis, "relative gap")
	for k, m := range r.Models {
		points := make(plotter.XYs, len(m.Rounds))
		for i, round := range m.Rounds {
			points[i] = plotter.XY{X: x(i, round), Y: math.Log10(max(round.Gap, smallestGap))}
		}
		if err := addSeries(chart, points, k); err != nil {
			return "", err
		}
	}
	chart.X.Min = 0
	chart.Y.Min, chart.Y.Max = min(math.Floor(chart.Y.Min), -1), 0
	var ticks plot.ConstantTicks
	for power := chart.Y.Min; power <= 0; power++ {
		ticks = append(ticks, plot.Tick{Value: power, Label: fmt.Sprint(math.Pow10(int(power)))})
	}
	chart.Y.Tick.Marker = ticks
	return render(chart), nil
}

func (r *Report) plotTotals(axis string, total func(Model) float64) (template.URL, error) {
	chart := newChart(axis, "")
	var names []string
	for k, m := range slices.Backward(r.Models) {
		bar, err := plotter.NewBarChart(plotter.Values{total(m)}, vg.Length(min(18, 100/float64(len(r.Models)))))
		if err != nil {
			return "", err
		}
		bar.Horizontal, bar.XMin, bar.Color, bar.LineStyle.Width = true, float64(len(names)), seriesColour(k), 0
		chart.Add(bar)
		names = append(names, m.Loss)
	}
	chart.NominalY(names...)
	chart.Y.Min, chart.Y.Max = -0.5, float64(len(names))-0.5
	return render(chart), nil
}

func newChart(x, y string) *plot.Plot {
	chart := plot.New()
	chart.X.Label.Text, chart.Y.Label.Text = x, y
	for _, axis := range []*plot.Axis{&chart.X, &chart.Y} {
		axis.Label.TextStyle.Font = font.Font{Typeface: "Liberation", Variant: "Sans", Size: 10}
		axis.Tick.Label.Font = font.Font{Typeface: "Liberation", Variant: "Sans", Size: 9}
		axis.Tick.Marker = roundTicks{}
	}
	lines := plotter.NewGrid()
	lines.Vertical.Color, lines.Horizontal.Color = color.Gray{Y: 230}, color.Gray{Y: 230}
	chart.Add(lines)
	return chart
}

// roundTicks marks multiples of 1, 2 or 5 times a power of ten.
type roundTicks struct{}

func (roundTicks) Ticks(low, high float64) []plot.Tick {
	const most = 6
	step := math.Pow10(int(math.Floor(math.Log10((high - low) / most))))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > most {
			step *= factor
		}
	}
	var ticks []plot.Tick
	for k := range most + 1 {
		if v := (math.Ceil(low/step) + float64(k)) * step; v <= high {
			ticks = append(ticks, plot.Tick{Value: v, Label: fmt.Sprintf("%.6g", v)})
		}
	}
	return ticks
}

func addSeries(chart *plot.Plot, points plotter.XYs, series int) error {
	line, marks, err := plotter.NewLinePoints(points)
	if err != nil {
		return err
	}
	line.LineStyle, marks.GlyphStyle = seriesStyle(series)
	chart.Add(line, marks)
	return nil
}

func seriesColour(series int) color.RGBA {
	colours := []color.RGBA{charcoal, vermilion, blue, green, orange, purple, sky}
	return colours[series%len(colours)]
}

// seriesStyle varies the marks too, so that colour is never the only cue.
func seriesStyle(series int) (draw.LineStyle, draw.GlyphStyle) {
	shapes := []draw.GlyphDrawer{
		draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{}, draw.RingGlyph{}, draw.SquareGlyph{},
	}
	return draw.LineStyle{Color: seriesColour(series), Width: 1.2},
		draw.GlyphStyle{Color: seriesColour(series), Radius: 2.8, Shape: shapes[series%len(shapes)]}
}

func legendMark(series int) template.URL {
	const width, height = 24, 10
	canvas := vgsvg.New(width, height)
	line, mark := seriesStyle(series)
	area := draw.New(canvas)
	area.StrokeLine2(line, 0, height/2, width, height/2)
	area.DrawGlyph(mark, area.Center())
	return encodeSVG(canvas)
}

func render(chart *plot.Plot) template.URL { return renderAt(chart, plotWidth, plotHeight) }

func renderAt(chart *plot.Plot, width, height vg.Length) template.URL {
	const margin = 5
	canvas := vgsvg.New(width, height)
	chart.Draw(draw.Crop(draw.New(canvas), margin, -margin, margin, -margin))
	return encodeSVG(canvas)
}

func encodeSVG(canvas *vgsvg.Canvas) template.URL {
	var svg bytes.Buffer
	_, _ = canvas.WriteTo(&svg) // a buffer does not fail
	// Few systems have Liberation Sans; these two have its widths.
	portable := bytes.ReplaceAll(svg.Bytes(), []byte("font-family:Liberation Sans"), []byte("font-family:Liberation Sans,Arial,Helvetica,sans-serif"))
	return dataURL("image/svg+xml", portable)
}
