package workspace

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/pipeline"
)

// Accept saves an image's mask and strokes in the data set, and ends its draft.
// The files that they replace are kept. It returns the view of a slice.
func (w *Workspace) Accept(ctx context.Context, id, revision string, slice int) (*View, error) {
	w.editing.Lock()
	defer w.editing.Unlock()
	ctx = context.WithoutCancel(ctx)
	if err := w.scan(ctx); err != nil {
		return nil, err
	}
	d, err := w.document(ctx, id)
	if err != nil {
		return nil, err
	}
	if err := w.checkAcceptable(d, revision); err != nil {
		return nil, err
	}
	files, err := w.filesOf(ctx, d)
	if err != nil {
		return nil, err
	}
	var saved *document
	err = transact(ctx, w.store, files, func() (err error) {
		saved, err = w.readBack(ctx, d)
		return err
	})
	if err != nil {
		w.open = nil
		_ = w.scan(ctx) // the first error is the one to tell
		return nil, fmt.Errorf("nothing was saved: %w", err)
	}
	w.change(func() { delete(w.scores, id) })
	return saved.view(slice), nil
}

func (w *Workspace) checkAcceptable(d *document, revision string) error {
	e, read := d.entry, w.readOptions(d.model)
	switch {
	case d.revision() != revision:
		return ErrStale
	case !d.canAccept():
		return refusef("there is no new mask to accept")
	case e.Mask != "" && (!dataset.IsImageName(e.Mask) || slices.ContainsFunc(e.More, func(x dataset.Extra[string]) bool { return x.Role == dataset.RoleMask })):
		return refusef("%s: only a mask that is one image file can be replaced", w.store.Location(e.Mask))
	case e.Mask != "" && read.Slice != "":
		return refusef("%s: with --slice, its other slices would be lost", w.store.Location(e.Mask))
	}
	return nil
}

// filesOf lists what accepting writes and removes. Copies of the old files come
// first, and the mask comes after the strokes, so that no reader meets it alone.
func (w *Workspace) filesOf(ctx context.Context, d *document) (files []file, err error) {
	listing, _ := w.current()
	e, guard := d.entry, listing.Guard()
	old := slices.DeleteFunc([]string{e.Strokes, e.Mask, e.MaskData}, func(key string) bool { return key == "" })
	keptIn := replacedFolder + time.Now().UTC().Format("20060102-150405.000000") + "/"
	for _, key := range old {
		data, err := w.store.Get(ctx, key)
		if err != nil {
			return nil, err
		}
		files = append(files, file{[]byte(keptIn + key), data})
	}
	add := func(role dataset.Role, encode func(string, []uint8) ([]byte, error), layer []uint8) error {
		key := d.saved.PlaceOf(role, e, listing.Entries, listing.Patterns)
		data, err := encode(key, layer)
		if err != nil {
			return refusal{err}
		}
		if !slices.Contains(old, key) && (guard.Check("", w.store.Location(key)) != nil || pipeline.Exists(ctx, w.store.Location(key))) {
			return refusef("%s: the %s would replace this other file", w.store.Location(key), role)
		}
		files, old = append(files, file{[]byte(key), data}), slices.DeleteFunc(old, func(k string) bool { return k == key })
		return nil
	}
	if d.hasStrokes() {
		if err := add(dataset.RoleStrokes, d.saved.EncodeStrokes, d.strokes); err != nil {
			return nil, err
		}
	}
	if err := add(dataset.RoleMask, d.saved.EncodeTruth, d.mask); err != nil {
		return nil, err
	}
	for _, key := range append(old, draftKey(d.id)) {
		files = append(files, file{Key: []byte(key)})
	}
	record, err := w.labellingAfter(ctx, listing, d)
	return append(files, file{[]byte(pipeline.LabellingKey), record}), err
}

func (d *document) hasStrokes() bool { return grid.Count(d.strokes, grid.NoStroke) < len(d.strokes) }

// labellingAfter returns the record that lets `train` read the data set once the
// image is accepted. An image that has had a mask never waits for one again, so a
// mask that goes missing is still an error.
func (w *Workspace) labellingAfter(ctx context.Context, listing *pipeline.Listing, d *document) ([]byte, error) {
	record, err := pipeline.ReadLabelling(ctx, w.store)
	if err != nil {
		return nil, err
	}
	for _, e := range listing.Entries {
		record.Labelled.Set(e.Name, record.Labelled.Has(e.Name) || e.Mask != "" || e.Name == d.entry.Name)
		record.Unlabelled.Set(e.Name, !record.Labelled.Has(e.Name))
		if e.Mask != "" && e.Strokes == "" {
			record.Unstroked.Set(e.Name, true)
		}
	}
	record.Unstroked.Set(d.entry.Name, missingClasses(d.strokes) != nil)
	return json.MarshalIndent(record, "", " ")
}

// readBack opens the image from its new files, which must hold just what was shown.
func (w *Workspace) readBack(ctx context.Context, d *document) (*document, error) {
	if err := w.scan(ctx); err != nil {
		return nil, err
	}
	w.open = slices.DeleteFunc(w.open, func(open *document) bool { return open == d })
	saved, err := w.document(ctx, d.id)
	if err == nil && (saved.source != fromSaved || !slices.Equal(saved.mask, d.mask) || !slices.Equal(saved.strokes, d.strokes)) {
		err = refusef("with these flags, the files of %q would not be read back as they were painted", d.entry.Name)
	}
	return saved, err
}
