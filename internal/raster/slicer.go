package raster

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// maxSegments bounds the segments of a 3D Slicer segmentation.
const maxSegments = 4096

// segment is a part of a segmentation: the voxels of one layer that have one value.
type segment struct {
	name         string
	layer, value int
	label        int // its value once the layers are joined
}

// readSegments lists the segments. A value that an earlier layer has taken is
// replaced by a new one. Before Slicer 4.11, each segment was a layer of 0 and 1.
func readSegments(keys textHeader, layers int) (segments []segment, err error) {
	const mostValue = 1 << 23 // float32 keeps the labels that follow it too
	highest := 0
	for i := 0; keys.first(fmt.Sprintf("Segment%d_ID", i), fmt.Sprintf("Segment%d_Name", i)) != ""; i++ {
		if i == maxSegments {
			return nil, fmt.Errorf("it is over the limit of %d segments", maxSegments)
		}
		prefix := fmt.Sprintf("Segment%d_", i)
		layer, layerErr := keys.whole(prefix+"Layer", min(i, layers-1), 0, layers-1)
		value, valueErr := keys.whole(prefix+"LabelValue", 1, 1, mostValue)
		if err := cmp.Or(layerErr, valueErr); err != nil {
			return nil, err
		}
		segments, highest = append(segments, segment{keys[prefix+"Name"], layer, value, value}), max(highest, value)
	}
	owners := map[int]int{} // the layer that has each value
	for i, s := range segments {
		if layer, taken := owners[s.value]; taken && layer != s.layer {
			highest++
			segments[i].label = highest
		} else {
			owners[s.value] = s.layer
		}
	}
	return segments, nil
}

// joinSegments turns the layers of a Slicer segmentation, which hold segments that
// overlap, into one channel of labels. Other files are left as they are.
func (r *Raster) joinSegments(keys textHeader, prefer []string) error {
	segments, err := readSegments(keys, len(r.Channels))
	if r.segmentation = len(segments) > 0 || keys["Segmentation_ContainedRepresentationNames"] != ""; len(segments) == 0 {
		return err
	}
	var renamed []string
	r.LabelNames = map[string]int{}
	labels, preferred := map[[2]int]float32{}, map[float32]bool{}
	for _, s := range segments {
		r.LabelNames[s.name], labels[[2]int{s.layer, s.value}] = s.label, float32(s.label)
		preferred[float32(s.label)] = s.name != "" && slices.Contains(prefer, s.name) || slices.Contains(prefer, strconv.Itoa(s.label))
		if s.label != s.value {
			renamed = append(renamed, fmt.Sprintf("%q as %d", s.name, s.label))
		}
	}
	if renamed != nil {
		r.note("its layers use the same labels, so it reads %s; --foreground also takes a segment's name", strings.Join(renamed, ", "))
	}
	if len(r.Channels) == 1 {
		return nil
	}
	joined, shared := make([]float32, r.Shape.Len()), 0
	for layer, values := range r.Channels {
		for i, v := range values {
			if v == 0 {
				continue
			}
			label := cmp.Or(labels[[2]int{layer, int(v)}], v)
			if joined[i] != 0 {
				shared++
			}
			if !preferred[joined[i]] || preferred[label] {
				joined[i] = label
			}
		}
	}
	if shared > 0 {
		r.note("its segments overlap in %d voxels, which go to those in --foreground, or else to the later layer", shared)
	}
	r.Channels, r.StoredChannels = [][]float32{joined}, len(r.Channels)
	return nil
}
