package report

import (
	"fmt"
	"slices"
)

const (
	significant = 0.05
	// listedImages bounds the size of the page.
	listedImages = 1000
)

type table struct {
	Head []string
	Rows []row
}

type row struct {
	Name  string
	Cells []cell
}

type cell struct{ Text, Class string }

func (r *Report) metricTable(corner string) *table {
	t := &table{Head: []string{corner}}
	for _, metric := range r.Metrics {
		t.Head = append(t.Head, withDirection(metric))
	}
	return t
}

func withDirection(metric string) string {
	if HigherIsBetter(metric) {
		return metric + " ↑"
	}
	return metric + " ↓"
}

func (r *Report) scoreTable() *table {
	if !r.scored() {
		return nil
	}
	t := r.metricTable("Trained with")
	if r.Models[0].Weights == nil {
		t.Head[0] = "Masks"
	}
	for _, m := range r.Models {
		t.Rows = append(t.Rows, row{Name: m.Loss})
	}
	for j, metric := range r.Metrics {
		means := make([]float64, len(r.Models))
		for k, m := range r.Models {
			estimate := m.Estimate(j)
			means[k] = estimate.Mean
			t.Rows[k].Cells = append(t.Rows[k].Cells, cell{Text: Format(estimate)})
		}
		best := slices.Min(means)
		if HigherIsBetter(metric) {
			best = slices.Max(means)
		}
		for k, mean := range means {
			if mean == best && len(means) > 1 {
				t.Rows[k].Cells[j].Class = "best"
			}
		}
	}
	return t
}

func (r *Report) testTable() *table {
	base := r.Baseline()
	if base == nil || len(r.Models) < 2 || !r.scored() {
		return nil
	}
	t := r.metricTable("Trained with")
	for _, m := range r.Models {
		if m.Loss == baseline {
			continue
		}
		line := row{Name: m.Loss}
		for j, metric := range r.Metrics {
			test := m.Against(base, j)
			c := cell{Text: fmt.Sprintf("p = %.2g", test.P)}
			if test.P < significant {
				c.Class = "worse"
				if Better(metric, test.Above, test.Below) {
					c.Class = "better"
				}
				c.Text = c.Class + ", " + c.Text
			}
			line.Cells = append(line.Cells, c)
		}
		t.Rows = append(t.Rows, line)
	}
	return t
}

// imageTable has every metric of a single model, or the IoU of each of several.
func (r *Report) imageTable() *table {
	iou := slices.Index(r.Metrics, "iou")
	if !r.scored() || iou < 0 || len(r.Models[0].Images) > listedImages {
		return nil
	}
	t := r.metricTable("Image")
	if len(r.Models) > 1 {
		t.Head = t.Head[:1]
		for _, m := range r.Models {
			t.Head = append(t.Head, "iou, "+m.Loss)
		}
	}
	for i, image := range r.Models[0].Images {
		line := row{Name: image.Name}
		for _, m := range r.Models {
			for j := range r.Metrics {
				if j == iou || len(r.Models) == 1 {
					line.Cells = append(line.Cells, cell{Text: number(m.Images[i].mean(j))})
				}
			}
		}
		t.Rows = append(t.Rows, line)
	}
	return t
}

func (r *Report) weightTable() *table {
	if r.Features == nil {
		return nil
	}
	t := &table{Head: []string{"Weight"}}
	for _, m := range r.Models {
		t.Head = append(t.Head, m.Loss)
		for j, w := range m.Weights {
			if j == len(t.Rows) {
				t.Rows = append(t.Rows, row{Name: r.Features.Names[j]})
			}
			t.Rows[j].Cells = append(t.Rows[j].Cells, cell{Text: signed(w)})
		}
	}
	return t
}

func signed(v float64) string { return fmt.Sprintf("%+.3g", v) }
