package strokes

import (
	"github.com/supercut-ml/supercut/internal/features/cascade"
	"github.com/supercut-ml/supercut/internal/features/f32"
	"github.com/supercut-ml/supercut/internal/features/filter"
	"github.com/supercut-ml/supercut/internal/features/mlp"
)

const pixelInputs = 13

// pixelChannels is the inputs of every pixel, the first being its region's log-odds.
type pixelChannels [][]float32

// pixelInputs carries the regions' log-odds to the pixels, in ways that follow
// the picture's finer edges. If ablated, every input is the plain log-odds.
func (s *picture) pixelInputs(logits []float32, ablated bool) pixelChannels {
	coarse := s.Paint(logits)
	d := pixelChannels{coarse}
	if ablated {
		for len(d) < pixelInputs {
			d = append(d, coarse)
		}
		return d
	}
	probability := f32.Map(logits, mlp.Sigmoid)
	if s.guide == nil {
		s.guide = new(filter.NewGuide(s.shape, s.lab))
	}
	p, guide := s.Paint(probability), s.guide
	blur := func(channel []float32, cells float32) []float32 {
		return filter.Blur(s.shape, channel, filter.Round(float64(cells*s.cell)))
	}
	refitted := lookUp(s.refitColours(probability), s.bins)
	local, spread := s.compareWithNeighbours(probability)
	return append(d, p, blur(p, 0.3), blur(p, 1),
		guide.Smooth(p, s.cell, 0.08), guide.Smooth(coarse, 3*s.cell, 0.3),
		refitted, blur(refitted, 0.15), s.strokeOdds, local, spread, blur(local, 0.15), s.strokeNearness())
}

// compareWithNeighbours returns, for each pixel, the log-odds among the regions
// about it that are like it in colour, and how like them it is.
func (s *picture) compareWithNeighbours(probability []float32) (odds, likeness []float32) {
	type neighbour struct{ l, a, b, x, y, p float32 }
	const perColour = 1 / 0.05
	perPixel := 1 / s.cell
	around := make([][]neighbour, s.Len())
	for r, links := range s.Links {
		add := func(k int32) {
			around[r] = append(around[r], neighbour{s.colour[0][k] * perColour, s.colour[1][k] * perColour, s.colour[2][k] * perColour, s.X[k] * perPixel, s.Y[k] * perPixel, probability[k]})
		}
		add(int32(r))
		for _, link := range links[:min(len(links), 16)] {
			add(link.To)
		}
	}
	odds, likeness = make([]float32, len(s.Labels)), make([]float32, len(s.Labels))
	for row := range s.shape.Height {
		for column := range s.shape.Width {
			i := row*s.shape.Width + column
			l, a, b, x, y := s.lab[0][i]*perColour, s.lab[1][i]*perColour, s.lab[2][i]*perColour, float32(column)*perPixel, float32(row)*perPixel
			var foreground, total float32
			for _, n := range around[s.Labels[i]] {
				d := 1 + (l-n.l)*(l-n.l) + (a-n.a)*(a-n.a) + (b-n.b)*(b-n.b) + (x-n.x)*(x-n.x) + (y-n.y)*(y-n.y)
				w := 1 / (d * d)
				foreground, total = foreground+w*n.p, total+w
			}
			odds[i], likeness[i] = f32.Log((foreground+1e-3*total)/(1.001*total-foreground)), f32.Log(total)
		}
	}
	return odds, likeness
}

// strokeNearness is positive beside foreground strokes and negative beside
// background ones.
func (s *picture) strokeNearness() []float32 {
	marks := make([]float32, s.shape.Len())
	for c, sign := range [2]float32{1, -1} {
		for _, i := range s.strokes[c] {
			marks[i] = sign
		}
	}
	return f32.Map(filter.Blur(s.shape, marks, filter.Round(float64(s.cell)/3)), func(v float32) float32 { return softsign(10 * v) })
}

func (d pixelChannels) predict(p *cascade.Pass) []float32 {
	const block = 1000
	out, c := make([]float32, len(d[0])), p.NewInputs(0)
	for from := 0; from < len(out); from += block {
		rows := min(block, len(out)-from)
		c.Reset(rows)
		for _, channel := range d {
			c.Add("all", channel[from:])
		}
		p.Logits(out[from:from+rows], pixelStage, c.Matrix())
	}
	return out
}

// trainingRows samples pixels, most densely where the regions are unsure or wrong.
func (d pixelChannels) trainingRows(p *cascade.Pass, foreground, known []float32, imageWeight float32) (*cascade.Inputs, []float32, []float32) {
	const rows = 400_000
	importance := f32.Generate(len(known), func(i int) float32 {
		guess := mlp.Sigmoid(d[0][i])
		return known[i] * (0.02 + guess*(1-guess) + f32.Abs(guess-foreground[i]/(known[i]+1e-6))/2)
	})
	picks, weights := p.ImportanceSample(importance, rows/max(p.Images, 16))
	c := p.NewInputs(len(picks))
	c.Add("all", f32.GatherEach(d, picks)...)
	targets := make([]float32, len(picks))
	for k, i := range picks {
		targets[k] = foreground[i] / known[i]
		weights[k] *= known[i] * imageWeight / float32(len(known))
	}
	return c, targets, weights
}
