package dataset

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/pkg/storage"
)

func TestScan(t *testing.T) {
	for name, c := range map[string]struct {
		keys, list string
		pairs      string // image+mask+strokes of each entry, without folders
		says       string
	}{
		"suffixes":           {keys: "images/a.jpg labels/a_mask.png scribbles/a-anno.png", pairs: "a.jpg+a_mask.png+a-anno.png"},
		"a name like suffix": {keys: "images/a.png images/a_seg.png masks/a.bmp masks/a_seg.bmp", pairs: "a.png+a.bmp+ a_seg.png+a_seg.bmp+"},
		"letter case":        {keys: "IMAGES/Cat.JPG Masks/cat.PNG", pairs: "Cat.JPG+cat.PNG+"},
		"two extensions":     {keys: "images/a.jpg masks/a.jpg.png", pairs: "a.jpg+a.jpg.png+"},
		"nnU-Net":            {keys: "imagesTr/a_0000.nii.gz labelsTr/a.nii.gz dataset.json imagesTs/b_0000.nii.gz", pairs: "a_0000.nii.gz+a.nii.gz+"},
		"pairs":              {keys: "images/a.hdr images/a.img masks/a.hdr masks/a.img.gz", pairs: "a.hdr+a.hdr+"},
		"nested":             {keys: "images/x/a.png images/y/a.png masks/x/a.bmp masks/y/a.tif", pairs: "x/a.png+x/a.bmp+ y/a.png+y/a.tif+"},
		"strays":             {keys: "images/a.png images/._a.png images/Thumbs.db masks/a.png masks/a.txt __MACOSX/images/a.png", pairs: "a.png+a.png+"},
		"listed":             {keys: "images/a.png images/b.png images/c.png masks/a.png masks/c.png", list: `C.PNG images\a.png a,`, pairs: "a.png+a.png+ c.png+c.png+"},
		"listed and absent":  {keys: "images/a.png masks/a.png", list: "a z", pairs: "a.png+a.png+", says: `"z"`},
		"no mask":            {keys: "images/a.png images/b.png masks/a.png", pairs: "a.png+a.png+", says: `no mask for "b"`},
		"two masks":          {keys: "images/a.png masks/a.png masks/a_seg.png", says: "keep one"},
		"two mask folders":   {keys: "images/a.png masks/a.png labels/a.png", says: "labels/ and masks/"},
		"half a pair":        {keys: "images/a.hdr masks/a.png", says: ".img file is missing"},
		"another format":     {keys: "images/a.heic masks/a.png", says: ".heic files are not supported"},
		"misnamed strokes":   {keys: "images/a.png masks/a.png strokes/a_drawn.png", says: "a_drawn.png"},
		"no masks":           {keys: "images/a.png", says: "no masks found"},
		"nothing":            {keys: "notes.txt", says: "no images found"},
	} {
		t.Run(name, func(t *testing.T) {
			store, err := storage.Open(t.Context(), t.TempDir())
			for _, key := range strings.Fields(c.keys) {
				if err == nil {
					err = store.Put(t.Context(), key, []byte("{}"))
				}
			}
			if err != nil {
				t.Fatal(err)
			}
			opts := ScanOptions{NeedMasks: true}
			if c.list != "" {
				opts.Names = strings.Fields(c.list)
			}
			set, err := Scan(t.Context(), store, opts)
			if err != nil {
				set = &Set{Problems: []error{err}}
			}
			entries, problems := set.Entries, set.Problems
			var pairs []string
			inside := func(key string) string { return key[strings.Index(key, "/")+1:] }
			for _, e := range entries {
				pairs = append(pairs, inside(e.Image)+"+"+inside(e.Mask)+"+"+inside(e.Strokes))
			}
			if got := strings.Join(pairs, " "); got != c.pairs || (c.says == "") != (problems == nil) || !strings.Contains(fmt.Sprint(problems), c.says) {
				t.Errorf("it pairs %q and says %q", got, problems)
			}
		})
	}
}

func TestParseList(t *testing.T) {
	for text, want := range map[string][]string{
		"a b\n\n  é \r\nc":                  {"a b", "é", "c"},
		"\ufeffa\r\ufeffb\r\x1a":            {"a", "b"},
		"\"a, \"\"b\"\"\"\n":                {`a, "b"`},
		"\xff\xfea\x00\r\x00\n\x00\xe9\x00": {"a", "é"},
		"\xfe\xff\x00a\x00\n\x73\x2b":       {"a", "猫"},
		"\x00a\x00\n\x00b":                  {"a", "b"},
		"\xff\xfe\x00\x00a\x00\x00\x00":     {"a"},
		"caf\xe9\n":                         {"café"},
		"\ufeffcaf\xe9\n":                   nil,
		" \n\n":                             nil,
	} {
		got, err := ParseList("list.txt", []byte(text))
		if !slices.Equal(got, want) || (err != nil) != (want == nil) || err != nil && !strings.HasPrefix(err.Error(), "list.txt: ") {
			t.Errorf("%q gives %q and %v", text, got, err)
		}
	}
}
