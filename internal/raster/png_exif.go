package raster

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"io"
	"iter"
)

// maxRawProfile bounds the text of an EXIF block, once inflated.
const maxRawProfile = 1 << 20

// pngChunks yields the name and the content of each chunk.
func pngChunks(data []byte) iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		for rest := data[8:]; len(rest) >= 12; {
			length := int(binary.BigEndian.Uint32(rest))
			if length > len(rest)-12 || !yield(string(rest[4:8]), rest[8:8+length]) {
				return
			}
			rest = rest[12+length:]
		}
	}
}

// pngEXIF returns a file's EXIF block, or nil. ImageMagick, GIMP and exiv2 wrote it as
// text before PNG had a chunk for it.
func pngEXIF(data []byte) []byte {
	var kind string
	var profile []byte
	for name, content := range pngChunks(data) {
		switch name {
		case "eXIf":
			return content
		case "tEXt", "zTXt", "iTXt":
			key, text, _ := bytes.Cut(content, []byte{0})
			if string(key) == "Raw profile type exif" || string(key) == "Raw profile type APP1" && profile == nil {
				kind, profile = name, text
			}
		}
	}
	// The profile's lines are an empty one, its name, its length, and then hexadecimal digits.
	lines := bytes.SplitN(pngText(kind, profile), []byte("\n"), 4)
	exif, _ := hex.AppendDecode(nil, bytes.Map(dropSpace, lines[len(lines)-1])) // the orientation comes early, before any damage
	return exif
}

// pngText returns what a text chunk holds after its key, as far as it can be read.
func pngText(kind string, content []byte) []byte {
	if kind == "tEXt" || len(content) < 2 {
		return content
	}
	text := content[1:]
	if kind == "iTXt" { // has a flag for compression, its method, a language and a translated key
		parts := bytes.SplitN(content[2:], []byte{0}, 3)
		if text = parts[len(parts)-1]; content[0] == 0 {
			return text
		}
	}
	in, err := openStream(text, zlibbed)
	if err != nil {
		return nil
	}
	text, _ = io.ReadAll(io.LimitReader(in, maxRawProfile))
	return text
}
