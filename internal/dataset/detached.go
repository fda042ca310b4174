package dataset

import (
	"context"
	"fmt"
	"path"
	"regexp"
	"strings"

	"github.com/supercut-ml/supercut/internal/raster"
)

// rawExtension matches the usual names of the files that detached headers point to.
var rawExtension = regexp.MustCompile(`(?i)\.z?raw(\.gz)?$`)

// isDetached is true of a header that says itself which file has its voxels.
func isDetached(name string) bool {
	_, extension := splitExtension(name)
	return extension == ".nhdr" || extension == ".mhd"
}

// DataFile returns the path, from its own folder, of the file that a .nhdr or .mhd
// header names. It is "" for any other file, which is not read.
func DataFile(name string, read func() ([]byte, error)) (string, error) {
	if !isDetached(name) {
		return "", nil
	}
	header, err := read()
	if err != nil {
		return "", err
	}
	file, err := raster.DataFile(header)
	if err != nil || file == "" {
		return "", withFileName(File{Name: name}, err)
	}
	clean := path.Clean(strings.ReplaceAll(file, `\`, "/"))
	if path.IsAbs(clean) || strings.HasPrefix(clean+"/", "../") || strings.Contains(clean, ":") {
		return "", fmt.Errorf("%s: its data file %s is outside its folder; put the file beside it, and name it without a folder", name, file)
	}
	return clean, nil
}

// attachData adds the data files of an entry's detached headers.
func (s *scanner) attachData(ctx context.Context, e *Entry) error {
	slots := Slots(e.More, &e.Image, &e.ImageData, &e.Mask, &e.MaskData)
	for k := 0; k < len(slots); k += 2 {
		header := *slots[k]
		if !isDetached(header) {
			continue
		}
		file, err := DataFile(s.store.Location(header), func() ([]byte, error) { return s.store.Get(ctx, header) })
		if err != nil {
			return err
		} else if file == "" {
			continue
		}
		*slots[k+1] = path.Join(path.Dir(header), file)
		if _, ok := s.sizes[*slots[k+1]]; !ok {
			return fmt.Errorf("%s: its data file %s is missing", s.store.Location(header), file)
		}
	}
	return nil
}
