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
	// ImageData and MaskData are the .img halves of .hdr files.
	ImageData File `json:"image_data,omitzero"`
	Mask      File `json:"mask,omitzero"`
	MaskData  File `json:"mask_data,omitzero"`
	Strokes   File `json:"strokes,omitzero"`
	// Fold is the example's grid.Example.Fold.
	Fold int `json:"fold,omitempty"`
}

// Files lists the example's files, absent ones too.
func (s Source) Files() []File { return []File{s.Image, s.ImageData, s.Mask, s.MaskData, s.Strokes} }

// File is a shared file. Name is for messages and for telling its format; it
// is never used to find the file.
type File struct {
	Name string `json:"name"`
	Hash Hash   `json:"hash"`
}
