package inputs

import (
	"bytes"
	"compress/gzip"
	encoding "encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"image/jpeg"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
	"github.com/supercut-ml/supercut/test/servers"
)

// capped runs a verb with a gigabyte of memory.
func capped(t *testing.T, status int, args ...string) result {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("the memory cap needs Linux")
	}
	shell := []string{"-c", `ulimit -d 976562 && exec "$@"`, "sh", binary(t), "--json"}
	return outcome(t, servers.Start(t, nil, "sh", append(shell, args...)...), status)
}

func flat(width, height int) grid.Shape { return grid.Shape{Width: width, Height: height, Depth: 1} }

// niftiHeader claims a size, and has no voxels after it.
func niftiHeader(t *testing.T, shape grid.Shape) []byte {
	t.Helper()
	header, err := raster.EncodeNIfTI(shape, nil, nil, false)
	must(t, err)
	return header
}

// overstated returns small files whose headers claim side × side pixels, or as
// many as the format can.
func overstated(t *testing.T, side int) map[string][]byte {
	t.Helper()
	be, le := encoding.BigEndian, encoding.LittleEndian
	png, err := raster.EncodePNG(flat(1, 1), []uint8{0})
	must(t, err)
	be.PutUint64(png[16:], uint64(side)<<32|uint64(side))
	be.PutUint32(png[29:], crc32.ChecksumIEEE(png[12:29]))

	var photo bytes.Buffer
	must(t, jpeg.Encode(&photo, image.NewGray(image.Rect(0, 0, 1, 1)), nil))
	frame := bytes.Index(photo.Bytes(), []byte("\xff\xc0"))
	be.PutUint32(photo.Bytes()[frame+5:], uint32(min(side, 65535))*0x10001)

	tiff, err := raster.EncodeTIFF(flat(1, 1), []uint8{0})
	must(t, err)
	directory := tiff[le.Uint32(tiff[4:])+2:]
	le.PutUint32(directory[8:], uint32(side))
	le.PutUint32(directory[20:], uint32(side))

	bmp := append([]byte("BM"), make([]byte, 62)...)
	for at, value := range map[int]int{10: 54, 14: 40, 18: side, 22: side, 26: 24<<16 | 1} {
		le.PutUint32(bmp[at:], uint32(value))
	}
	edge := uint32(min(side, 1<<14) - 1)
	webp := append(le.AppendUint32([]byte("RIFF\x12\x00\x00\x00WEBPVP8L\x06\x00\x00\x00\x2f"), edge<<14|edge), 0)
	return map[string][]byte{
		"a.png": png, "b.jpg": photo.Bytes(), "c.tif": tiff, "d.bmp": bmp, "e.webp": webp,
		"f.npy": raster.EncodeNPY(flat(side, side), nil), "g.nii": niftiHeader(t, flat(side, side)),
		"h.gif": append(le.AppendUint32([]byte("GIF89a"), uint32(min(side, 65535))*0x10001), 0, 0, 0, ';'),
		"i.pgm": fmt.Appendf(nil, "P5 %d %[1]d 255\n0", side), "j.pbm": fmt.Appendf(nil, "P1 %d %[1]d\n0", side),
		"k.nrrd": fmt.Appendf(nil, "NRRD0004\ntype: uchar\ndimension: 2\nsizes: %d %[1]d\nencoding: bzip2\n\nBZh9%0200d", side, 0),
		"l.mha":  fmt.Appendf(nil, "NDims = 2\nDimSize = %d %[1]d\nElementType = MET_CHAR\nElementDataFile = LOCAL\n0", side),
	}
}

