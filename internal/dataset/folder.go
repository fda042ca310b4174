package dataset

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/supercut-ml/supercut/pkg/storage"
)

// member is an image file in a folder.
type member struct {
	stem   string // its path inside the folder, without extension
	key    string
	voxels string // the key of a .hdr file's other half
	// content is the example's part of a file of annotations, and err why the file cannot be used.
	content string
	err     error
}

// folder is the image files under one prefix, or those of one pattern, in order of key.
type folder struct {
	store   storage.Store
	prefix  string
	members []member
	partial bool // it may lack examples that another folder of its role has
}

// newFolder keeps the keys under prefix, and pairs each .hdr with its .img.
func newFolder(store storage.Store, prefix string, keys []string) *folder {
	f := &folder{store: store, prefix: prefix}
	voxels, headers := map[string]string{}, map[string]bool{}
	for _, key := range keys {
		if stem, extension := splitExtension(key); strings.HasPrefix(extension, ".img") {
			voxels[stem] = key
		} else if strings.HasPrefix(extension, ".hdr") {
			headers[stem] = true
		}
	}
	for _, key := range keys {
		stem, extension := splitExtension(key)
		if !strings.HasPrefix(key, prefix) || strings.HasPrefix(extension, ".img") && headers[stem] {
			continue
		}
		m := member{stem: stem[len(prefix):], key: key}
		if strings.HasPrefix(extension, ".hdr") {
			m.voxels = voxels[stem]
		}
		f.members = append(f.members, m)
	}
	return f
}

// findFolder returns the folder that plays a role, or nil if there is none.
func findFolder(store storage.Store, keys []string, r role) (*folder, error) {
	found := map[string]bool{}
	for _, key := range keys {
		if name, _, nested := strings.Cut(key, "/"); nested && slices.Contains(r.folders, strings.ToLower(name)) {
			found[name+"/"] = true
		}
	}
	prefixes := slices.Sorted(maps.Keys(found))
	switch len(prefixes) {
	case 0:
		return nil, nil
	case 1:
		return newFolder(store, prefixes[0], keys), nil
	}
	return nil, fmt.Errorf("%s: %s could each hold the %ss; keep one of them, or pick one with %s",
		store.Location(""), strings.Join(prefixes, " and "), strings.TrimSuffix(r.noun, "s file"), r.flag)
}

// check refuses a file that cannot be read, whatever it holds.
func (f *folder) check(m member) error {
	_, extension := splitExtension(m.key)
	switch {
	case m.err != nil || isJSON(m.key):
		return m.err
	case !readExtension.MatchString(extension):
		return fmt.Errorf("%s: %s files are not supported; convert it to PNG, TIFF, .npy or NIfTI", f.store.Location(m.key), extension)
	case strings.HasPrefix(extension, ".img"):
		return fmt.Errorf("%s: its .hdr file is missing", f.store.Location(m.key))
	case strings.HasPrefix(extension, ".hdr") && m.voxels == "":
		return fmt.Errorf("%s: its .img file is missing", f.store.Location(m.key))
	}
	return nil
}

// only returns the single candidate for a role, if it can be read.
func (f *folder) only(candidates []member, r role, name string) (member, error) {
	if len(candidates) > 1 {
		return member{}, fmt.Errorf("%s and %s could each be the %s of %q; keep one of them",
			f.store.Location(candidates[0].key), f.store.Location(candidates[1].key), r.noun, name)
	}
	return candidates[0], f.check(candidates[0])
}

// nameIndex finds the images that a name in another folder, or in a list, means.
type nameIndex struct {
	exact  map[string]bool
	folded map[string][]string
	bare   map[string][]string // folded, and without an image's suffix
}

func newNameIndex(names []string) nameIndex {
	index := nameIndex{map[string]bool{}, map[string][]string{}, map[string][]string{}}
	for _, name := range names {
		if index.exact[name] {
			continue
		}
		index.exact[name] = true
		index.folded[fold(name)] = append(index.folded[fold(name)], name)
		if bare, ok := imageRole.trimSuffix(fold(name)); ok {
			index.bare[bare] = append(index.bare[bare], name)
		}
	}
	return index
}

// find returns the closest matches: the name as it is, else in any letter case,
// else with an image's suffix.
func (x nameIndex) find(name string) []string {
	if x.exact[name] {
		return []string{name}
	}
	if names := x.folded[fold(name)]; names != nil {
		return names
	}
	return x.bare[fold(name)]
}

// matches returns the images that a file of the given role may belong to. A suffix
// is dropped only when no image has the whole name.
func (x nameIndex) matches(stem string, r role) []string {
	trimmed, _ := r.trimSuffix(stem)
	inner, _ := splitExtension(trimmed) // as in photo.jpg.png
	for _, name := range []string{stem, trimmed, inner} {
		if names := x.find(name); names != nil {
			return names
		}
	}
	return nil
}

// matchedFolder has a folder's files, by the image that they belong to.
type matchedFolder struct {
	*folder
	role    role
	byImage map[string][]member
	shared  map[string]bool // the keys that fit more than one image
}

func (f *folder) match(images nameIndex, r role) *matchedFolder {
	c := &matchedFolder{folder: f, role: r, byImage: map[string][]member{}, shared: map[string]bool{}}
	for _, m := range f.members {
		matches := images.matches(m.stem, r)
		for _, name := range matches {
			c.byImage[name] = append(c.byImage[name], m)
		}
		if len(matches) > 1 {
			c.shared[m.key] = true
		}
	}
	return c
}

// forAll gives every image the folder's files.
func (c *matchedFolder) forAll(names []string) {
	for _, name := range names {
		c.byImage[name] = c.members
	}
}

// of returns an image's file. It has no key if there is none and none is needed.
func (c *matchedFolder) of(name string, needed bool) (member, error) {
	if c == nil || len(c.byImage[name]) == 0 && !needed {
		return member{}, nil
	}
	if len(c.byImage[name]) == 0 {
		return member{}, fmt.Errorf("no %s for %q in %s", c.role.noun, name, c.store.Location(c.prefix))
	}
	m, err := c.only(c.byImage[name], c.role, name)
	if err == nil && c.shared[m.key] {
		err = fmt.Errorf("%s fits %q and another image too; name it exactly as its image", c.store.Location(m.key), name)
	}
	return m, err
}
