package raster

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

const (
	nrrdRow = "NRRD0004\ntype: uchar\ndimension: 2\nsizes: 3 1\nencoding: raw\n"
	metaRow = "NDims = 2\nDimSize = 3 1\nElementType = MET_UCHAR\n"
)

func TestTextHeaders(t *testing.T) {
	var segments strings.Builder
	for i := range maxSegments + 1 {
		fmt.Fprintf(&segments, "Segment%d_ID:=a\n", i)
	}
	for name, c := range map[string]struct{ file, voxels, refused string }{
		"Windows' line ends": {file: strings.ReplaceAll(nrrdRow+"\n", "\n", "\r\n") + "\x01\x02\x03"},
		"voxels at the end":  {file: nrrdRow + "byte skip: -1\ndatafile: a b.raw\n", voxels: "junk\x01\x02\x03"},
		"a header to skip":   {file: metaRow + "HeaderSize = 2\nElementDataFile = a.raw\n", voxels: "ab\x01\x02\x03c"},
		"text":               {file: "\ufeff" + metaRow + "BinaryData = False\nElementDataFile = Local\n1 2 3\n"},
		"no data file":       {file: metaRow + "ElementDataFile = a.raw\n", refused: `"a.raw", which is missing`},
		"a list":             {file: metaRow + "ElementDataFile = LIST\na.raw\n", refused: "list of files"},
		"a pattern":          {file: nrrdRow + "data file: a%03d.raw 1 9 1\n", refused: "list of files"},
		"no byte order":      {file: nrrdRow + "type: short\n\n123456", refused: "endian"},
		"too few sizes":      {file: nrrdRow + "dimension: 3\n\n123", refused: "sizes"},
		"too many axes":      {file: nrrdRow + "dimension: 17\n\n123", refused: "1 to 16"},
		"a long header":      {file: nrrdRow + strings.Repeat("#\n", maxHeader/2) + "\n123", refused: "limit"},
		"too many segments":  {file: nrrdRow + segments.String() + "\n123", refused: "limit"},
		"a long PNM header":  {file: "P5 #" + strings.Repeat("x", maxPNMHeader) + "\n3 1 255\n123", refused: "limit"},
		"whiter than white":  {file: "P2 3 1 2\n1 2 3\n", refused: "outside 0 to 2"},
	} {
		r, err := Decode([]byte(c.file), Options{Voxels: []byte(c.voxels)})
		switch {
		case (err != nil) != (c.refused != ""), err != nil && !strings.Contains(err.Error(), c.refused):
			t.Errorf("%s: the error is %v, want %q", name, err, c.refused)
		case err == nil && !slices.Equal(r.Channels[0], []float32{1, 2, 3}):
			t.Errorf("%s: the values are %v", name, r.Channels)
		}
	}
}

func TestLayersOfSegments(t *testing.T) {
	// Slicer 4.10 gave each segment a layer of 0 and 1. These two share the third voxel.
	const file = "NRRD0004\ntype: uchar\ndimension: 3\nsizes: 2 4 1\nkinds: list domain domain\nencoding: text\n" +
		"Segment0_Name:=liver\nSegment1_Name:=tumour\n\n0 0  1 0  1 1  0 1\n"
	for prefer, want := range map[string][]float32{"": {0, 1, 2, 2}, "1": {0, 1, 1, 2}, "liver": {0, 1, 1, 2}, "1,2": {0, 1, 2, 2}} {
		r, err := Decode([]byte(file), Options{Prefer: strings.Split(prefer, ",")})
		if err != nil {
			t.Fatal(err)
		}
		if len(r.Channels) != 1 || !slices.Equal(r.Channels[0], want) || r.LabelNames["tumour"] != 2 || len(r.Notes) != 2 {
			t.Errorf("preferring %q: labels %v, want %v; names %v, notes %q", prefer, r.Channels, want, r.LabelNames, r.Notes)
		}
	}
}
