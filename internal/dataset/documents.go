package dataset

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"path"
	"runtime"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/sync/errgroup"

	"github.com/supercut-ml/supercut/internal/dataset/annotation"
	"github.com/supercut-ml/supercut/internal/memory"
)

// parseDocument reads a JSON file in any of the encodings that a list may have.
func parseDocument[T any](ctx context.Context, s *scanner, key string, parse func([]byte) (*T, error)) (*T, error) {
	const memoryPerByte = 8
	file := File{Name: s.store.Location(key)}
	if s.sizes[key] > annotation.MaxBytes {
		return nil, fmt.Errorf("%s: it has %d bytes, and the limit for JSON is %d; split it", file.Name, s.sizes[key], annotation.MaxBytes)
	} else if err := memory.Check(memoryPerByte * float64(s.sizes[key])); err != nil {
		return nil, fmt.Errorf("%s: reading it %w", file.Name, err)
	}
	data, err := s.store.Get(ctx, key)
	if err != nil {
		return nil, err
	}
	if !utf8.Valid(data) || bytes.IndexByte(data, 0) >= 0 {
		if data, err = listEncoding(data).NewDecoder().Bytes(data); err != nil {
			return nil, withFileName(file, err)
		}
	}
	parsed, err := parse(bytes.TrimRight(bytes.TrimLeft(data, "\ufeff"), "\x1a"))
	return parsed, withFileName(file, err)
}

