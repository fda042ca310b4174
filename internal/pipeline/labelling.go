package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// LabellingKey is where a data set keeps its Labelling.
const LabellingKey = ".supercut-serve/labelling.json"

const labellingVersion = 1

// Labelling records which files a data set lacks because `serve` has not got to
// them. Any other missing file is a mistake, and is refused.
type Labelling struct {
	Version int `json:"version"`
	// Labelled are the images that have had a mask, and Unlabelled those that are waiting for one.
	Labelled   NameSet `json:"labelled"`
	Unlabelled NameSet `json:"unlabelled"`
	// Unstroked are the images that have a mask, but not strokes of every class.
	Unstroked NameSet `json:"unstroked"`
}

// NameSet is a set of examples' names.
type NameSet map[string]bool

// Has reports whether the name is in the set.
func (s NameSet) Has(name string) bool { return s[asInJSON(name)] }

// Set puts the name in the set, or takes it out.
func (s NameSet) Set(name string, in bool) {
	if s[asInJSON(name)] = true; !in {
		delete(s, asInJSON(name))
	}
}

// asInJSON replaces each byte that is not UTF-8.
func asInJSON(name string) string { return string([]rune(name)) }

// ReadLabelling returns a data set's record, which is empty if it has none.
func ReadLabelling(ctx context.Context, store storage.Store) (Labelling, error) {
	var record Labelling
	data, err := store.Get(ctx, LabellingKey)
	if err != nil && !errors.Is(err, storage.ErrNotFound) {
		return record, err
	}
	if err == nil && (json.Unmarshal(data, &record) != nil || record.Version != labellingVersion) {
		return record, fmt.Errorf("%s: is damaged, or from a later release; remove it", store.Location(LabellingKey))
	}
	record.Version = labellingVersion
	for _, set := range []*NameSet{&record.Labelled, &record.Unlabelled, &record.Unstroked} {
		if *set == nil {
			*set = NameSet{}
		}
	}
	return record, nil
}

// scan pairs the files. Where masks are needed, it leaves out what the Labelling excuses.
func (l *Listing) scan(ctx context.Context, opts dataset.ScanOptions) (err error) {
	var record Labelling
	if opts.NeedMasks {
		if record, err = ReadLabelling(ctx, l.Store); err != nil {
			return err
		}
	}
	if len(record.Unlabelled) > 0 && opts.Names == nil {
		if opts.Names, err = l.labelled(ctx, opts, record); err != nil {
			return err
		}
	}
	set, err := dataset.Scan(ctx, l.Store, opts)
	if err != nil {
		return err
	}
	entries := set.Entries
	l.Entries, l.Problems = entries, append(l.Problems, ProblemsOf(set.Problems)...)
	l.Warnings = append(l.Warnings, set.Notes...)
	l.Legend, l.Unused, l.images, l.annotations = set.Legend, set.Unused, set.Images, set.Annotations
	unstroked := slices.IndexFunc(entries, func(e dataset.Entry) bool { return record.Unstroked.Has(e.Name) })
	if unstroked >= 0 && !l.IgnoreStrokes && slices.ContainsFunc(entries, func(e dataset.Entry) bool { return e.Strokes != "" }) {
		l.IgnoreStrokes = true
		l.Warnings = append(l.Warnings, fmt.Sprintf("strokes are not used, since some images, such as %q, lack strokes of a class; "+
			"paint them in 'coordinator serve', or leave those images out with --list", entries[unstroked].Name))
	}
	for i := 0; l.IgnoreStrokes && i < len(entries); i++ {
		entries[i].Strokes = ""
	}
	return err
}

// labelled names the images that are not waiting for a mask, or is nil if none or all are.
func (l *Listing) labelled(ctx context.Context, opts dataset.ScanOptions, record Labelling) (names []string, err error) {
	opts.NeedMasks = false
	set, err := dataset.Scan(ctx, l.Store, opts)
	if err != nil {
		return nil, err
	}
	var waiting []string
	for _, e := range set.Entries {
		if e.Mask == "" && record.Unlabelled.Has(e.Name) {
			waiting = append(waiting, e.Name)
		} else {
			names = append(names, e.Name)
		}
	}
	if waiting == nil || names == nil {
		return nil, err
	}
	l.Problems = ProblemsOf(set.Problems)
	l.Warnings = append(l.Warnings, fmt.Sprintf("%d of %d images, such as %q, are left out: they are waiting for a mask in 'coordinator serve'",
		len(waiting), len(set.Entries), waiting[0]))
	return names, err
}
