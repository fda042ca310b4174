package dataset

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/supercut-ml/supercut/pkg/storage"
)

// ScanOptions say which examples are wanted.
type ScanOptions struct {
	// Names are the lines of a --list file; nil means every image.
	Names []string
	// NeedMasks makes an image without a mask a problem.
	NeedMasks bool
	// IgnoreMasks leaves masks out, so that they cannot affect a prediction.
	IgnoreMasks bool
}

// ErrNoMasks is wrapped by the error for a data set without a folder of masks.
var ErrNoMasks = errors.New("no masks found")

// Scan pairs a data set's files by name, without reading them. It returns the good
// entries in order of name, a problem for each bad one, and an error if the set as
// a whole is unusable. Unless masks are needed, a plain folder of images is a set.
func Scan(ctx context.Context, store storage.Store, opts ScanOptions) (entries []Entry, problems []error, err error) {
	keys, err := imageKeys(ctx, store)
	if err != nil {
		return nil, nil, err
	}
	s, err := newLayout(store, keys, opts)
	if err != nil {
		return nil, nil, err
	}
	names := slices.Sorted(maps.Keys(s.byName))
	if opts.Names != nil {
		names, problems = s.listed(opts.Names)
	}
	for _, name := range names {
		if e, err := s.entry(name, opts.NeedMasks); err != nil {
			problems = append(problems, err)
		} else {
			entries = append(entries, e)
		}
	}
	return entries, problems, nil
}

func imageKeys(ctx context.Context, store storage.Store) ([]string, error) {
	objects, err := store.List(ctx, "")
	if err != nil {
		return nil, err
	}
	var keys []string
	for _, object := range objects {
		if !isClutter(object.Key) {
			keys = append(keys, object.Key)
		}
	}
	return keys, nil
}

func topLevel(keys []string) []string {
	return slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return strings.Contains(key, "/") })
}

// layout is a data set's folders, with their files matched to the images.
type layout struct {
	images         *folder
	byName         map[string][]member
	index          nameIndex
	masks, strokes *matchedFolder // nil if absent
}

func newLayout(store storage.Store, keys []string, opts ScanOptions) (*layout, error) {
	images, err := findFolder(store, keys, imageRole)
	if err != nil {
		return nil, err
	}
	if images == nil {
		images = newFolder(store, "", topLevel(keys))
	}
	if len(images.members) == 0 {
		return nil, fmt.Errorf("%s: no images found; a data set has the folders images/, masks/ and optionally strokes/", store.Location(""))
	}
	s := &layout{images: images, byName: map[string][]member{}}
	for _, m := range images.members {
		s.byName[m.stem] = append(s.byName[m.stem], m)
	}
	s.index = newNameIndex(slices.Sorted(maps.Keys(s.byName)))
	if s.strokes, err = s.find(keys, strokeRole); err != nil || opts.IgnoreMasks {
		return s, err
	}
	if s.masks, err = s.find(keys, maskRole); err == nil && s.masks == nil && opts.NeedMasks {
		err = fmt.Errorf("%s: %w; they go in masks/ (or labels/, images-gt/, labelsTr/) beside images/", store.Location(""), ErrNoMasks)
	}
	return s, err
}

func (s *layout) find(keys []string, r role) (*matchedFolder, error) {
	f, err := findFolder(s.images.store, keys, r)
	if f == nil {
		return nil, err
	}
	c := f.match(s.index, r)
	if len(c.byImage) == 0 && r.noun == strokeRole.noun {
		// Strokes are optional, so going on would silently train without them.
		return nil, fmt.Errorf("%s: no file there is named after an image; for one, %q matches none",
			f.store.Location(f.prefix), path.Base(f.members[0].key))
	}
	return c, nil
}

// listed returns the images that a list names, each once and in order of name.
func (s *layout) listed(lines []string) (names []string, problems []error) {
	for _, line := range lines {
		// A spreadsheet ends a row with separators where other rows are longer.
		slashed := strings.ReplaceAll(strings.TrimRight(line, ",;"), `\`, "/")
		stem, _ := splitExtension(slashed)
		var found []string
		for _, name := range []string{line, stem, strings.TrimPrefix(stem, s.images.prefix), path.Base(stem)} {
			if found = s.index.find(name); found != nil {
				break
			}
		}
		switch len(found) {
		case 0:
			problems = append(problems, fmt.Errorf("the list names %q, but %s has no such image", line, s.images.store.Location(s.images.prefix)))
		case 1:
			names = append(names, found[0])
		default:
			problems = append(problems, fmt.Errorf("the list names %q, which could be %q or %q", line, found[0], found[1]))
		}
	}
	slices.Sort(names)
	return slices.Compact(names), problems
}

func (s *layout) entry(name string, needMask bool) (Entry, error) {
	image, err := s.images.only(s.byName[name], imageRole, name)
	if err != nil {
		return Entry{}, err
	}
	mask, err := s.masks.of(name, needMask)
	if err != nil {
		return Entry{}, fmt.Errorf("%s: %w", s.images.store.Location(image.key), err)
	}
	strokes, err := s.strokes.of(name, false)
	if err != nil {
		return Entry{}, err
	}
	if strokes.voxels != "" {
		return Entry{}, fmt.Errorf("%s: strokes must be one file; save them as .nii.gz", s.images.store.Location(strokes.key))
	}
	return Entry{Name: name, Image: image.key, ImageData: image.voxels, Mask: mask.key, MaskData: mask.voxels, Strokes: strokes.key}, nil
}

// Orphans returns the masks and strokes that belong to no image.
func Orphans(ctx context.Context, store storage.Store) (files []string, err error) {
	keys, err := imageKeys(ctx, store)
	if err != nil {
		return nil, err
	}
	s, err := newLayout(store, keys, ScanOptions{})
	if err != nil {
		return nil, err
	}
	for _, c := range []*matchedFolder{s.masks, s.strokes} {
		if c != nil {
			files = append(files, c.orphans...)
		}
	}
	return files, nil
}

// MatchMasks finds the mask of each name in a folder of predictions. It returns
// an entry for each name that has one, in the order given, and a problem otherwise.
func MatchMasks(ctx context.Context, store storage.Store, names []string) (masks []Entry, problems []error, err error) {
	keys, err := imageKeys(ctx, store)
	if err != nil {
		return nil, nil, err
	}
	if len(keys) == 0 {
		return nil, nil, fmt.Errorf("%s: no masks found", store.Location(""))
	}
	found := newFolder(store, "", keys).match(newNameIndex(names), maskRole)
	for _, name := range names {
		if m, err := found.of(name, true); err != nil {
			problems = append(problems, err)
		} else {
			masks = append(masks, Entry{Name: name, Mask: m.key, MaskData: m.voxels})
		}
	}
	return masks, problems, nil
}