// readManifest reads dataset.json, if there is one of nnU-Net's or the Decathlon's.
func (s *scanner) readManifest(ctx context.Context) (*annotation.Manifest, error) {
	k := slices.IndexFunc(s.documents, func(key string) bool { return strings.EqualFold(key, "dataset.json") })
	if k < 0 {
		return nil, nil
	}
	s.set.Annotations = append(s.set.Annotations, s.documents[k])
	m, err := parseDocument(ctx, s, s.documents[k], annotation.ParseManifest)
	if errors.Is(err, annotation.ErrNotManifest) {
		if s.hasFolder("imagesTr") {
			s.set.Notes = append(s.set.Notes, err.Error()+", and so is not used")
		}
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	s.set.Legend = Legend{Classes: m.Classes, ignore: m.Ignore, declared: true}
	return m, nil
}

// manifestCases returns the files of the cases that a manifest lists, unless they are
// just those of imagesTr/ and labelsTr/, which many lists name only roughly.
func (s *scanner) manifestCases(manifest *annotation.Manifest) (images, masks []*folder) {
	clean := func(name string) string { return path.Clean(strings.ReplaceAll(name, `\`, "/")) }
	stem := func(name string) string { stem, _ := splitExtension(path.Base(clean(name))); return stem }
	if manifest == nil || !slices.ContainsFunc(manifest.Cases, func(c annotation.ListedCase) bool {
		return path.Base(path.Dir(clean(c.Images[0]))) != "imagesTr" || path.Base(path.Dir(clean(c.Mask))) != "labelsTr" ||
			strings.TrimSuffix(stem(c.Images[0]), "_0000") != stem(c.Mask)
	}) {
		return nil, nil
	}
	byKey := map[string]member{}
	for _, m := range newFolder(s.store, "", s.keys).members {
		byKey[m.key] = m
	}
	add := func(folders []*folder, k int, name, file string) []*folder {
		m, ok := byKey[clean(file)]
		if m.stem = name; !ok {
			m.key, m.err = clean(file), fmt.Errorf("%s names %s, which is no image within the data set", s.store.Location(s.set.Annotations[0]), file)
		}
		if k == len(folders) {
			folders = append(folders, &folder{store: s.store, prefix: s.set.Annotations[0]})
		}
		folders[k].members = append(folders[k].members, m)
		return folders
	}
	var files []string
	for _, c := range manifest.Cases {
		files = append(files, clean(c.Images[0]))
	}
	for i, name := range exampleNames(files) {
		c := manifest.Cases[i]
		if c.Name != "" {
			name = path.Base(path.Clean("/" + c.Name))
		}
		for k, image := range c.Images {
			images = add(images, k, name, image)
		}
		if c.Mask != "" {
			masks = add(masks, 0, name, c.Mask)
		}
	}
	return images, masks
}

// exampleNames returns each file's name without folder and extension. Files that
// would then share a name keep their folders.
func exampleNames(keys []string) (names []string) {
	owners := map[string]string{}
	clashes := map[string]bool{}
	for _, key := range keys {
		stem, _ := splitExtension(key)
		name := path.Base(stem)
		names, clashes[name] = append(names, stem), clashes[name] || owners[name] != "" && owners[name] != stem
		owners[name] = stem
	}
	for i, stem := range names {
		if !clashes[path.Base(stem)] {
			names[i] = path.Base(stem)
		}
	}
	return names
}

// readCOCO gives each COCO pattern a member for each of its images, and returns the
// folders of those images. If --images has found some, they are taken from those.
func (s *scanner) readCOCO(ctx context.Context, patterns []*pattern, images []*folder, keys []string) ([]*folder, error) {
	candidates := newFolder(s.store, "", keys)
	if images != nil {
		candidates = images[0]
	}
	byBase := map[string][]member{}
	for _, m := range candidates.members {
		stem, _ := splitExtension(fold(path.Base(m.key)))
		byBase[stem] = append(byBase[stem], m)
	}
	var found []member
	var masks []*member
	for _, p := range slices.DeleteFunc(slices.Clone(patterns), func(p *pattern) bool { return !p.isCOCO() }) {
		key := p.members[0].key
		coco, err := parseDocument(ctx, s, key, annotation.ParseCOCO)
		if err != nil {
			return nil, err
		} else if !coco.Outlined && !s.opts.IgnoreMasks {
			return nil, fmt.Errorf(`%s: none of its "annotations" has a "segmentation"; export polygons or masks, not boxes`, s.store.Location(key))
		}
		s.set.Annotations, s.set.Legend = append(s.set.Annotations, key), Legend{Classes: append(s.set.Legend.drawnClasses(), coco.Classes...), drawn: true}
		p.members, p.partial = make([]member, len(coco.Files)), true
		for i, file := range coco.Files {
			p.members[i] = member{key: key, content: coco.Drawings[i].Encode()}
			found, masks = append(found, s.locate(key, file, byBase)), append(masks, &p.members[i])
		}
	}
	var files []string
	for _, m := range found {
		files = append(files, m.key)
	}
	named, taken := &folder{store: s.store, prefix: candidates.prefix}, map[string]bool{}
	for i, name := range exampleNames(files) {
		if images == nil || found[i].err != nil {
			found[i].stem = name
		}
		if masks[i].stem = found[i].stem; !taken[found[i].key] {
			named.members, taken[found[i].key], taken["/"+found[i].stem] = append(named.members, found[i]), true, true
		}
	}
	for _, channel := range images {
		channel.members = slices.DeleteFunc(channel.members, func(m member) bool { return !taken["/"+m.stem] })
	}
	return append([]*folder{named}, images[min(1, len(images)):]...), nil
}

// locate finds the image that a COCO file names. Tools write a path from the JSON
// file, from the data set or from their own machine, so it takes the file whose
// path ends most like it, and among equals the one nearest to the JSON file.
func (s *scanner) locate(document, file string, byBase map[string][]member) member {
	wanted := strings.TrimPrefix(path.Clean("/"+strings.ReplaceAll(file, `\`, "/")), "/")
	stem, _ := splitExtension(fold(path.Base(wanted)))
	parts := func(key string) []string { return strings.Split(fold(key), "/") }
	likeness := func(m member) []int {
		ours, theirs := parts(m.key), parts(wanted)
		slices.Reverse(ours)
		slices.Reverse(theirs)
		isSplit := strings.Contains(fold(path.Base(document)), fold(path.Base(path.Dir(m.key)))) // as val2017/ for instances_val2017.json
		return []int{
			commonStart(ours, theirs), oneIf(!inFolder(m.key, slices.Concat(maskRole.folders, strokeRole.folders))),
			commonStart(parts(m.key), parts(document)), oneIf(isSplit), -len(ours),
		}
	}
	found := slices.SortedStableFunc(slices.Values(byBase[stem]), func(a, b member) int { return slices.Compare(likeness(b), likeness(a)) })
	switch {
	case found == nil || slices.Equal(likeness(found[0])[:2], []int{0, 0}): // a mask of that name is no stand-in
		return member{key: wanted, err: fmt.Errorf("%s names %s, but %s has no such image", s.store.Location(document), file, s.store.Location(""))}
	case len(found) > 1 && slices.Equal(likeness(found[0]), likeness(found[1])):
		found[0].err = fmt.Errorf("%s names %s, which could be %s or %s; --images says which", s.store.Location(document), file, found[0].key, found[1].key)
	}
	return found[0]
}

func commonStart(a, b []string) (n int) {
	for n < min(len(a), len(b)) && a[n] == b[n] {
		n++
	}
	return n
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// labelmeFiles returns the JSON files that lie beside the images, or in a folder for annotations.
func (s *scanner) labelmeFiles() *matchedFolder {
	beside := map[string]string{}
	for _, m := range s.images[0].members {
		stem, _ := splitExtension(m.key)
		beside[fold(stem)], beside[fold(m.key)] = m.stem, m.stem
	}
	f := &folder{store: s.store, prefix: s.images[0].prefix + "*.json"}
	for _, key := range s.documents {
		stem := key[:len(key)-len(".json")]
		if name, ok := beside[fold(stem)]; ok {
			f.members = append(f.members, member{stem: name, key: key})
		} else if inFolder(key, append([]string{"annotations", "annotation", "json", "jsons", "labelme"}, maskRole.folders...)) {
			f.members = append(f.members, member{stem: stem[strings.Index(stem, "/")+1:], key: key})
		}
	}
	return f.match(s.index, maskRole)
}

// readLabelme reads the masks that are JSON files, and looks for such if there are no masks.
// It reads those of unlisted examples too, so that a class has one label in the whole set.
func (s *scanner) readLabelme(ctx context.Context) {
	guessed := s.masks == nil
	if guessed {
		s.masks = []*matchedFolder{s.labelmeFiles()}
	}
	var files []*member
	for _, f := range s.masks {
		for _, name := range s.names {
			for k, m := range f.byImage[name] {
				if isJSON(m.key) && m.content == "" {
					files = append(files, &f.byImage[name][k])
				}
			}
		}
	}
	drawings := make([]*annotation.Drawing, len(files))
	var group errgroup.Group
	group.SetLimit(max(4, runtime.GOMAXPROCS(0)))
	for i, m := range files {
		group.Go(func() error {
			drawings[i], m.err = parseDocument(ctx, s, m.key, annotation.ParseLabelme)
			return nil
		})
	}
	_ = group.Wait() // each file has its own error
	if guessed && !slices.ContainsFunc(files, func(m *member) bool {
		return m.err == nil || s.opts.NeedMasks && !errors.Is(m.err, annotation.ErrNotLabelme)
	}) {
		s.masks = nil
		return
	}
	if read := slices.DeleteFunc(slices.Clone(drawings), func(d *annotation.Drawing) bool { return d == nil }); len(read) > 0 {
		s.set.Legend = Legend{Classes: append(s.set.Legend.drawnClasses(), annotation.NumberClasses(read)...), drawn: true}
	}
	for i, m := range files {
		if s.set.Annotations = append(s.set.Annotations, m.key); m.err == nil {
			m.content = drawings[i].Encode()
		}
	}
}
