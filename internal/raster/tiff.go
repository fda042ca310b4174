package raster

import (
	"cmp"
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
	tiffCutout      = 4
	tiffCMYK        = 5
	tiffYCbCr       = 6
)

// tiffColourSamples has how many samples make a colour, by interpretation.
var tiffColourSamples = map[int]int{
	tiffWhiteIsZero: 1, tiffBlackIsZero: 1, tiffPalette: 1, tiffCutout: 1, tiffRGB: 3, tiffYCbCr: 3, tiffCMYK: 4,
}

func decodeTIFF(data []byte, opts Options) (*Raster, error) {
	dirs, cutouts, err := tiffDirectories(data)
	if err != nil {
		return nil, err
	}
	first, err := newTIFFPage(dirs[0])
	if err != nil {
		return nil, err
	}
	stack, err := describeStack(first, len(dirs), opts.Axes)
	if err == nil && stack.directories != nil {
		first, err = newTIFFPage(dirs[stack.directories[0]])
	}
	if err != nil {
		return nil, err
	}
	r, err := stack.read(dirs, first, opts)
	if err != nil {
		return nil, err
	}
	first.markNoData(r)
	if err := cmp.Or(checkFinite(r.Shape, r.Channels...), r.markCutout(cutouts)); err != nil {
		return nil, err
	}
	r.FullScale, r.Stored = first.sample.fullScale(), first.sample.String()
	if first.bits%8 != 0 {
		r.FullScale, r.Stored = float64(int(1)<<first.bits-1), fmt.Sprintf("%d-bit", first.bits)
	}
	stack.setSpacing(r, opts)
	stack.keepPlace(r, dirs[0])
	if stack.pages.size("c") > 1 || stack.array != nil {
		return r, nil
	}
	return r, first.interpret(r, stack.fromArray)
}

// read returns the samples of all pages, as channels.
func (s tiffStack) read(dirs []tiffDirectory, first tiffPage, opts Options) (*Raster, error) {
	r := &Raster{Shape: flatShape(first.width, first.height), Orientation: first.dir.number(tagOrientation, 0), Notes: s.notes}
	r.Shape.Depth = append(axisList{{'z', first.depth}}, s.pages...).size("z")
	channels := append(axisList{{'c', first.samples}}, s.pages...).size("c")
	if err := opts.checkSize(r.Shape, channels); err != nil {
		return nil, err
	}
	pages, err := s.complete(dirs, first)
	if err != nil {
		return nil, err
	}
	if err := checkPages(pages, len(first.dir.file.data)); err != nil {
		return nil, err
	}
	r.Channels = newChannels(channels, r.Shape.Len())
	var chunks chunkReader
	defer chunks.close()
	size, samples := first.width*first.height*first.depth, make([][]float32, first.samples)
	for i, page := range pages {
		z, channel := s.pages.position('z', i), s.pages.position('c', i)
		for k := range samples {
			samples[k] = r.Channels[channel*first.samples+k][z*size:][:size]
		}
		if err := page.read(samples, &chunks); err != nil {
			return nil, err
		}
		r.Lossy = r.Lossy || page.compression == tiffJPEG
	}
	if s.array != nil {
		if r.Shape = s.array.shape(); s.array.size("c") > maxChannels {
			return nil, opts.checkSize(r.Shape, s.array.size("c"))
		}
		r.Channels = s.array.unfold(flatten(r.Channels, first))
	}
	return r, nil
}

// tiffDirectories returns a file's full-size pictures, and their masks of valid pixels.
func tiffDirectories(data []byte) (pictures, cutouts []tiffDirectory, err error) {
	const preview, cutout = 1, 4
	seen := map[int]bool{}
	for file, offset := openTIFF(data); offset != 0 && !seen[offset]; {
		seen[offset] = true
		var dir tiffDirectory
		if dir, offset, err = file.directory(offset); err != nil {
			return nil, nil, err
		}
		if dir.cutShort() || dir.unlinked && len(pictures) > 0 {
			return nil, nil, errTruncated
		}
		switch dir.number(tagSubfile, 0) & (preview | cutout) {
		case 0:
			pictures = append(pictures, dir)
		case cutout:
			cutouts = append(cutouts, dir)
		}
	}
	if len(pictures) == 0 {
		return nil, nil, errors.New("the TIFF file has no full-size picture")
	}
	return pictures, cutouts, nil
}

// checkPages refuses pages that a file of that length cannot hold.
func checkPages(pages []tiffPage, length int) error {
	least := 0.0
	for _, p := range pages {
		if err := p.checkChunks(); err != nil {
			return err
		}
		least += float64(p.chunkCount()) * float64(p.chunkDepth*p.chunkHeight*p.rowBytes()) / float64(tiffRatios[p.compression])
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
