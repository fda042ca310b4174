package dataset

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
)

// maxClassLabel is the largest label that every format of mask can hold.
const maxClassLabel = math.MaxUint16

// KeptClass is a class that --classes keeps apart.
type KeptClass struct {
	// Label is its value in predictions, and Colour, such as "#32b7fa", how it is shown.
	Label  int    `json:"label"`
	Name   string `json:"name"`
	Colour string `json:"colour"`
}

// String gives the label, and the name if that says more.
func (c KeptClass) String() string {
	if c.Name == strconv.Itoa(c.Label) {
		return c.Name
	}
	return fmt.Sprintf("%d (%s)", c.Label, c.Name)
}

// ClassList describes the classes of a labelling, in which the first has the number 1.
type ClassList []KeptClass

// Validate checks that predictions can hold the classes.
func (l ClassList) Validate() error {
	if len(l) > grid.MaxClasses {
		return fmt.Errorf("there are more than %d classes; if the labels number single objects, leave out --classes", grid.MaxClasses)
	}
	for k, c := range l {
		if c.Label < 1 || c.Label > maxClassLabel {
			return fmt.Errorf("class %s: a class's label goes from 1 to %d", c, maxClassLabel)
		} else if slices.ContainsFunc(l[:k], func(other KeptClass) bool { return other.Label == c.Label }) {
			return fmt.Errorf("two classes have the label %d", c.Label)
		} else if _, ok := Label(c.Colour).colour(); !ok {
			return fmt.Errorf("class %s: %q is no colour", c, c.Colour)
		}
	}
	return nil
}

// distinctColour starts with the colours of Okabe and Ito, which stay apart under
// colour blindness. Later ones are spread through the cube of light colours.
func distinctColour(k int) string {
	first := []int{0xe69f00, 0x56b4e9, 0x009e73, 0xf0e442, 0x0072b2, 0xd55e00, 0xcc79a7, 0x7b3fe4, 0x9be564, 0x8c5a2b, 0xff3fd0, 0x5ff5e0}
	if k < len(first) {
		return fmt.Sprintf("#%06x", first[k])
	}
	return fmt.Sprintf("#%02x%02x%02x", 48+k*171%208, 48+k*139%207, 48+k*113%205)
}

// Colours returns black for the background, and then each class's colour.
func (l ClassList) Colours() []color.RGBA {
	colours := []color.RGBA{{A: 255}}
	for _, c := range l {
		packed, _ := Label(c.Colour).colour()
		r, g, b := colourParts(packed)
		colours = append(colours, color.RGBA{uint8(r), uint8(g), uint8(b), 255})
	}
	return colours
}

// Encode writes a labelling with the classes' own labels, in the format that the name's
// extension asks for. A PNG file has a palette, if the labels fit one.
func (l ClassList) Encode(name string, shape grid.Shape, place raster.Place, y []uint8) (data []byte, err error) {
	_, extension := splitExtension(name)
	switch highest := slices.MaxFunc(l, func(a, b KeptClass) int { return a.Label - b.Label }).Label; {
	case highest > math.MaxUint8:
		data, err = raster.Encode(extension, shape, place, labelled[uint16](l, y))
	case extension == ".png":
		colours := l.Colours()
		palette := slices.Repeat(color.Palette{colours[0]}, 256) // all of them, so that the file has 8 bits
		for k, c := range l {
			palette[c.Label] = colours[k+1]
		}
		data, err = raster.EncodePalettePNG(shape, place, labelled[uint8](l, y), palette)
	default:
		data, err = raster.Encode(extension, shape, place, labelled[uint8](l, y))
	}
	return data, withFileName(File{Name: name}, err)
}

func labelled[T uint8 | uint16](l ClassList, y []uint8) []T {
	values := make([]T, len(y))
	for i, class := range y {
		if class > 0 {
			values[i] = T(l[class-1].Label)
		}
	}
	return values
}

// EncodeClasses is EncodeMask for a labelling of several classes.
func (c *Case) EncodeClasses(classes ClassList, y []uint8) (extension string, data []byte, err error) {
	extension = c.MaskExtension()
	shape, stored := c.InFileOrder(y)
	data, err = classes.Encode(c.Name+extension, shape, c.frame.place, stored)
	return extension, data, err
}
