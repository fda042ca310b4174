package dataset

import (
	"context"
	"slices"

	"github.com/supercut-ml/supercut/pkg/storage"
)

// Role is what a file is to its example.
type Role string

// The roles. Several images are stacked as channels, and several masks are joined.
const (
	RoleImage   Role = "image"
	RoleMask    Role = "mask"
	RoleStrokes Role = "strokes"
	RoleRegion  Role = "region"
)

// Extra is a file that an example has beyond its first image, its first mask and
// its strokes. F is the form that files take: a key, their content or a hash.
type Extra[F any] struct {
	Role Role `json:"role"`
	File F    `json:"file"`
	// Data holds the voxels, if File is only a header.
	Data F `json:"data,omitzero"`
}

// EmptyExtras returns extras of another form with the same roles, to be filled in.
func EmptyExtras[To, From any](extras []Extra[From]) (empty []Extra[To]) {
	for _, extra := range extras {
		empty = append(empty, Extra[To]{Role: extra.Role})
	}
	return empty
}

// Slots lists the fixed files of an example, and then those of its extras.
func Slots[F any](extras []Extra[F], fixed ...*F) []*F {
	for i := range extras {
		fixed = append(fixed, &extras[i].File, &extras[i].Data)
	}
	return fixed
}

// Entry has the keys of one example's files, and "" for those that are absent.
// ImageData and MaskData hold the voxels of files that are only headers.
type Entry struct {
	Name                                      string
	Image, ImageData, Mask, MaskData, Strokes string
	More                                      []Extra[string]
	// Inline has, by key, what stands in for a file's content: this example's part
	// of a file of annotations.
	Inline map[string]string
}

// Keys lists the entry's files, absent ones too, in the order of Files.Slots.
func (e Entry) Keys() (keys []string) {
	for _, key := range Slots(e.More, &e.Image, &e.ImageData, &e.Mask, &e.MaskData, &e.Strokes) {
		keys = append(keys, *key)
	}
	return keys
}

// Get returns the content of one of the entry's files.
func (e Entry) Get(ctx context.Context, store storage.Store, key string) ([]byte, error) {
	if content, ok := e.Inline[key]; ok {
		return []byte(content), nil
	}
	return store.Get(ctx, key)
}

// File is the content of a file, with a name for messages. An absent file has no name.
type File struct {
	Name string
	Data []byte
}

// Files are the contents of an Entry.
type Files struct {
	Image, ImageData, Mask, MaskData, Strokes File
	More                                      []Extra[File]
}

// Slots lists the files, absent ones too.
func (f *Files) Slots() []*File {
	return Slots(f.More, &f.Image, &f.ImageData, &f.Mask, &f.MaskData, &f.Strokes)
}

func (f *Files) extras(role Role) []Extra[File] {
	return slices.DeleteFunc(slices.Clone(f.More), func(e Extra[File]) bool { return e.Role != role })
}

// Fetch reads an entry's files.
func Fetch(ctx context.Context, store storage.Store, e Entry) (Files, error) {
	files := Files{More: EmptyExtras[File](e.More)}
	slots := files.Slots()
	for k, key := range e.Keys() {
		if key == "" {
			continue
		}
		data, err := e.Get(ctx, store, key)
		if err != nil {
			return Files{}, err
		}
		*slots[k] = File{store.Location(key), data}
	}
	return files, nil
}
