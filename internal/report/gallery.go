package report

import (
	"fmt"
	"image"

	"github.com/supercut-ml/supercut/internal/grid"
)

// The longest sides of pictures, in pixels, and the most feature maps shown.
const (
	photoSide = 512
	mapSide   = 200
	mostMaps  = 96
)

// errorClasses is indexed by 2 × truth + prediction.
var errorClasses = []class{
	{charcoal, "background"},
	{vermilion, "wrongly added"},
	{sky, "missed"},
	{white, "foreground"},
	{grey, "unknown"},
}

// agreementClasses is indexed by 4 × truth + 2 × Hamming's label + the other
// loss's. Cool colours favour the other loss and warm ones favour Hamming.
var agreementClasses = []class{
	{charcoal, "background: both right"},
	{vermilion, "background: only Hamming right"},
	{blue, "background: only this loss right"},
	{purple, "background: both wrong"},
	{yellow, "foreground: both wrong"},
	{sky, "foreground: only this loss right"},
	{orange, "foreground: only Hamming right"},
	{white, "foreground: both right"},
	{grey, "unknown"},
}

// classOf reads the truth and the labellings at pixel i as the digits of a
// binary number. Unknown pixels come after all those classes.
func classOf(i int, truth []uint8, labellings ...[]uint8) uint8 {
	if truth[i] == grid.Unknown {
		return 2 << len(labellings)
	}
	digits := truth[i]
	for _, y := range labellings {
		digits = 2*digits + y[i]
	}
	return digits
}

func (p *page) addGallery() error {
	if p.Classes != nil {
		return p.addClassGallery()
	}
	palette, key := paletteAndKey(errorClasses)
	p.ErrorKey = key
	for _, e := range p.Examples {
		w := newWindow(e.Image.Shape, e.Truth, photoSide)
		photo, err := w.photo(e.Example)
		if err != nil {
			return err
		}
		truth, err := w.labels(palette, func(i int) uint8 { return classOf(i, e.Truth, e.Truth) })
		if err != nil {
			return err
		}
		s := strip{e.Rank, e.Name, []figure{{Source: photo, Caption: "image"}, {Source: truth, Caption: "truth"}}}
		for k, y := range e.Predictions {
			source, err := w.labels(palette, func(i int) uint8 { return classOf(i, e.Truth, y) })
			if err != nil {
				return err
			}
			s.Figures = append(s.Figures, figure{source, p.Models[k].Loss, fmt.Sprintf("IoU %.3f", overlap(e.Truth, y))})
		}
		p.Gallery = append(p.Gallery, s)
	}
	return nil
}

func overlap(truth, y []uint8) float64 {
	var counts [5]float64
	for i := range truth {
		counts[classOf(i, truth, y)]++
	}
	added, missed, found := counts[1], counts[2], counts[3]
	if added+missed == 0 {
		return 1
	}
	return found / (found + added + missed)
}

func (p *page) addComparison() error {
	base := p.baselineIndex()
	if base < 0 || len(p.Models) < 2 {
		return nil
	}
	palette, key := paletteAndKey(agreementClasses)
	p.AgreeKey = key
	for _, e := range p.Examples {
		w := newWindow(e.Image.Shape, e.Truth, photoSide)
		s, masks := strip{Rank: e.Rank, Name: e.Name}, e.asTwoClasses()
		for k, y := range masks {
			if k == base {
				continue
			}
			source, err := w.labels(palette, func(i int) uint8 { return classOf(i, e.Truth, masks[base], y) })
			if err != nil {
				return err
			}
			s.Figures = append(s.Figures, figure{Source: source, Caption: p.Models[k].Loss})
		}
		p.Comparison = append(p.Comparison, s)
	}
	return nil
}

func (p *page) addMaps() error {
	f := p.Features
	if f == nil {
		return nil
	}
	w := newWindow(f.Shape, f.Truth, mapSide)
	for j, plane := range f.Maps {
		source, err := encodePhoto(&image.Gray{Pix: w.levels(plane, 0), Stride: w.bounds.Dx(), Rect: w.bounds})
		if err != nil {
			return err
		}
		p.Maps = append(p.Maps, figure{source, f.Names[j], "weight " + signed(p.Models[0].Weights[j])})
	}
	return nil
}
