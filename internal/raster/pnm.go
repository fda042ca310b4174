package raster

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
)

// maxPNMHeader bounds a header with its comments.
const maxPNMHeader = 64 << 10

// A field of the header follows spaces and comments. One space ends the last.
const pnmField = `(?:\s|#[^\r\n]*[\r\n])+(\d{1,18})`

var (
	pbmHeader = regexp.MustCompile(`^P[14]` + pnmField + pnmField + `(?:#[^\r\n]*)?\s`)
	pnmHeader = regexp.MustCompile(`^P[2356]` + pnmField + pnmField + pnmField + `(?:#[^\r\n]*)?\s`)
)

func isPNM(data []byte) bool {
	return len(data) > 2 && data[0] == 'P' && data[1] >= '1' && data[1] <= '6' && (data[2] <= ' ' || data[2] == '#')
}

// decodePNM reads PBM, PGM and PPM. P1, P2 and P3 are those as text, and P4 to P6 as bytes.
func decodePNM(data []byte, opts Options) (*Raster, error) {
	kind, text := (data[1]-'1')%3, data[1] <= '3'
	channels, header := []int{1, 1, 3}[kind], []*regexp.Regexp{pbmHeader, pnmHeader, pnmHeader}[kind]
	match := header.FindSubmatch(data[:min(len(data), maxPNMHeader)])
	if match == nil {
		return nil, fmt.Errorf("the PNM header is truncated, damaged, or over the limit of %d bytes", maxPNMHeader)
	}
	fields := [3]int{2: 1}
	for k, digits := range match[1:] {
		fields[k], _ = strconv.Atoi(string(digits)) // 18 digits always fit
	}
	r := &Raster{Shape: flatShape(fields[0], fields[1]), FullScale: float64(fields[2])}
	if fields[2] < 1 || fields[2] > 65535 {
		return nil, fmt.Errorf("the PNM header is damaged: it gives %d for white", fields[2])
	}
	if err := opts.checkSize(r.Shape, channels); err != nil {
		return nil, err
	}
	body := data[len(match[0]):]
	if kind == 0 {
		return r, r.readPBM(body, text)
	}
	sample := sampleType{unsigned, 1 + min(1, fields[2]>>8), true}
	r.Stored = sample.String()
	if text {
		values, err := r.scanNumbers(pnmComment.ReplaceAll(body, nil), channels*r.Shape.Len())
		if err != nil {
			return nil, err
		}
		r.Channels = axisList{{'c', channels}, {'x', r.Shape.Len()}}.unfold(values)
	} else {
		body, err := r.pnmPixels(body, r.Shape.Len()*channels*sample.size, match[0])
		if err != nil {
			return nil, err
		}
		r.Channels = newChannels(channels, r.Shape.Len())
		sample.split(r.Channels, 0, r.Shape.Len(), body)
	}
	for _, channel := range r.Channels {
		if !(slices.Min(channel) >= 0 && slices.Max(channel) <= float32(r.FullScale)) {
			return nil, fmt.Errorf("it has values outside 0 to %v, which its header gives for white", r.FullScale)
		}
	}
	return r, nil
}

var pnmComment = regexp.MustCompile(`#[^\r\n]*`)

// pnmPixels returns the size bytes of the first picture.
func (r *Raster) pnmPixels(body []byte, size int, header []byte) ([]byte, error) {
	if len(body) == size+1 && body[0] == '\n' && bytes.HasSuffix(header, []byte("\r")) { // a header with Windows' line ends
		body = body[1:]
	}
	if len(body) < size {
		return nil, errTruncated
	}
	if isPNM(body[size:]) {
		r.note("only the first of its pictures is read; save a volume as TIFF")
	}
	return body[:size], nil
}

// readPBM reads bits, of which 1 is black, as they look.
func (r *Raster) readPBM(body []byte, text bool) (err error) {
	width, rowBytes := r.Shape.Width, (r.Shape.Width+7)/8
	if text {
		body, rowBytes = bytes.Map(dropSpace, pnmComment.ReplaceAll(body, nil)), width
	}
	if body, err = r.pnmPixels(body, rowBytes*r.Shape.Height, nil); err != nil {
		return err
	}
	r.Channels, r.Stored, r.Inverted = newChannels(1, r.Shape.Len()), "1-bit", true
	for i := range r.Channels[0] {
		x := i % width
		bit := body[i/width*rowBytes+x/8] >> (7 - x%8) & 1
		if text {
			bit = body[i] - '0'
		}
		if bit > 1 {
			return errors.New("the PBM file has a pixel that is neither 0 nor 1")
		}
		r.Channels[0][i] = float32(1 - bit)
	}
	return nil
}
