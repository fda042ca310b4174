package raster

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/supercut-ml/supercut/internal/grid"
)

// Axes says what the three axes of a NumPy array or a plain TIFF stack are.
// An array with two axes is
// always height × width, and one with four is depth × height × width × channels.
type Axes string

// The meanings of three axes.
const (
	ChannelsLast  Axes = "yxc" // height × width × channels
	ChannelsFirst Axes = "cyx" // channels × height × width
	Volume        Axes = "zyx" // depth × height × width
)

const npyMagic = "\x93NUMPY"

var (
	npyType  = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)([a-zA-Z])(\d*)[^'"]{0,20}['"]`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\sL,]*)\)`)
)

// array is a parsed .npy file.
type array struct {
	sample  sampleType
	fortran bool
	dims    []int
	body    []byte
}

func parseNPY(data []byte) (*array, error) {
	if !hasAt(data, 0, npyMagic) {
		return nil, errors.New("not a .npy file")
	}
	if len(data) < 12 {
		return nil, errTruncated
	}
	start, length := 10, int(binary.LittleEndian.Uint16(data[8:]))
	if data[6] > 1 {
		start, length = 12, int(binary.LittleEndian.Uint32(data[8:]))
	}
	if length > len(data)-start {
		return nil, errTruncated
	}
	header := string(data[start : start+min(length, 1<<16)])
	descr, order, shape := npyType.FindStringSubmatch(header), npyOrder.FindStringSubmatch(header), npyShape.FindStringSubmatch(header)
	if descr == nil || order == nil || shape == nil {
		return nil, errors.New("the .npy header does not describe a plain array of numbers")
	}
	size, _ := strconv.Atoi(descr[3]) // a missing size is refused just below
	a := &array{sample: sampleType{descr[2][0], size, descr[1] == ">"}, fortran: order[1] == "True", body: data[start+length:]}
	if !a.sample.valid() {
		return nil, fmt.Errorf("the array's type is %q; save it as integers or floats", descr[2]+descr[3])
	}
	for _, field := range strings.FieldsFunc(shape[1], func(r rune) bool { return r < '0' || r > '9' }) {
		n, err := strconv.Atoi(field)
		if err != nil {
			return nil, errors.New("the array's shape is over the size limit")
		}
		a.dims = append(a.dims, n)
	}
	if len(a.dims) < 2 || len(a.dims) > 4 {
		return nil, fmt.Errorf("the array has %d axes; an image has 2, 3 or 4", len(a.dims))
	}
	return a, nil
}

// ArrayDims returns the lengths of a .npy file's axes, and nil for other files.
func ArrayDims(data []byte) []int {
	a, err := parseNPY(data)
	if err != nil {
		return nil
	}
	return a.dims
}

// arrayLayout says where an array keeps each pixel. Steps count numbers.
type arrayLayout struct {
	shape       grid.Shape
	channels    int
	steps       [3]int // along x, y and z
	channelStep int
}

func (a *array) layout(opts Options) (arrayLayout, error) {
	names := string(opts.Axes)
	switch {
	case len(a.dims) == 2:
		names = "yx"
	case len(a.dims) == 4:
		names = "zyxc"
	case len(names) != 3:
		names = string(ChannelsLast)
	}
	sizes, steps, count := [4]int{1, 1, 1, 1}, [4]int{}, 1
	for k := range a.dims {
		if !a.fortran {
			k = len(a.dims) - 1 - k
		}
		axis := strings.IndexByte("xyzc", names[k])
		sizes[axis], steps[axis] = a.dims[k], count
		count *= a.dims[k]
	}
	l := arrayLayout{grid.Shape{Width: sizes[0], Height: sizes[1], Depth: sizes[2]}, sizes[3], [3]int(steps[:3]), steps[3]}
	if err := opts.checkSize(l.shape, l.channels); err != nil {
		return l, err
	}
	return l, checkRoom(count*a.sample.size, len(a.body), 1)
}

// rowStart returns the position of a row's first number; rows run through all slices.
func (l arrayLayout) rowStart(row int) int {
	return row%l.shape.Height*l.steps[1] + row/l.shape.Height*l.steps[2]
}

func decodeNPY(data []byte, opts Options) (*Raster, error) {
	a, err := parseNPY(data)
	if err != nil {
		return nil, err
	}
	l, err := a.layout(opts)
	if err != nil {
		return nil, err
	}
	r := &Raster{Shape: l.shape, Channels: newChannels(l.channels, l.shape.Len()), FullScale: a.sample.fullScale(), Stored: a.sample.String()}
	if a.fill(r.Channels, l) {
		return r, nil
	}
	return r, checkFinite(r.Shape, r.Channels...)
}

func (a *array) fill(channels [][]float32, l arrayLayout) (finite bool) {
	if !a.fortran && l.channelStep <= 1 {
		return a.sample.split(channels, 0, l.shape.Len(), a.body)
	}
	finite = true
	for c, channel := range channels {
		for row := range l.shape.Height * l.shape.Depth {
			src := a.body[(c*l.channelStep+l.rowStart(row))*a.sample.size:]
			finite = a.sample.gather(channel[row*l.shape.Width:][:l.shape.Width], src, l.steps[0]) && finite
		}
	}
	return finite
}

// DecodeFloat64 reads a .npy file of one channel without rounding to float32.
func DecodeFloat64(data []byte, opts Options) (grid.Shape, []float64, error) {
	a, err := parseNPY(data)
	if err != nil {
		return grid.Shape{}, nil, err
	}
	l, err := a.layout(opts)
	if err != nil {
		return grid.Shape{}, nil, err
	}
	if l.channels != 1 {
		return grid.Shape{}, nil, fmt.Errorf("the array has %d channels, not one", l.channels)
	}
	values := make([]float64, 0, l.shape.Len())
	for row := range l.shape.Height * l.shape.Depth {
		start := l.rowStart(row)
		for x := range l.shape.Width {
			values = append(values, a.sample.value(a.body[(start+x*l.steps[0])*a.sample.size:]))
		}
	}
	return l.shape, values, checkFinite(l.shape, values)
}

// EncodeChannels writes float32 channels as a .npy file of height × width ×
// channels, or of depth × height × width × channels for a volume.
func EncodeChannels(s grid.Shape, channels [][]float32) []byte {
	header := npyHeader("<f4", append(arrayDims(s), len(channels)))
	data := slices.Grow(header, 4*s.Len()*len(channels))
	for i := range s.Len() {
		for _, channel := range channels {
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(channel[i]))
		}
	}
	return data
}

// encodeNPY writes [depth ×] height × width, and then any channels.
func encodeNPY(b block) []byte {
	dims, order := arrayDims(b.shape), "<"
	if len(b.channels) > 1 {
		dims = append(dims, len(b.channels))
	}
	if b.sample.size == 1 {
		order = "|"
	}
	return append(npyHeader(fmt.Sprintf("%s%c%d", order, b.sample.kind, b.sample.size), dims), b.interleaved()...)
}

func arrayDims(s grid.Shape) []int {
	if s.Depth > 1 {
		return []int{s.Depth, s.Height, s.Width}
	}
	return []int{s.Height, s.Width}
}

func npyHeader(descr string, dims []int) []byte {
	shape := strings.ReplaceAll(strings.Trim(fmt.Sprint(dims), "[]"), " ", ", ")
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", descr, shape)
	// The format asks for the data to start on a multiple of 64 bytes.
	text += strings.Repeat(" ", -(len(text)+11)&63) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(text))), text...)
}
