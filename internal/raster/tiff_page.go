package raster

import (
	"errors"
	"fmt"
	"slices"
)

// tiffForm is what all the pages of a stack have in common.
type tiffForm struct {
	width, height int
	depth         int // more than 1 where one page holds a volume
	samples, bits int
	sample        sampleType // for a whole number of bytes
	photometric   int
}

// tiffPage is one picture, stored in chunks: strips of rows, or tiles.
type tiffPage struct {
	tiffForm
	dir                     tiffDirectory
	compression, predictor  int
	chunkWidth, chunkHeight int
	chunkDepth              int
	chunkSamples            int // 1 where each sample has chunks of its own
	offsets, lengths        tiffValues
	shift                   int // is added to every offset
}

// Predictors, which store differences between neighbours.
const (
	tiffNoPredictor      = 1
	tiffIntegerPredictor = 2
	tiffFloatPredictor   = 3
)

func newTIFFForm(dir tiffDirectory) (tiffForm, error) {
	f := tiffForm{
		width: dir.number(tagWidth, 0), height: dir.number(tagHeight, 0), depth: dir.number(tagImageDepth, 1),
		samples: dir.number(tagSamples, 1), bits: dir.number(tagBits, 1),
		photometric: dir.number(tagPhotometric, tiffBlackIsZero),
	}
	kind := map[int]byte{1: unsigned, 2: signed, 3: floating, 4: unsigned}[dir.number(tagSampleFormat, 1)]
	f.sample = sampleType{kind, (f.bits + 7) / 8, dir.file.bigEndian}
	whole := kind == unsigned && f.bits <= 16
	bits, colours := dir.values(tagBits), tiffColourSamples[f.photometric]
	switch {
	case !f.sample.valid() || f.bits%8 != 0 && !whole || bits.count() > 1 && bits.at(1) != f.bits:
		return f, fmt.Errorf("TIFF samples of format %d and %d bits are not supported", dir.number(tagSampleFormat, 1), f.bits)
	case colours == 0, f.photometric == tiffYCbCr && dir.number(tagCompression, tiffPlain) != tiffJPEG:
		return f, fmt.Errorf("TIFF colour space %d is not supported; convert it to RGB", f.photometric)
	case f.samples < colours || f.samples > maxChannels || f.photometric == tiffPalette && !whole:
		return f, fmt.Errorf("the TIFF header is damaged: %d samples of %v in colour space %d", f.samples, f.sample, f.photometric)
	}
	return f, nil
}

func newTIFFPage(dir tiffDirectory) (tiffPage, error) {
	const planar = 2
	form, err := newTIFFForm(dir)
	if err != nil {
		return tiffPage{}, err
	}
	p := tiffPage{
		tiffForm: form, dir: dir, compression: dir.number(tagCompression, tiffPlain), predictor: tiffNoPredictor,
		chunkWidth: form.width, chunkHeight: min(form.height, dir.number(tagRowsPerStrip, form.height)), chunkSamples: form.samples,
		offsets: dir.values(tagStripOffsets), lengths: dir.values(tagStripByteCounts), chunkDepth: 1,
	}
	if tiles := dir.values(tagTileOffsets); tiles.count() > 0 {
		p.chunkWidth, p.chunkHeight, p.chunkDepth = dir.number(tagTileWidth, 0), dir.number(tagTileHeight, 0), dir.number(tagTileDepth, 1)
		p.offsets, p.lengths = tiles, dir.values(tagTileByteCounts)
	}
	if dir.number(tagPlanar, 1) == planar {
		p.chunkSamples = 1
	}
	// As in libtiff, the predictor is part of these codecs alone.
	if slices.Contains([]int{tiffLZW, tiffDeflate, tiffOldDeflate, tiffZstd}, p.compression) {
		p.predictor = dir.number(tagPredictor, tiffNoPredictor)
	}
	switch {
	case tiffRatios[p.compression] == 0:
		return p, fmt.Errorf("TIFF compression %d is not supported; save it with LZW or Deflate", p.compression)
	case p.predictor != tiffNoPredictor && (p.bits%8 != 0 || p.predictor != tiffIntegerPredictor && p.predictor != tiffFloatPredictor):
		return p, fmt.Errorf("TIFF predictor %d at %d bits is not supported", p.predictor, p.bits)
	}
	return p, nil
}

