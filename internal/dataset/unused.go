package dataset

import (
	"fmt"
	"iter"
	"path"
	"slices"
	"strings"
)

// Unused is an image file that belongs to no example.
type Unused struct {
	Key string
	// Advice says which flag would use it, and is the same for files of one kind.
	Advice string
}

func (s *scanner) unused() (unused []Unused) {
	used := map[string]bool{"": true}
	for _, f := range slices.Concat(s.images, s.masks, []*matchedFolder{s.strokes, s.region}) {
		for i := 0; f != nil && i < len(s.names); i++ {
			for _, m := range f.byImage[s.names[i]] {
				used[m.key], used[m.voxels] = true, true
			}
		}
	}
	for _, e := range s.set.Entries {
		for _, key := range e.Keys() {
			used[key] = true
		}
	}
	for _, m := range newFolder(s.store, "", s.keys).members {
		if !used[m.key] && !s.isOutput(m.key) && (!s.opts.IgnoreMasks || !inFolder(m.key, maskRole.folders)) {
			unused = append(unused, Unused{m.key, s.adviceFor(m.key)})
		}
	}
	return unused
}

// RecordPrefix starts the name of the file in which a verb lists what it wrote to a folder.
const RecordPrefix = ".supercut-"

// isOutput is true of a file in a subfolder that predict or features writes to.
func (s *scanner) isOutput(key string) bool {
	for dir := path.Dir(key); dir != "." && dir != "/"; dir = path.Dir(dir) {
		if s.sizes[dir+"/"+RecordPrefix+"predict"]+s.sizes[dir+"/"+RecordPrefix+"features"] > 0 {
			return true
		}
	}
	return false
}

func (s *scanner) adviceFor(key string) string {
	if len(s.masks) > 0 && s.masks[0].partial {
		return "the COCO file of --masks does not name it; --images would add such files as channels"
	}
	name := ""
	for part := range namesIn(key) {
		if len(part) > len(name) && s.index.find(part) != nil {
			name = part
		}
	}
	stem, _ := splitExtension(key)
	switch {
	case name != "":
		return fmt.Sprintf("--masks %s reads such files as masks, --region as where to look, and --images as channels", quote(generalise(key, name)))
	case inFolder(key, slices.Concat(maskRole.folders, strokeRole.folders)):
		return "it is named after no image; --images and --masks pair files by other patterns"
	case channelSuffix.MatchString(stem) && inFolder(key, []string{testImages}):
		return fmt.Sprintf("--data %s reads that folder", quote(s.store.Location(path.Dir(key))))
	}
	return fmt.Sprintf("--images %s reads such files", quote(path.Join(path.Dir(key), "*"+key[len(stem):])))
}

// isBoundary reports whether a name may start or end at a place in a key: beside a
// separator, or where digits follow letters.
func isBoundary(stem string, i int) bool {
	const separators, digits = "/_-. ", "0123456789"
	in := func(set string, i int) bool { return strings.IndexByte(set, stem[i]) >= 0 }
	return i == 0 || i == len(stem) || in(separators, i-1) || in(separators, i) || in(digits, i) && !in(digits, i-1)
}

func stemOf(key string) string {
	if isJSON(key) {
		return key[:len(key)-len(".json")]
	}
	stem, _ := splitExtension(key)
	return stem
}

// namesIn yields the parts of a key that could be an example's name.
func namesIn(key string) iter.Seq[string] {
	const mostBoundaries = 48
	stem := stemOf(key)
	var places []int
	for i := range len(stem) + 1 {
		if isBoundary(stem, i) {
			places = append(places, i)
		}
	}
	if len(places) > mostBoundaries {
		places = append(places[:1], places[len(places)-mostBoundaries:]...)
	}
	return func(yield func(string) bool) {
		for k, from := range places {
			for _, to := range places[k+1:] {
				if name := stem[from:to]; name == strings.Trim(name, "/_-. ") && !yield(name) {
					return
				}
			}
		}
	}
}

// generalise returns the pattern that has a star wherever a key has the name.
func generalise(key, name string) string {
	var pattern strings.Builder
	stem := stemOf(key)
	for i := 0; i < len(stem); i++ {
		if strings.HasPrefix(stem[i:], name) && isBoundary(stem, i) && isBoundary(stem, i+len(name)) {
			pattern.WriteByte('*')
			i += len(name) - 1
		} else {
			pattern.WriteByte(stem[i])
		}
	}
	return pattern.String() + key[len(stem):]
}

// quote makes text one word for a shell.
func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }
