package workspace

import (
	"context"
	"fmt"
	"strings"

	"github.com/supercut-ml/supercut/internal/grid"
)

// View is one slice of an image's mask and strokes, with what the page says about them.
type View struct {
	Revision string     `json:"revision"`
	Shape    grid.Shape `json:"shape"`
	// Aspect is a pixel's height over its width. It is negative if the first row is shown at the bottom.
	Aspect float64 `json:"aspect"`
	// Channels counts those that can be shown alone.
	Channels int `json:"channels"`
	Slice    int `json:"slice"`
	// Mask and Strokes are run-length coded: a value, its count, and so on.
	Mask    []int `json:"mask"`
	Strokes []int `json:"strokes"`
	// Stroked lists the slices that have strokes.
	Stroked []int `json:"stroked"`
	// Source is where the mask comes from: "none", "strokes", "model" or "saved".
	Source string `json:"source"`
	// Missing names the classes that need a stroke before there is a mask.
	Missing   []string `json:"missing"`
	CanUndo   bool     `json:"can_undo"`
	CanRedo   bool     `json:"can_redo"`
	CanAccept bool     `json:"can_accept"`
	// Caution, unless empty, is what accepting would lose.
	Caution string   `json:"caution"`
	Notes   []string `json:"notes"`
}

// View returns the view of a slice, or of the middle one if there is no such slice.
func (w *Workspace) View(ctx context.Context, id string, slice int) (*View, error) {
	w.editing.Lock()
	defer w.editing.Unlock()
	d, err := w.document(ctx, id)
	if err != nil {
		return nil, err
	}
	return d.view(slice), nil
}

func (d *document) view(slice int) *View {
	image := d.saved.Image
	if slice < 0 || slice >= image.Shape.Depth {
		slice = image.Shape.Depth / 2
	}
	n := image.Shape.Width * image.Shape.Height
	v := &View{
		Revision: d.revision(), Shape: image.Shape, Aspect: image.Spacing[1] / image.Spacing[0], Channels: len(image.Channels), Slice: slice,
		Mask: runs(d.mask[slice*n:][:n]), Strokes: runs(d.strokes[slice*n:][:n]), Stroked: []int{},
		Source: d.source, Missing: []string{}, CanUndo: d.draft.Done > 0, CanRedo: d.draft.Done < len(d.draft.Edits), CanAccept: d.canAccept(),
		Caution: d.caution(), Notes: append([]string{}, d.saved.Notes...),
	}
	if d.saved.IsScan() {
		v.Aspect = -v.Aspect
	}
	for z := range image.Shape.Depth {
		if grid.Count(d.strokes[z*n:][:n], grid.NoStroke) < n {
			v.Stroked = append(v.Stroked, z)
		}
	}
	if d.source == fromNothing {
		v.Missing = append(v.Missing, missingClasses(d.strokes)...)
	}
	if d.unfit != nil {
		v.Notes = append(v.Notes, "The model is not used: "+d.unfit.Error())
	}
	return v
}

// canAccept is false while there is nothing new to save. Background strokes alone
// say that the image has no object.
func (d *document) canAccept() bool {
	if d.source == fromNothing {
		return grid.Count(d.strokes, grid.BackgroundStroke) > 0 && grid.Count(d.strokes, grid.ForegroundStroke) == 0
	}
	return d.source != fromSaved || d.draft.Done > 0
}

func (d *document) caution() string {
	if d.saved.Truth == nil {
		return ""
	}
	kept := 0
	for _, label := range []uint8{grid.Background, grid.Foreground, grid.Unknown} {
		kept += min(grid.Count(d.saved.Truth, label), 1)
	}
	if labels := d.saved.Labels; len(labels) > kept {
		listed := strings.Trim(fmt.Sprint(labels[:min(len(labels), 12)]), "[]")
		return fmt.Sprintf("The saved mask has %d labels (%s). The new one will have only foreground and background.", len(labels), listed)
	}
	return ""
}

func runs(values []uint8) (coded []int) {
	for len(values) > 0 {
		n := 1
		for n+64 <= len(values) && grid.Count(values[n:n+64], values[0]) == 64 {
			n += 64
		}
		for n < len(values) && values[n] == values[0] {
			n++
		}
		coded, values = append(coded, int(values[0]), n), values[n:]
	}
	return coded
}
