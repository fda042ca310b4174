package report

import (
	"fmt"
	"html/template"
	"image"
	"image/color"
	"slices"
	"strconv"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/grid/measure"
	"github.com/supercut-ml/supercut/internal/model"
)

// worstImages is how many of the worst images a page of several classes shows.
const worstImages = 4

// ClassScores are a class's means, over the images whose true or predicted mask has it.
type ClassScores struct {
	Images    int
	Dice, IoU float64
	measure.Surface
	// Worst names the image with the lowest Dice.
	Worst string
}

// classTable has each class's scores or, without those, its training.
func (r *Report) classTable() *table {
	if r.Classes == nil || len(r.Models) > 1 {
		return nil
	}
	t := &table{Head: []string{"Class", "loss", "C", "objective", "gap"}}
	if r.ClassScores != nil {
		t.Head = []string{"Class", "images", "dice ↑", "iou ↑", "hd95 ↓", "nsd ↑", "worst image"}
	}
	for k, class := range r.Classes {
		if class.Hidden {
			continue
		}
		run := class.Training
		texts := []string{run.Loss, fmt.Sprint(run.C), fmt.Sprintf("%.6g", run.Objective), fmt.Sprintf("%.3g%%", 100*run.Gap)}
		if r.ClassScores != nil {
			texts = r.ClassScores[k].texts()
		}
		line := row{Name: class.String()}
		for _, text := range texts {
			line.Cells = append(line.Cells, cell{Text: text})
		}
		t.Rows = append(t.Rows, line)
	}
	return t
}

func (s ClassScores) texts() []string {
	if s.Images == 0 {
		return []string{"0", "", "", "", "", ""}
	}
	hd95 := "none"
	if s.HD95 != nil {
		hd95 = number(*s.HD95)
	}
	return []string{strconv.Itoa(s.Images), number(s.Dice), number(s.IoU), hd95, number(s.NSD), s.Worst}
}

// confusionTable gives each true class's pixels as shares, by their predicted class.
func (r *Report) confusionTable() *table {
	const notable = 0.05
	if r.Confusion == nil {
		return nil
	}
	t, shown := &table{Head: []string{"True ↓, predicted →", "background"}}, []int{0}
	for k, class := range r.Classes {
		if !class.Hidden {
			t.Head, shown = append(t.Head, class.String()), append(shown, k+1)
		}
	}
	for k, truth := range shown {
		line, total := row{Name: t.Head[k+1]}, 0
		for _, pixels := range r.Confusion[truth] {
			total += pixels
		}
		for _, predicted := range shown {
			var c cell
			share := float64(r.Confusion[truth][predicted]) / float64(max(total, 1))
			if share > 0 {
				c.Text = fmt.Sprintf("%.1f%%", 100*share)
			}
			if predicted == truth {
				c.Class = "better"
			} else if share >= notable {
				c.Class = "worse"
			}
			line.Cells = append(line.Cells, c)
		}
		line.Cells = append(line.Cells, cell{Text: strconv.Itoa(total)})
		t.Rows = append(t.Rows, line)
	}
	t.Head = append(t.Head, "pixels")
	return t
}

// withWorst adds the next worst images to the picks, if there are several classes.
func (r *Report) withWorst(picks []Pick, order []int) []Pick {
	for rank := 2; r.Classes != nil && rank <= worstImages && len(order)-rank > len(order)/2; rank++ {
		picks = append(picks, Pick{fmt.Sprintf("Worst but %d", rank-1), r.Models[0].Images[order[len(order)-rank]].Name})
	}
	return picks
}

// addClassGallery shows each class in its colour, and where a prediction is wrong.
func (p *page) addClassGallery() error {
	colours, key := model.ClassList(p.Classes).Colours(), []class{{charcoal, "background"}}
	for k, c := range p.Classes {
		if c.Hidden {
			colours[k+1] = charcoal
		} else {
			key = append(key, class{colours[k+1], c.String()})
		}
	}
	colours[0] = charcoal
	_, p.ErrorKey = paletteAndKey(append(key, class{grey, "unknown"}, class{white, "wrong"}))
	for _, e := range p.Examples {
		w := newWindow(e.Image.Shape, e.Truth, photoSide)
		photo, err := w.photo(e.Example)
		if err != nil {
			return err
		}
		s := strip{e.Rank, e.Name, []figure{{Source: photo, Caption: "image"}}}
		add := func(caption string, colour func(i int) color.RGBA) {
			if err == nil {
				s.Figures = append(s.Figures, figure{Caption: caption})
				s.Figures[len(s.Figures)-1].Source, err = w.paint(e.Truth, colour)
			}
		}
		add("truth", func(i int) color.RGBA { return colours[e.Classes[i]] })
		for k, y := range e.Predictions {
			add(p.Models[k].Loss, func(i int) color.RGBA { return colours[y[i]] })
			add("its errors", func(i int) color.RGBA {
				if colours[y[i]] != colours[e.Classes[i]] {
					return white
				}
				return charcoal
			})
		}
		if p.Gallery = append(p.Gallery, s); err != nil {
			return err
		}
	}
	return nil
}

// paint draws each known pixel in its colour.
func (w window) paint(truth []uint8, colour func(i int) color.RGBA) (template.URL, error) {
	picture := image.NewRGBA(w.bounds)
	for at, i := range w.source {
		c := grey
		if truth[i] != grid.Unknown {
			c = colour(i)
		}
		picture.SetRGBA(at%w.bounds.Dx(), at/w.bounds.Dx(), c)
	}
	return encodePNG(picture)
}

// asTwoClasses returns the labellings as masks that agree with Truth where they have the true class.
func (e Example) asTwoClasses() [][]uint8 {
	masks := slices.Clone(e.Predictions)
	for k := 0; e.Classes != nil && k < len(masks); k++ {
		masks[k] = make([]uint8, len(e.Truth))
		for i, class := range e.Predictions[k] {
			if (class == e.Classes[i]) == (e.Truth[i] == grid.Foreground) {
				masks[k][i] = grid.Foreground
			}
		}
	}
	return masks
}