func (p tiffPage) rowBytes() int { return (p.chunkWidth*p.chunkSamples*p.bits + 7) / 8 }
func (p tiffPage) across() int   { return (p.width + p.chunkWidth - 1) / p.chunkWidth }
func (p tiffPage) down() int     { return (p.height + p.chunkHeight - 1) / p.chunkHeight }
func (p tiffPage) deep() int     { return (p.depth + p.chunkDepth - 1) / p.chunkDepth }

func (p tiffPage) chunkCount() int {
	return p.across() * p.down() * p.deep() * p.samples / p.chunkSamples
}

// checkChunks takes a page whose size has passed the limit.
func (p tiffPage) checkChunks() error {
	const largestTile = 4096
	if p.chunkWidth < 1 || p.chunkHeight < 1 || p.chunkWidth > p.width+largestTile || p.chunkHeight > p.height+largestTile ||
		p.chunkDepth < 1 || p.chunkDepth > p.depth+largestTile ||
		float64(p.chunkDepth)*float64(p.chunkHeight*p.rowBytes()) > float64(4*p.width*p.height*p.depth*p.chunkSamples*p.sample.size+8*largestTile*largestTile) {
		return fmt.Errorf("the TIFF header is damaged: it has strips or tiles of %d×%d", p.chunkWidth, p.chunkHeight)
	}
	if p.offsets.count() < p.chunkCount() {
		return errors.New("the TIFF file is truncated or damaged: some strips or tiles are not listed")
	}
	return nil
}

// chunk returns the stored bytes of a strip or tile. Without a length, or with
// one that overshoots, they run to the end of the file.
func (p tiffPage) chunk(index int) []byte {
	data := p.dir.file.data
	data = data[min(len(data), p.offsets.at(index)+p.shift):]
	if index < p.lengths.count() {
		data = data[:min(len(data), p.lengths.at(index))]
	}
	return data
}

// read fills a channel for each sample.
func (p tiffPage) read(channels [][]float32, chunks *chunkReader) error {
	perSlab := p.across() * p.down()
	for index := range p.chunkCount() {
		left, top, front := index%p.across()*p.chunkWidth, index%perSlab/p.across()*p.chunkHeight, index/perSlab%p.deep()*p.chunkDepth
		width, height, depth := min(p.chunkWidth, p.width-left), min(p.chunkHeight, p.height-top), min(p.chunkDepth, p.depth-front)
		rows, err := chunks.expand(p, p.chunk(index), (depth-1)*p.chunkHeight+height)
		if err != nil {
			return err
		}
		for k := range depth * height {
			y, z := k%height, k/height
			row := rows[(z*p.chunkHeight+y)*p.rowBytes():][:p.rowBytes()]
			p.readRow(channels[index/perSlab/p.deep():][:p.chunkSamples], ((front+z)*p.height+top+y)*p.width+left, width, row)
		}
	}
	return nil
}

// readRow puts the first width pixels of a chunk's row into channels, from index at.
func (p tiffPage) readRow(channels [][]float32, at, width int, row []byte) {
	sample := p.sample
	switch p.predictor {
	case tiffIntegerPredictor:
		accumulate(row, sample, p.chunkSamples)
	case tiffFloatPredictor:
		row, sample.bigEndian = unshuffle(row, sample.size, p.chunkSamples), true
	}
	for s, channel := range channels {
		if p.bits%8 == 0 {
			sample.gather(channel[at:][:width], row[s*sample.size:], p.chunkSamples)
		} else {
			unpack(channel[at:][:width], row, p.bits, s, p.chunkSamples)
		}
	}
}

// accumulate adds to each number of a row the one that is step numbers before it.
func accumulate(row []byte, t sampleType, step int) {
	step *= t.size
	if t.size == 1 {
		for i := step; i < len(row); i++ {
			row[i] += row[i-step]
		}
		return
	}
	for i := step; i < len(row); i += t.size {
		sum := t.bits(row[i:]) + t.bits(row[i-step:])
		for k := range t.size {
			at := i + k
			if t.bigEndian {
				at = i + t.size - 1 - k
			}
			row[at] = byte(sum >> (8 * k))
		}
	}
}

// unshuffle undoes the predictor for floats, which stores all the first bytes of
// a row's numbers, then all the second, as differences. The result is big-endian.
func unshuffle(row []byte, size, step int) []byte {
	accumulate(row, sampleType{kind: unsigned, size: 1}, step)
	out, count := make([]byte, len(row)), len(row)/size
	for k := range size {
		for i, b := range row[k*count:][:count] {
			out[i*size+k] = b
		}
	}
	return out
}
