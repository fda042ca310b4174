package dataset

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/supercut-ml/supercut/internal/raster"
)

// role is the part that a file plays in an example.
type role struct {
	noun     string
	flag     string   // that gives its pattern
	folders  []string // in lower case; the first is the usual one
	suffixes []string // what may follow the image's name, after a separator
}

var (
	imageRole = role{
		noun:     "image",
		flag:     "--images",
		folders:  []string{"images", "imagestr", "image", "imgs", "img", "jpegimages"},
		suffixes: []string{"0000", "image", "img"},
	}
	maskRole = role{
		noun:     "mask",
		flag:     "--masks",
		folders:  []string{"masks", "labels", "images-gt", "labelstr", "mask", "label", "gt", "segmentationclass"},
		suffixes: []string{"mask", "masks", "seg", "segmentation", "gt", "label", "labels", "anno", "truth", "pred"},
	}
	strokeRole = role{
		noun:     "strokes file",
		flag:     "--strokes",
		folders:  []string{"strokes", "scribbles", "images-labels", "scribblestr"},
		suffixes: []string{"anno", "strokes", "stroke", "scribbles", "scribble", "seeds", "label", "labels", "mask", "seg"},
	}
	regionRole = role{noun: "region", flag: "--region"}
)

// The folders of nnU-Net's test cases, which are read where there are no others.
const testImages, testMasks = "imagests", "labelsts"

func (r role) is(other role) bool { return r.flag == other.flag }

// in returns the role with that folder alone.
func (r role) in(folder string) role {
	r.folders = []string{folder}
	return r
}

var (
	readExtension = regexp.MustCompile("(?i)(" + strings.ReplaceAll(strings.Join(raster.Extensions(), "|"), ".", `\.`) + ")$")
	// otherExtension matches pictures that we do not read. Passing over them as
	// we do over notes would silently leave images out.
	otherExtension = regexp.MustCompile(`(?i)\.(heic|heif|avif|jp2|jxl|tga|exr|dcm|mgz|npz)$`)
)

// splitExtension cuts an image file's extension off. Other names stay whole.
func splitExtension(name string) (stem, extension string) {
	extension = readExtension.FindString(name)
	if extension == "" {
		extension = otherExtension.FindString(name)
	}
	return name[:len(name)-len(extension)], strings.ToLower(extension)
}

// fold makes names equal that differ only in letter case, in the kind of space,
// or in whether accents are composed, which macOS changes.
func fold(name string) string { return strings.ToLower(norm.NFKC.String(name)) }

// trimSuffix returns a stem without the role's suffix, and whether it had one.
func (r role) trimSuffix(stem string) (string, bool) {
	cut := strings.LastIndexAny(stem, "-_. ")
	if cut > 0 && slices.Contains(r.suffixes, strings.ToLower(stem[cut+1:])) {
		return stem[:cut], true
	}
	return stem, false
}

// isHidden is true of hidden files, and of what archivers and servers leave.
func isHidden(key string) bool {
	for part := range strings.SplitSeq(key, "/") {
		if strings.HasPrefix(part, ".") || part == "__MACOSX" || part == "@eaDir" {
			return true
		}
	}
	return false
}

// IsDrawing reports whether a mask of that name is outlines in a JSON file.
func IsDrawing(name string) bool { return isJSON(name) }

func isJSON(name string) bool { return strings.EqualFold(path.Ext(name), ".json") }

// VoxelFiles returns the names that the .img half of a .hdr file may have, and
// nil for any other file.
func VoxelFiles(header string) []string { return otherHalf(header, ".hdr", ".img") }

// HeaderFiles is the reverse of VoxelFiles.
func HeaderFiles(voxels string) []string { return otherHalf(voxels, ".img", ".hdr") }

func otherHalf(name, own, other string) []string {
	stem, extension := splitExtension(name)
	if !strings.HasPrefix(extension, own) {
		return nil
	}
	upper := strings.ToUpper(other)
	return []string{stem + other, stem + other + ".gz", stem + upper, stem + upper + ".GZ"}
}
