package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/supercut-ml/supercut/pkg/storage"
)

// ScanOptions say which examples are wanted, and where their files lie.
type ScanOptions struct {
	Patterns Patterns
	// Names are the lines of a --list file; nil means every image.
	Names []string
	// NeedMasks makes an image without a mask a problem.
	NeedMasks bool
	// IgnoreMasks leaves masks out, so that they cannot affect a prediction.
	IgnoreMasks bool
	// FilesPerImage is how many files a model takes for an image, or 0 if there is
	// no model. It tells channels named NAME_0000 and NAME_0001 from a video's frames.
	FilesPerImage int
}

// Set is a data set whose files have been paired.
type Set struct {
	// Entries are the good examples, in order of name.
	Entries []Entry
	// Problems has an error for each other example.
	Problems []error
	// Notes are warnings about the set as a whole.
	Notes []string
	// Legend is what the set says of its labels.
	Legend Legend
	// Unused are the image files that belong to no example, listed or not.
	Unused []Unused
	// Images are the keys of all files with pixels, and Annotations those of the JSON
	// files that describe the set, whether or not an entry has them.
	Images, Annotations []string
}

// The errors for a data set in which a kind of file was not found wrap these.
var (
	ErrNoMasks  = errors.New("no masks found")
	ErrNoImages = errors.New("no images found")
)

// Scan pairs a data set's files by name, and reads none of its images. Its error says
// that the set as a whole is unusable. Unless masks are needed, a plain folder of
// images is a set.
func Scan(ctx context.Context, store storage.Store, opts ScanOptions) (*Set, error) {
	s, err := newScanner(ctx, store, opts)
	if err != nil {
		return nil, err
	}
	if err := s.findFiles(ctx); err != nil {
		return nil, err
	}
	names := s.names
	if opts.Names != nil {
		names, s.set.Problems = s.listed(opts.Names)
	}
	for _, name := range names {
		e, err := s.entry(name)
		if err == nil {
			err = s.attachData(ctx, &e)
		}
		if err != nil {
			s.set.Problems = append(s.set.Problems, err)
		} else {
			s.set.Entries = append(s.set.Entries, e)
		}
	}
	s.set.Unused = s.unused()
	return &s.set, context.Cause(ctx)
}

// scanner is a data set's files, on their way to being paired.
type scanner struct {
	store storage.Store
	opts  ScanOptions
	set   Set
	// keys are the image files, documents the JSON files, and sizes has every file.
	keys, documents []string
	sizes           map[string]int64

	names           []string // of the examples, in order
	index           nameIndex
	images, masks   []*matchedFolder
	strokes, region *matchedFolder // nil if absent
}

func newScanner(ctx context.Context, store storage.Store, opts ScanOptions) (*scanner, error) {
	objects, err := store.List(ctx, "")
	s := &scanner{store: store, opts: opts, sizes: map[string]int64{}}
	for _, object := range objects {
		switch s.sizes[object.Key] = object.Size; {
		case isHidden(object.Key):
		case IsImageName(object.Key):
			s.keys, s.set.Images = append(s.keys, object.Key), append(s.set.Images, object.Key)
		case isJSON(object.Key):
			s.documents = append(s.documents, object.Key)
		case rawExtension.MatchString(object.Key):
			s.set.Images = append(s.set.Images, object.Key)
		}
	}
	return s, err
}

// findFiles settles where each role's files are: by a pattern, by a list in a
// JSON file, or in the usual folders.
func (s *scanner) findFiles(ctx context.Context) error {
	patterns, err := s.newPatterns()
	if err != nil {
		return err
	}
	rest, err := s.matchPatterns(patterns)
	if err != nil {
		return err
	}
	var images, masks []*folder
	for _, p := range patterns {
		if p.role.is(imageRole) {
			images = append(images, p.folder)
		}
	}
	manifest, err := s.readManifest(ctx)
	if err == nil && slices.ContainsFunc(patterns, (*pattern).isCOCO) {
		images, err = s.readCOCO(ctx, patterns, images, rest)
	} else if err == nil && images == nil {
		if images, masks = s.manifestCases(manifest); images == nil {
			images, err = s.findImages(rest, manifest)
		}
	}
	if err != nil {
		return err
	}
	s.nameExamples(images)
	if s.opts.Patterns.Masks == nil && masks != nil {
		s.masks = []*matchedFolder{masks[0].match(s.index, maskRole)}
	}
	for _, p := range patterns {
		switch matched := p.folder.match(s.index, p.role); {
		case p.role.is(maskRole):
			s.masks = append(s.masks, matched)
		case p.role.is(strokeRole):
			s.strokes = matched
		case p.role.is(regionRole):
			if s.region = matched; len(p.parts) == 1 {
				matched.forAll(s.names)
			}
		}
	}
	return cmp.Or(s.findStrokes(rest), s.findMasks(ctx, rest))
}

