package workspace

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/serve/live"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// openDocuments is how many images stay in memory: one for each of two tabs.
const openDocuments = 2

// The sources of a mask.
const (
	fromNothing = "none"
	fromStrokes = "strokes"
	fromModel   = "model"
	fromSaved   = "saved"
)

// document is an open image.
type document struct {
	id        string
	entry     dataset.Entry
	saved     *dataset.Case
	model     *Model
	savedHash string
	// stored is the draft's file, or nil.
	stored []byte
	draft  draft

	// The segmenters are made when first needed. unfit says why the model has none.
	classical, learnt *live.Segmenter
	unfit             error
	window            window

	strokes, mask []uint8
	source        string
}

// document returns an image as its files now are. The caller holds w.editing.
func (w *Workspace) document(ctx context.Context, id string) (*document, error) {
	entry, err := w.entry(id)
	if err != nil {
		return nil, err
	}
	stored, err := readOrNil(ctx, w.store, draftKey(id))
	if err != nil {
		return nil, err
	}
	_, m := w.current()
	var d *document
	if k := slices.IndexFunc(w.open, func(d *document) bool { return d.id == id }); k >= 0 {
		d = w.open[k]
		w.open = slices.Delete(w.open, k, k+1)
	}
	if d == nil || d.model != m || !bytes.Equal(d.stored, stored) || !slices.Equal(d.entry.Keys(), entry.Keys()) {
		w.open = slices.Delete(w.open, 0, max(len(w.open)+1-openDocuments, 0))
		d = &document{id: id, entry: entry, model: m, stored: stored}
		if d.saved, err = w.load(ctx, entry, m); err != nil {
			return nil, refusal{err}
		}
		if d.draft, err = parseDraft(stored, entry.Name, d.saved.Image.Shape); err != nil {
			return nil, refusef("%s: %w; remove it to start again", w.store.Location(draftKey(id)), err)
		}
		d.savedHash = fmt.Sprint(xxh3.Hash(d.saved.Truth), xxh3.Hash(d.saved.Strokes))
		if err := d.segment(w.pixels()); err != nil {
			return nil, err
		}
	}
	w.open = append(w.open, d)
	return d, nil
}

func (w *Workspace) pixels() int { return cmp.Or(w.config.Pixels, DefaultPixels) }

// segment brings the strokes and the mask up to date with the draft.
func (d *document) segment(pixels int) (err error) {
	defer func() { d.saved.ClearExcluded(d.mask) }()
	d.strokes = d.draft.paintOver(d.saved.Strokes)
	correcting := d.saved.Truth != nil && !d.draft.setsSavedMaskAside()
	if correcting && d.draft.Done == 0 {
		d.mask, d.source = d.saved.Truth, fromSaved
		return nil
	}
	if !correcting && d.model != nil && d.learnt == nil && d.unfit == nil {
		d.learnt, d.unfit = live.New(&d.saved.Example, d.model.Model, pixels)
	}
	segmenter, source := d.learnt, fromModel
	if correcting || segmenter == nil {
		if d.classical == nil {
			if d.classical, err = live.New(&d.saved.Example, nil, pixels); err != nil {
				return err
			}
		}
		segmenter, source = d.classical, fromStrokes
	}
	if correcting {
		d.mask, d.source = segmenter.Correct(d.saved.Truth, d.draft.paintOver(nil)), fromSaved
		return nil
	}
	d.mask, err = segmenter.Segment(d.strokes)
	if d.source = source; errors.Is(err, live.ErrNeedsStrokes) {
		d.mask, d.source, err = make([]uint8, len(d.strokes)), fromNothing, nil
	}
	return err
}

// revision changes with all that the mask depends on, and not with a restart. The
// part after its dot stands for the model.
func (d *document) revision() string {
	revision := idOf(d.savedHash+string(d.stored)) + "."
	if d.model != nil && d.source != fromSaved {
		revision += idOf(d.model.Location)
	}
	return revision
}

// Edit changes an image's draft, unless that has changed since the revision that
// the user saw, and stores it. It returns the view of a slice.
func (w *Workspace) Edit(ctx context.Context, id, revision string, edits []Edit, slice int) (*View, error) {
	w.editing.Lock()
	defer w.editing.Unlock()
	d, err := w.document(ctx, id)
	if err != nil {
		return nil, err
	}
	if seen, _, _ := strings.Cut(revision, "."); !strings.HasPrefix(d.revision(), seen+".") {
		return nil, ErrStale
	}
	next := d.draft
	for _, e := range edits {
		if next, err = next.after(e); err != nil {
			return nil, err
		}
	}
	d.draft = next
	written := make(chan error)
	go func() { written <- d.storeDraft(context.WithoutCancel(ctx), w.store) }()
	if err := errors.Join(d.segment(w.pixels()), <-written); err != nil {
		w.open = nil
		return nil, err
	}
	w.noteDraft(id, d.stored != nil)
	return d.view(slice), nil
}

// storeDraft keeps no file for a draft that is all undone.
func (d *document) storeDraft(ctx context.Context, store storage.Store) (err error) {
	if d.stored = nil; d.draft.Done == 0 {
		return store.Delete(ctx, draftKey(d.id))
	}
	if d.stored, err = json.Marshal(d.draft); err != nil {
		return err
	}
	return store.Put(ctx, draftKey(d.id), d.stored)
}

func (w *Workspace) noteDraft(id string, exists bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.drafts[id] != exists {
		w.drafts[id] = exists
		w.version++
	}
}
