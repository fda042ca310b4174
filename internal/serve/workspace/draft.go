package workspace

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/storage"
)

const (
	draftVersion = 1
	mostPoints   = 20_000
)

// The kinds of Edit.
const (
	editStroke  = "stroke"
	editClear   = "clear"   // removes all strokes
	editSegment = "segment" // sets the saved mask aside, for the segmenter's
	editUndo    = "undo"
	editRedo    = "redo"
)

// Edit is one thing that the user did.
type Edit struct {
	Kind string `json:"kind"`
	// Stroke is a class's value, or 0 for the eraser.
	Stroke uint8 `json:"stroke,omitempty"`
	Slice  int   `json:"slice,omitempty"`
	// Radius and Points are in pixels. The first pixel's centre is (0.5, 0.5).
	Radius float64      `json:"radius,omitempty"`
	Points [][2]float64 `json:"points,omitempty"`
}

// check refuses an edit that cannot be kept in a draft of an image of that shape.
func (e Edit) check(s grid.Shape) error {
	side := float64(max(s.Width, s.Height))
	switch {
	case e.Kind == editClear || e.Kind == editSegment:
	case e.Kind != editStroke:
		return refusef("%q is no kind of edit", e.Kind)
	case e.Stroke != grid.NoStroke && !slices.ContainsFunc(classes, func(c Class) bool { return c.Stroke == e.Stroke }):
		return refusef("no class has the stroke %d", e.Stroke)
	case e.Slice < 0 || e.Slice >= s.Depth:
		return refusef("the image has no slice %d", e.Slice)
	case !(e.Radius > 0 && e.Radius <= max(side, 500)):
		return refusef("a brush cannot have the radius %g", e.Radius)
	case len(e.Points) == 0 || len(e.Points) > mostPoints:
		return refusef("a stroke has from 1 to %d points, not %d", mostPoints, len(e.Points))
	case slices.ContainsFunc(e.Points, func(p [2]float64) bool { return max(math.Abs(p[0]), math.Abs(p[1])) > 1e7 }):
		return refusef("the stroke lies far outside the image")
	}
	return nil
}

// paint applies the edit to a layer of strokes.
func (e Edit) paint(s grid.Shape, strokes []uint8) {
	if e.Kind == editClear {
		clear(strokes)
	}
	if e.Kind != editStroke {
		return
	}
	// The smallest brush still covers a pixel wherever it is put.
	slice, radius := strokes[e.Slice*s.Width*s.Height:], max(e.Radius, 0.71)
	for k, to := range e.Points {
		from := e.Points[max(k-1, 0)]
		span := func(axis, size int) (first, end int) {
			return max(int(min(from[axis], to[axis])-radius), 0), min(int(max(from[axis], to[axis])+radius)+1, size)
		}
		left, right := span(0, s.Width)
		top, bottom := span(1, s.Height)
		dx, dy := to[0]-from[0], to[1]-from[1]
		perSquare := 1 / max(dx*dx+dy*dy, 1e-9)
		for y := top; y < bottom; y++ {
			for x := left; x < right; x++ {
				px, py := float64(x)+0.5-from[0], float64(y)+0.5-from[1]
				along := min(max((px*dx+py*dy)*perSquare, 0), 1)
				if px, py = px-along*dx, py-along*dy; px*px+py*py <= radius*radius {
					slice[y*s.Width+x] = e.Stroke
				}
			}
		}
	}
}

// draft is what has been done to an image since it was last accepted.
type draft struct {
	Version int        `json:"version"`
	Name    string     `json:"name"`
	Shape   grid.Shape `json:"shape"`
	Edits   []Edit     `json:"edits"`
	// Done counts the edits that are not undone.
	Done int `json:"done"`
}

func draftKey(id string) string { return draftsFolder + id + ".json" }

// readOrNil returns nil for a file that does not exist.
func readOrNil(ctx context.Context, store storage.Store, key string) ([]byte, error) {
	data, err := store.Get(ctx, key)
	if errors.Is(err, storage.ErrNotFound) {
		return nil, nil
	}
	return append([]byte{}, data...), err
}

// parseDraft takes nil for an image without a draft.
func parseDraft(data []byte, name string, shape grid.Shape) (draft, error) {
	d := draft{Version: draftVersion, Name: name, Shape: shape}
	if data == nil {
		return d, nil
	}
	if json.Unmarshal(data, &d) != nil || d.Version != draftVersion || d.Done < 0 || d.Done > len(d.Edits) {
		return d, errors.New("is damaged, or from a later release")
	}
	if d.Shape != shape {
		return d, fmt.Errorf("was painted on %s pixels, but %s now has %s", grid.Describe(d.Shape), name, grid.Describe(shape))
	}
	for _, e := range d.Edits {
		if err := e.check(shape); err != nil {
			return d, err
		}
	}
	return d, nil
}

// after returns the draft that follows an edit.
func (d draft) after(e Edit) (draft, error) {
	switch e.Kind {
	case editUndo:
		d.Done = max(d.Done-1, 0)
	case editRedo:
		d.Done = min(d.Done+1, len(d.Edits))
	default:
		d.Edits, d.Done = append(d.Edits[:d.Done:d.Done], e), d.Done+1
		return d, e.check(d.Shape)
	}
	return d, nil
}

// paintOver returns the strokes that the edits leave on a layer, which may be nil.
func (d draft) paintOver(layer []uint8) []uint8 {
	strokes := make([]uint8, d.Shape.Len())
	copy(strokes, layer)
	for _, e := range d.Edits[:d.Done] {
		e.paint(d.Shape, strokes)
	}
	return strokes
}

func (d draft) setsSavedMaskAside() bool {
	return slices.ContainsFunc(d.Edits[:d.Done], func(e Edit) bool { return e.Kind == editSegment })
}