// nameExamples takes each folder as one more channel. A name in any is an example's.
func (s *scanner) nameExamples(channels []*folder) {
	for _, f := range channels {
		for _, m := range f.members {
			if s.index.folded[fold(m.stem)] == nil || f == channels[0] {
				s.names = append(s.names, m.stem)
			}
		}
		s.names = slices.Compact(slices.Sorted(slices.Values(s.names)))
		s.index = newNameIndex(s.names)
	}
	for _, f := range channels {
		s.images = append(s.images, f.match(s.index, role{noun: imageRole.noun}))
	}
}

// listed returns the images that a list names, each once and in order of name.
func (s *scanner) listed(lines []string) (names []string, problems []error) {
	byFile := map[string][]string{}
	for _, name := range s.names {
		for _, m := range s.images[0].byImage[name] {
			stem, _ := splitExtension(fold(m.key))
			for _, spelling := range slices.Compact([]string{stem, path.Base(stem)}) {
				byFile[spelling] = append(byFile[spelling], name)
			}
		}
	}
	for _, line := range lines {
		// A spreadsheet ends a row with separators where other rows are longer.
		slashed := strings.ReplaceAll(strings.TrimRight(line, ",;"), `\`, "/")
		stem, _ := splitExtension(slashed)
		var found []string
		for _, candidates := range [][]string{s.index.find(line), s.index.find(stem), byFile[fold(stem)], s.index.find(path.Base(stem)), byFile[fold(path.Base(stem))]} {
			if found = slices.Compact(slices.Clone(candidates)); found != nil {
				break
			}
		}
		switch len(found) {
		case 0:
			problems = append(problems, fmt.Errorf("the list names %q, but %s has no such image", line, s.store.Location(s.images[0].prefix)))
		case 1:
			names = append(names, found[0])
		default:
			problems = append(problems, fmt.Errorf("the list names %q, which could be %q or %q", line, found[0], found[1]))
		}
	}
	slices.Sort(names)
	return slices.Compact(names), problems
}

func (s *scanner) entry(name string) (e Entry, err error) {
	e.Name = name
	take := func(f *matchedFolder, role Role, needed bool, first, firstData *string) {
		m, failed := f.of(name, needed)
		switch err = cmp.Or(err, failed); {
		case m.key == "":
			return
		case first != nil && *first == "":
			*first, *firstData = m.key, m.voxels
		default:
			e.More = append(e.More, Extra[string]{role, m.key, m.voxels})
		}
		if m.content != "" && e.Inline == nil {
			e.Inline = map[string]string{}
		}
		if m.content != "" {
			e.Inline[m.key] = m.content
		}
	}
	for _, f := range s.images {
		take(f, RoleImage, true, &e.Image, &e.ImageData)
	}
	if err != nil {
		return e, err
	}
	for k, f := range s.masks {
		if !s.opts.IgnoreMasks { // of several COCO files, any one will do
			take(f, RoleMask, s.opts.NeedMasks && (!f.partial || k == len(s.masks)-1 && e.Mask == ""), &e.Mask, &e.MaskData)
		}
	}
	if take(s.region, RoleRegion, s.region != nil, nil, nil); err != nil {
		return e, fmt.Errorf("%s: %w", s.store.Location(e.Image), err)
	}
	var strokesData string
	if take(s.strokes, RoleStrokes, false, &e.Strokes, &strokesData); strokesData != "" || isDetached(e.Strokes) {
		err = fmt.Errorf("%s: strokes must be one file; save them as .nii.gz", s.store.Location(e.Strokes))
	}
	return e, err
}

// MatchMasks finds the mask of each name in a folder of predictions. It returns
// an entry for each name that has one, in the order given, and a problem otherwise.
func MatchMasks(ctx context.Context, store storage.Store, names []string) (masks []Entry, problems []error, err error) {
	s, err := newScanner(ctx, store, ScanOptions{})
	if err != nil {
		return nil, nil, err
	} else if len(s.keys) == 0 {
		return nil, nil, fmt.Errorf("%s: no masks found", store.Location(""))
	}
	found := newFolder(store, "", s.keys).match(newNameIndex(names), maskRole)
	for _, name := range names {
		m, err := found.of(name, true)
		e := Entry{Name: name, Mask: m.key, MaskData: m.voxels}
		if err == nil {
			err = s.attachData(ctx, &e)
		}
		if err != nil {
			problems = append(problems, err)
		} else {
			masks = append(masks, e)
		}
	}
	return masks, problems, nil
}
