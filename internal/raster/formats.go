package raster

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Format is the name of a file format.
type Format string

// The formats that other packages treat in a way of their own.
const (
	TIFF      Format = "TIFF"
	NPY       Format = "NumPy"
	NIfTI     Format = "NIfTI"
	NRRD      Format = "NRRD"
	MetaImage Format = "MetaImage"
)

// codec is how a format is recognised and read.
type codec struct {
	format     Format
	extensions string // in lower case, between spaces
	matches    func(data []byte) bool
	decode     func([]byte, Options) (*Raster, error)
}

// codecs is the registry: a new format needs a file with its decoder, and a line here.
var codecs = []codec{
	{"PNG", ".png", isPNG, decodePNG},
	{"JPEG", ".jpg .jpeg .jpe .jfif", startsWith("\xff\xd8\xff"), decodeJPEG},
	{"BMP", ".bmp", startsWith("BM"), decodeBMP},
	{"GIF", ".gif", startsWith("GIF8"), decodeGIF},
	{"PNM", ".pbm .pgm .ppm .pnm", isPNM, decodePNM},
	{TIFF, ".tif .tiff", isTIFF, decodeTIFF},
	{"WebP", ".webp", func(b []byte) bool { return hasAt(b, 0, "RIFF") && hasAt(b, 8, "WEBP") }, decodeWebP},
	{NPY, ".npy", startsWith(npyMagic), decodeNPY},
	{NIfTI, ".nii .nii.gz .hdr .hdr.gz .img .img.gz", func(b []byte) bool { return hasAt(b, 0, gzipMagic) || niftiLayoutOf(b) != nil }, decodeNIfTI},
	{NRRD, ".nrrd .nhdr", isNRRD, decodeNRRD},
	{MetaImage, ".mha .mhd", isMetaImage, decodeMetaImage},
}

var isPNG = startsWith("\x89PNG\r\n\x1a\n")

func startsWith(magic string) func([]byte) bool {
	return func(data []byte) bool { return hasAt(data, 0, magic) }
}

func detect(data []byte) *codec {
	if i := slices.IndexFunc(codecs, func(c codec) bool { return c.matches(data) }); i >= 0 {
		return &codecs[i]
	}
	return nil
}

// Extensions lists the endings of the files that Decode reads, in lower case.
func Extensions() (all []string) {
	for _, c := range codecs {
		all = append(all, strings.Fields(c.extensions)...)
	}
	return all
}

// unknownFormat names the formats that people often bring and we do not read.
func unknownFormat(data []byte) error {
	if len(data) == 0 {
		return errors.New("the file is empty")
	}
	for _, known := range []struct {
		offset        int
		magic, advice string
	}{
		{4, "ftyp", "a HEIC, AVIF or video file: convert it to PNG or JPEG"},
		{128, "DICM", "a DICOM file: convert the series to NIfTI, with dcm2niix for one"},
		{0, "PK\x03\x04", "a zip or .npz archive: save each array as .npy"},
		{0, "version https://git-lfs", "a Git LFS pointer: run git lfs pull"},
	} {
		if hasAt(data, known.offset, known.magic) {
			return fmt.Errorf("this is %s", known.advice)
		}
	}
	var names []string
	for _, c := range codecs {
		names = append(names, string(c.format))
	}
	return fmt.Errorf("not a %s or %s file", strings.Join(names[:len(names)-1], ", "), names[len(names)-1])
}
