package raster

import (
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"
)

// TIFF's container is read here, and its compression by libraries, because
// golang.org/x/image/tiff reads only the first page, and no floats, signed
// numbers, planar storage or BigTIFF.

// Photometric interpretations: what a TIFF file's samples mean.
const (
	tiffWhiteIsZero = 0
	tiffBlackIsZero = 1
	tiffRGB         = 2
	tiffPalette     = 3
	tiffCMYK        = 5
	tiffYCbCr       = 6
)

// tiffColourSamples has how many samples make a colour, by interpretation.
var tiffColourSamples = map[int]int{
	tiffWhiteIsZero: 1, tiffBlackIsZero: 1, tiffPalette: 1, tiffRGB: 3, tiffYCbCr: 3, tiffCMYK: 4,
}

func decodeTIFF(data []byte, opts Options) (*Raster, error) {
	pages, err := tiffPages(data)
	if err != nil {
		return nil, err
	}
	first := pages[0]
	stack, err := describeStack(first, len(pages))
	if err != nil {
		return nil, err
	}
	r := &Raster{Shape: flatShape(first.width, first.height), Spacing: stack.spacing, HasSpacing: stack.spacing != [3]float64{}}
	r.Shape.Depth, r.Orientation = stack.depth, first.dir.number(tagOrientation, 0)
	if err := opts.checkSize(r.Shape, stack.channels*first.samples); err != nil {
		return nil, err
	}
	if pages, err = stack.complete(pages); err != nil {
		return nil, err
	}
	if err := checkPages(pages, len(data)); err != nil {
		return nil, err
	}
	r.Channels = newChannels(stack.channels*first.samples, r.Shape.Len())
	var chunks chunkReader
	defer chunks.close()
	area, samples := first.width*first.height, make([][]float32, first.samples)
	for i, page := range pages {
		z, channel := stack.place(i)
		for s := range samples {
			samples[s] = r.Channels[channel*first.samples+s][z*area:][:area]
		}
		if err := page.read(samples, &chunks); err != nil {
			return nil, err
		}
		r.Lossy = r.Lossy || page.compression == tiffJPEG
	}
	first.markNoData(r)
	if err := checkFinite(r.Shape, r.Channels...); err != nil {
		return nil, err
	}
	r.FullScale, r.Stored = first.sample.fullScale(), first.sample.String()
	if first.bits%8 != 0 {
		r.FullScale, r.Stored = float64(int(1)<<first.bits-1), fmt.Sprintf("%d-bit", first.bits)
	}
	if stack.channels > 1 {
		return r, nil
	}
	return r, first.interpret(r, stack.fromArray)
}

// tiffPages returns the full-size pictures of a file, which all have one form.
func tiffPages(data []byte) ([]tiffPage, error) {
	const previewOrCutout = 1 | 4
	var pages []tiffPage
	seen := map[int]bool{}
	for file, offset := openTIFF(data); offset != 0 && !seen[offset]; {
		seen[offset] = true
		dir, next, err := file.directory(offset)
		if err != nil {
			return nil, err
		}
		if dir.cutShort() {
			return nil, errTruncated
		}
		if offset = next; dir.number(tagSubfile, 0)&previewOrCutout != 0 {
			continue
		}
		page, err := newTIFFPage(dir)
		if err != nil {
			return nil, err
		}
		if len(pages) > 0 && page.tiffForm != pages[0].tiffForm {
			return nil, fmt.Errorf("page %d differs from page 1 in size or type; save the pages that belong together", len(pages)+1)
		}
		pages = append(pages, page)
	}
	if len(pages) == 0 {
		return nil, errors.New("the TIFF file has no full-size picture")
	}
	return pages, nil
}

// checkPages refuses pages that a file of that length cannot hold.
func checkPages(pages []tiffPage, length int) error {
	least := 0.0
	for _, p := range pages {
		if err := p.checkChunks(); err != nil {
			return err
		}
		least += float64(p.chunkCount()) * float64(p.chunkHeight*p.rowBytes()) / float64(tiffRatios[p.compression])
	}
	// The last strip may be short, but by less than the others hold.
	if least > 2*float64(length) {
		return errTruncated
	}
	return nil
}

// Kinds of extra sample.
const (
	tiffBand          = 0
	tiffPremultiplied = 1
)

// hasAlpha reports whether the page has one sample beyond its colours, which is
// not declared to be a band of data.
func (p tiffPage) hasAlpha() bool {
	if p.samples != tiffColourSamples[p.photometric]+1 {
		return false
	}
	if p.photometric == tiffPalette || p.photometric == tiffCMYK {
		return true
	}
	if kinds := p.dir.values(tagExtraSamples); kinds.count() > 0 {
		return kinds.at(0) != tiffBand
	}
	return p.photometric != tiffBlackIsZero
}

// isPadded reports whether a fourth sample only fills a colour up to four bytes.
func (r *Raster) isPadded() bool {
	return len(r.Channels) == 4 && r.FullScale == 255 && slices.Min(r.Channels[3]) == 255 && slices.Min(r.Channels[0]) < 255
}

// interpret turns samples into grey, colours or indices, and alpha.
func (p tiffPage) interpret(r *Raster, fromArray bool) error {
	switch {
	case p.hasAlpha():
		r.splitAlpha()
		if p.dir.number(tagExtraSamples, tiffBand) == tiffPremultiplied && p.photometric != tiffPalette {
			r.unmultiply()
		}
	case p.photometric == tiffRGB && r.isPadded():
		r.splitAlpha()
	case p.photometric == tiffRGB && p.samples == 4:
		r.fourthMayBeAlpha = true
	}
	switch p.photometric {
	case tiffWhiteIsZero:
		// ImageJ and tifffile use this to say how to show the values, not what they are.
		if r.Inverted = !fromArray && r.FullScale > 0; r.Inverted {
			for i, v := range r.Channels[0] {
				r.Channels[0][i] = float32(r.FullScale) - v
			}
		}
	case tiffCMYK:
		if r.FullScale == 0 {
			return fmt.Errorf("CMYK in %s is not supported; convert it to RGB", r.Stored)
		}
		r.inksToRGB()
	case tiffPalette:
		r.Channels, r.Palette, r.FullScale = r.Channels[:1], p.palette(), 255
		return r.checkIndices()
	}
	return nil
}

func (r *Raster) unmultiply() {
	for _, channel := range r.Channels {
		for i, alpha := range r.Alpha {
			if r.FullScale > 0 && alpha > 0 {
				channel[i] = float32(min(r.FullScale, math.Round(float64(channel[i])*r.FullScale/float64(alpha))))
			}
		}
	}
}

func (p tiffPage) palette() []color.NRGBA {
	table := p.dir.values(tagColourMap)
	parts := make([]int, table.count())
	for i := range parts {
		parts[i] = table.at(i)
	}
	shift := 0 // some writers store 8 bits where the format asks for 16
	if slices.ContainsFunc(parts, func(v int) bool { return v > 255 }) {
		shift = 8
	}
	n := len(parts) / 3
	palette := make([]color.NRGBA, n)
	for i := range palette {
		palette[i] = color.NRGBA{R: uint8(parts[i] >> shift), G: uint8(parts[n+i] >> shift), B: uint8(parts[2*n+i] >> shift), A: 255}
	}
	return palette
}
