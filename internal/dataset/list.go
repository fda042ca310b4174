package dataset

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ParseList reads the names in a --list file, one a line, in the file's order.
// It takes UTF-8, UTF-16, UTF-32 and Windows-1252, and any line ending.
func ParseList(file string, data []byte) ([]string, error) {
	text, err := listEncoding(data).NewDecoder().Bytes(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	var names []string
	lines := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(text))
	for i, line := range strings.Split(lines, "\n") {
		name := strings.TrimFunc(line, isPadding)
		if strings.ContainsAny(name, "\x00"+string(utf8.RuneError)) {
			return nil, fmt.Errorf("%s: line %d is not UTF-8 or UTF-16 text; save the list as UTF-8", file, i+1)
		}
		if len(name) >= 2 && name[0] == '"' && name[len(name)-1] == '"' { // as spreadsheets quote a cell
			name = strings.ReplaceAll(name[1:len(name)-1], `""`, `"`)
		}
		if name != "" {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("%s: the list has no names", file)
	}
	return names, nil
}

// isPadding is true of white space, of the invisible characters that joining or
// pasting files leaves (byte-order marks among them), and of DOS's end-of-file mark.
func isPadding(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || r == 0x1a }

// listEncoding goes by the byte-order mark. Without one, zero bytes indicate
// UTF-16, since line ends and Latin letters have one each.
func listEncoding(data []byte) encoding.Encoding {
	var zeros [2]int
	for i, b := range data {
		if b == 0 {
			zeros[i%2]++
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"), zeros[1] > zeros[0]:
		return utf.UTF16(utf.LittleEndian, utf.UseBOM)
	case zeros[0] > 0:
		return utf.UTF16(utf.BigEndian, utf.UseBOM)
	case !utf8.Valid(data) && !starts("\ufeff"):
		return charmap.Windows1252 // under another code page, the names will match no image
	}
	return utf.UTF8
}
