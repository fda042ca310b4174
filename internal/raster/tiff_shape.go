package raster

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

// maxArrayAxes bounds the axes of an array in any format that may have many.
const maxArrayAxes = 16

// readShape reads the shape and the axes that tifffile records of the array that it
// was given. A record that does not fit the pages is left from another file.
func (s *tiffStack) readShape(first tiffPage, text string, pages int, flag Axes) error {
	var record struct {
		Shape     []int
		Axes      string
		Truncated bool
	}
	s.fromArray = strings.HasPrefix(text, `{"shape"`)
	if strings.HasPrefix(text, "shape=(") { // as early versions wrote it
		text = strings.NewReplacer("shape=(", `{"shape":[`, ",)", "]}", ")", "]}").Replace(text)
	}
	if json.Unmarshal([]byte(text), &record) != nil || len(record.Shape) > maxArrayAxes {
		return nil //nolint:nilerr // any text may be a description
	}
	if len(record.Axes) != len(record.Shape) {
		record.Axes = strings.Repeat("Q", len(record.Shape)) // tifffile's letter for an unknown axis
	}
	var named axisList // with the letters for roles
	for k, size := range slices.Backward(record.Shape) {
		if size != 1 {
			named = append(named, axis{record.Axes[k] &^ ('a' - 'A'), size})
		}
	}
	inPage := first.storedAxes()
	perPage, total := inPage.size("xyzc"), named.size(named.roles())
	if record.Truncated && pages == 1 && perPage > 0 {
		pages = max(1, total/perPage)
		s.pages[0].size = pages
	}
	if total == 0 || float64(total) != float64(perPage)*float64(pages) {
		return nil
	}
	if !strings.Contains(named.roles(), "X") || !strings.Contains(named.roles(), "Y") {
		return s.guessAxes(named, inPage, flag)
	}
	return s.takeAxes(named, inPage)
}

func (l axisList) roles() string {
	roles := make([]byte, len(l))
	for k, a := range l {
		roles[k] = a.role
	}
	return string(roles)
}

// storedAxes returns the axes of a page's samples that are longer than 1.
func (p tiffPage) storedAxes() axisList {
	all := axisList{{'c', p.chunkSamples}, {'x', p.width}, {'y', p.height}, {'z', p.depth}, {'c', p.samples / p.chunkSamples}}
	return slices.DeleteFunc(all, func(a axis) bool { return a.size == 1 })
}

// takeAxes follows axes that are named by tifffile's letters.
func (s *tiffStack) takeAxes(named, inPage axisList) error {
	roles, frames, deep := slices.Clone(named), 1, 0
	for k, a := range named {
		switch a.role {
		case 'X', 'Y':
			roles[k].role += 'a' - 'A'
		case 'C', 'S', 'E': // channels, samples and wavelengths
			roles[k].role = 'c'
		default:
			roles[k].role, deep = 'z', deep+1
			frames = max(frames, named.size("T"))
		}
	}
	if err := checkFrames(frames, roles.size("z")); err != nil {
		return err
	}
	if order := strings.ReplaceAll(roles.roles(), "c", ""); deep > 1 || order != "xy" && order != "xyz" {
		letters := []byte(named.roles())
		slices.Reverse(letters)
		return fmt.Errorf("its axes are %q; save it with the axes ZYX or YX, and C anywhere among them", letters)
	}
	// Four channels are no colours with alpha, even where tifffile has stored them so.
	if n := len(inPage); len(roles) >= n && slices.Equal(roles[:n], inPage) && named[:n].size("C") != 4 {
		s.pages = roles[n:]
	} else {
		s.array = roles
	}
	return nil
}

// guessAxes deals with an array whose axes have no names. Its pages are slices,
// unless --axes says otherwise.
func (s *tiffStack) guessAxes(dims, inPage axisList, flag Axes) error {
	// tifffile takes a first axis of 3 or 4 for colours, and a last axis of 2, or of
	// more than 4, for columns.
	planes := len(dims) == 3 && inPage.roles() == "xyc"
	narrow := len(dims) == 3 && inPage.roles() == "xy" && dims[0].size < min(dims[1].size, dims[2].size)
	switch outer := dims[min(len(inPage), len(dims)):]; {
	case planes && flag == Volume:
		s.array = axisList{inPage[0], inPage[1], {'z', dims[2].size}}
	case planes && flag == ChannelsFirst:
		s.array = inPage
	case planes && flag == "":
		s.notes = append(s.notes, fmt.Sprintf("its %d planes are read as channels; pass --axes zyx if they are slices", dims[2].size))
	case narrow && flag == ChannelsLast:
		s.array = axisList{{'c', dims[0].size}, {'x', dims[1].size}, {'y', dims[2].size}}
	case len(outer) == 2 && flag == ChannelsFirst:
		s.pages = axisList{{'z', outer[0].size}, {'c', outer[1].size}}
	case len(outer) > 1:
		return fmt.Errorf("its pages run along %d axes that have no names; pass --axes cyx if they are channels and then slices, "+
			`or save it with metadata={"axes": "ZCYX"} or the like`, len(outer))
	}
	return nil
}

// flatten returns the samples of pages, which have been read as slices, in the
// order that the file has them.
func flatten(samples [][]float32, page tiffPage) []float32 {
	area := page.width * page.height * page.depth
	flat := make([]float32, 0, len(samples)*len(samples[0]))
	for start := 0; start < len(samples[0]); start += area {
		for group := range slices.Chunk(samples, page.chunkSamples) {
			for i := range area {
				for _, sample := range group {
					flat = append(flat, sample[start+i])
				}
			}
		}
	}
	return flat
}
