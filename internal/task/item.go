package task

import "github.com/supercut-ml/supercut/internal/dataset"

// View says how an image's files become features and edges. Its JSON is part of
// the store's keys, so a new field must be left out while it is zero.
type View struct {
	Read     dataset.Options `json:"read"`
	Pixels   int             `json:"pixels,omitempty"`
	Recipe   RecipeRef       `json:"recipe"`
	Pairwise string          `json:"pairwise,omitempty"`
}

// RecipeRef is a feature recipe whose fitted part has been shared.
type RecipeRef struct {
	Name    string `json:"name,omitempty"`
	Version int    `json:"version,omitempty"`
	Fitted  Hash   `json:"fitted,omitempty"`
}

// Item is one image of a job.
type Item struct {
	Source Source `json:"source"`
	// Pixels is the working size, if known. Executors plan batches by it.
	Pixels int `json:"pixels,omitempty"`
}

func (i Item) item() Item { return i }

// Source names the shared files of one example.
type Source struct {
	Name  string `json:"name"`
	Image File   `json:"image"`
	// ImageData and MaskData hold the voxels of files that are only headers.
	ImageData File `json:"image_data,omitzero"`
	Mask      File `json:"mask,omitzero"`
	MaskData  File `json:"mask_data,omitzero"`
	Strokes   File `json:"strokes,omitzero"`
	// Fold is the example's grid.Example.Fold.
	Fold int `json:"fold,omitempty"`
	// Class, unless 0, makes that one of the view's classes the foreground, against the rest.
	Class int `json:"class,omitempty"`
	// More has further channels, further masks and the region.
	More []dataset.Extra[File] `json:"more,omitempty"`
}

// Slots lists the example's files, absent ones too, in the order of dataset.Entry.Keys.
func (s *Source) Slots() []*File {
	return dataset.Slots(s.More, &s.Image, &s.ImageData, &s.Mask, &s.MaskData, &s.Strokes)
}

// Files returns what Slots point to.
func (s Source) Files() []File {
	slots := s.Slots()
	files := make([]File, len(slots))
	for k, file := range slots {
		files[k] = *file
	}
	return files
}

// Hashes identifies the example's content: a hash for each of Files, and for each extra's role.
func (s Source) Hashes() []Hash {
	slots := s.Slots()
	hashes := make([]Hash, 0, len(slots)+len(s.More))
	for _, file := range slots {
		hashes = append(hashes, file.Hash)
	}
	for _, extra := range s.More {
		hashes = append(hashes, HashOf([]byte(extra.Role)))
	}
	return hashes
}

// Decode reads the example from the files that get returns.
func (s Source) Decode(opts dataset.Options, get func(File) ([]byte, error)) (*dataset.Case, error) {
	files := dataset.Files{More: dataset.EmptyExtras[dataset.File](s.More)}
	slots := files.Slots()
	for k, file := range s.Files() {
		if file.Hash == "" {
			continue
		}
		data, err := get(file)
		if err != nil {
			return nil, err
		}
		*slots[k] = dataset.File{Name: file.Name, Data: data}
	}
	c, err := dataset.Decode(s.Name, files, opts)
	return c, badInput(err)
}

// File is a shared file. Name is for messages and for telling its format; it
// is never used to find the file.
type File struct {
	Name string `json:"name"`
	Hash Hash   `json:"hash"`
	// Inline is the content, on the coordinator, where that is not the named file's.
	Inline string `json:"-"`
}