func TestHugeHeadersAreRefused(t *testing.T) {
	data := drawn(t, 2)
	model, _ := train(t, data, "--features", "raw")
	for name, content := range overstated(t, 100_000) {
		file := write(t, filepath.Join(data, "images", name), content)
		write(t, filepath.Join(data, "masks", name), content)
		mentions(t, capped(t, 1, "inspect", file).log, file, "size limit", "--max-pixels")
		// With the limit lifted, the header still costs nothing.
		mentions(t, capped(t, 1, "inspect", file, "--max-pixels", "100000000000").log, file)
	}
	mentions(t, capped(t, 1, "train", "--data", data, "--out", filepath.Join(t.TempDir(), "m")).log, "12 problems", "--max-pixels")
	if got := capped(t, 1, "predict", "--model", model, "--data", data, "--out", t.TempDir()); got.Images != 2 || len(got.Failed) != 12 {
		t.Errorf("%d were predicted and %d failed, want 2 and 12", got.Images, len(got.Failed))
	}
	for name, content := range overstated(t, 15_000) { // under the limit, but not in the file
		file := write(t, filepath.Join(t.TempDir(), name), content)
		mentions(t, capped(t, 1, "inspect", file).log, file)
	}
}

func TestTheSizeLimitIsAFlag(t *testing.T) {
	file := filepath.Join(drawn(t, 1), "images", "00000.png")
	mentions(t, fail(t, "inspect", file, "--max-pixels", "3071").log, "64×48", "3071")
	succeed(t, "inspect", file, "--max-pixels", "3072")
}

func TestEndlessGzipIsRefused(t *testing.T) {
	zipped := func(data []byte) []byte {
		var out bytes.Buffer
		z := gzip.NewWriter(&out)
		_, err := z.Write(data)
		must(t, err)
		must(t, z.Close())
		return out.Bytes()
	}
	zeros := bytes.Repeat(zipped(make([]byte, 16<<20)), 256) // 4 GB, as gzip members in a row
	for name, header := range map[string][]byte{
		"bare":  nil,
		"small": niftiHeader(t, grid.Shape{Width: 8, Height: 8, Depth: 8}),
		"large": niftiHeader(t, grid.Shape{Width: 480, Height: 480, Depth: 480}),
		"huge":  niftiHeader(t, grid.Shape{Width: 600, Height: 600, Depth: 600}),
	} {
		file := write(t, filepath.Join(t.TempDir(), name+".nii.gz"), slices.Concat(zipped(header), zeros))
		mentions(t, capped(t, 1, "inspect", file).log, file)
	}
	for name, header := range map[string]string{
		"a.nrrd": "NRRD0004\ntype: uchar\ndimension: 2\nsizes: 8 8\nencoding: gzip\n\n",
		"b.mha":  "NDims = 2\nDimSize = 8 8\nCompressedData = True\nElementType = MET_CHAR\nElementDataFile = LOCAL\n",
	} {
		file := write(t, filepath.Join(t.TempDir(), name), append([]byte(header), zeros...))
		mentions(t, capped(t, 1, "inspect", file).log, file, "inflates")
	}
}

// PyMaxflow #12: 36 megapixels froze the machine.
func TestAnImageTooLargeForTheMemory(t *testing.T) {
	small := drawn(t, 2)
	for name, file := range filesIn(t, filepath.Join(small, "masks")) { // grey pictures
		write(t, filepath.Join(small, "images", name), file)
	}
	data, shape := t.TempDir(), flat(6000, 6000)
	half := make([]uint8, shape.Len())
	copy(half, bytes.Repeat([]byte{255}, len(half)/2))
	picture, err := raster.EncodePNG(shape, half)
	must(t, err)
	file, out := write(t, filepath.Join(data, "images", "large.png"), picture), filepath.Join(t.TempDir(), "mask.png")
	write(t, filepath.Join(data, "masks", "large.png"), picture)

	model, _ := train(t, small, "--features", "raw")
	mentions(t, capped(t, 1, "predict", "--model", model, file, "--out", out).log, file, "GB of memory", "--pixels")
	mentions(t, capped(t, 1, "train", "--data", data, "--out", model).log, file, "GB of memory", "--pixels")

	model, _ = train(t, small, "--features", "raw", "--pixels", "10000")
	capped(t, 0, "predict", "--model", model, file, "--out", out)
	if got := succeed(t, "inspect", out); got.Width != 6000 || got.Height != 6000 || got.Mean != 127.5 {
		t.Errorf("the mask has %d×%d pixels with a mean of %v", got.Width, got.Height, got.Mean)
	}
}
