package dataset

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/raster"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// storeOf has a file for each key. One that has no text is a mask if its name ends
// in m, a region if in r, and else an image.
func storeOf(t *testing.T, keys string, texts map[string]string) storage.Store {
	t.Helper()
	store, err := storage.Open(t.Context(), t.TempDir())
	shape := grid.Shape{Width: 8, Height: 8, Depth: 1}
	for _, key := range strings.Fields(keys) {
		values := make([]uint8, shape.Len())
		for i := range values {
			switch last := stemOf(key)[len(stemOf(key))-1]; last {
			case 'm', 'r':
				values[i] = uint8(255 * oneIf(i < 16 != (last == 'r')))
			default:
				values[i] = uint8(i * 149)
			}
		}
		data, _ := raster.EncodePNG(shape, values)
		if text, ok := texts[path.Base(key)]; ok {
			data = []byte(text)
		}
		if err == nil {
			err = store.Put(t.Context(), key, data)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return store
}

var documents = map[string]string{
	"a.json": `{"shapes":[]}`, "b.json": `{"EchoTime":1}`,
	"coco.json": `{"images":[{"id":1,"file_name":"C:\\export\\a.jpg"},{"id":2,"file_name":"b.jpg"}],
		"annotations":[{"image_id":1,"category_id":1,"segmentation":[[0,0,2,0,2,2]]}]}`,
	"dataset.json": `{"labels":{"0":"background"},"training":[{"image":"./x/1.png","label":"./y/one.png"}]}`,
	"a.mhd":        "ObjectType = Image\nNDims = 2\nDimSize = 1 1\nElementType = MET_UCHAR\nElementDataFile = voxels.raw\n",
	"b.mhd":        "ObjectType = Image\nNDims = 2\nDimSize = 1 1\nElementType = MET_UCHAR\nElementDataFile = ../voxels.raw\n",
}

func TestLayouts(t *testing.T) {
	type p = Patterns
	list := strings.Fields
	for name, c := range map[string]struct {
		keys string
		opts ScanOptions
		want string // each entry's name and keys
		says string // in a problem, or of an unused file
	}{
		"flat": {keys: "a.png a_m.png a_2nd.png", opts: ScanOptions{Patterns: p{Images: list("*.png"), Masks: list("*_m.png *_2nd")}},
			want: "a=a.png+a_m.png+a_2nd.png"},
		"nested": {keys: "x/a.JPG x/a.png y/a.JPG y/a.png", opts: ScanOptions{Names: list("y/a.jpg"), Patterns: p{Images: list("./*.jpg"), Masks: list("*.png")}},
			want: "y/a=y/a.JPG+y/a.png"},
		"a folder for each case": {keys: "c/c_t1.nii c/c_t2.nii c/c_seg.nii c/c_pd.nii c/d_t1.nii",
			opts: ScanOptions{Patterns: p{Images: list("*/*_t2.nii */*_t1.nii"), Masks: list("*/*_seg.nii")}},
			want: "c=c/c_t2.nii+c/c_seg.nii+c/c_t1.nii", says: "'*/*_pd.nii'"},
		"both ends differ": {keys: "images/21_test.tif manual/21_manual1.png mask/21_test_mask.png",
			opts: ScanOptions{Names: list("21_test.tif"), Patterns: p{Images: list("images/*_test.tif"), Masks: list(`manual\*_manual1.png`), Region: "mask/*_test_mask.png"}},
			want: "21=images/21_test.tif+manual/21_manual1.png+mask/21_test_mask.png"},
		"other roles as usual": {keys: "images/a.png labels/a.png mask/a.png", opts: ScanOptions{Patterns: p{Region: "mask"}}, want: "a=images/a.png+labels/a.png+mask/a.png"},
		"one region for all":   {keys: "images/a.png masks/a.png fov.png", opts: ScanOptions{Patterns: p{Region: "fov.png"}}, want: "a=images/a.png+masks/a.png+fov.png"},
		"a region is missing":  {keys: "images/a.png masks/a.png fov/b.png", opts: ScanOptions{Patterns: p{Region: "fov/*"}}, says: `no region for "a"`},
		"no match":             {keys: "images/a.png", opts: ScanOptions{Patterns: p{Masks: list("gt/*.png")}}, says: "matches no file"},
		"no star":              {keys: "images/a.png b.png", opts: ScanOptions{Patterns: p{Masks: list("b.png")}}, says: "needs a *"},
		"outside":              {keys: "images/a.png", opts: ScanOptions{Patterns: p{Masks: list("../*.png")}}, says: "within the data set"},
		"image and mask alike": {keys: "a.png", opts: ScanOptions{Patterns: p{Images: list("*.png"), Masks: list("*")}}, says: "fits both"},
		"channels":             {keys: "imagesTr/a_0000.png imagesTr/a_0001.png labelsTr/a.png imagesTs/z_0000.png", want: "a=imagesTr/a_0000.png+labelsTr/a.png+imagesTr/a_0001.png", says: "--data"},
		"a channel is missing": {keys: "images/a_0000.png images/b_0001.png masks/a.png masks/b.png", says: "*_0001"},
		"test cases":           {keys: "imagesTs/a_0000.png labelsTs/a.png", want: "a_0000=imagesTs/a_0000.png+labelsTs/a.png"},
		"frames": {keys: "imagesTr/a_0000.png imagesTr/a_0001.png labelsTr/a_0000.png labelsTr/a_0001.png",
			want: "a_0000=imagesTr/a_0000.png+labelsTr/a_0000.png a_0001=imagesTr/a_0001.png+labelsTr/a_0001.png"},
		"frames to predict":   {keys: "a_0000.png a_0001.png", opts: ScanOptions{IgnoreMasks: true, FilesPerImage: 1}, want: "a_0000=a_0000.png a_0001=a_0001.png"},
		"channels to predict": {keys: "a_0000.png a_0001.png", opts: ScanOptions{IgnoreMasks: true, FilesPerImage: 2}, want: "a=a_0000.png+a_0001.png"},
		"listed cases":        {keys: "dataset.json x/1.png y/one.png", want: "1=x/1.png+y/one.png"},
		"labelme":             {keys: "a.jpg a.json c.jpg", want: "a=a.jpg+a.json", says: `no mask for "c"`},
		"labelme apart":       {keys: "images/a.jpg annotations/a.json", want: "a=images/a.jpg+annotations/a.json"},
		"other JSON":          {keys: "b.nii b.json", says: "no masks found"},
		"COCO": {keys: "val/coco.json val/a.jpg val/b.jpg train/a.jpg", opts: ScanOptions{Patterns: p{Masks: list("val/coco.json")}},
			want: "a=val/a.jpg+val/coco.json b=val/b.jpg+val/coco.json", says: "train/a.jpg"},
		"COCO is unsure": {keys: "coco.json x/a.jpg y/a.jpg", opts: ScanOptions{Patterns: p{Masks: list("coco.json")}}, says: "could be x/a.jpg or y/a.jpg"},
		"COCO with channels": {keys: "coco.json x/a.jpg y/a.jpg x/c.jpg y/c.jpg", opts: ScanOptions{Patterns: p{Images: list("x/* y/*"), Masks: list("coco.json")}},
			want: "a=x/a.jpg+coco.json+y/a.jpg", says: "names b.jpg"},
		"detached": {keys: "images/a.mhd images/b.mhd images/voxels.raw voxels.raw masks/a.png masks/b.png", want: "a=images/a.mhd+images/voxels.raw+masks/a.png", says: "outside its folder"},
	} {
		t.Run(name, func(t *testing.T) {
			c.opts.NeedMasks = !c.opts.IgnoreMasks
			set, err := Scan(t.Context(), storeOf(t, c.keys, documents), c.opts)
			if err != nil {
				set = &Set{Problems: []error{err}}
			}
			var got []string
			for _, e := range set.Entries {
				got = append(got, e.Name+"="+strings.Join(slices.DeleteFunc(e.Keys(), func(key string) bool { return key == "" }), "+"))
			}
			said := fmt.Sprint(set.Problems, set.Unused)
			if strings.Join(got, " ") != c.want || (c.says == "") != (said == "[] []") || !strings.Contains(said, c.says) {
				t.Errorf("it pairs %q and says %s", got, said)
			}
		})
	}
}

func TestSuggest(t *testing.T) {
	for keys, want := range map[string]string{
		"I_01.jpg I_01_1m.png I_01_2m.png I_02.jpg I_02_1m.png I_02_2m.png":             "--images '*.jpg' --masks '*_1m.png'",
		"c1/c1_t1.png c1/c1_t2.png c1/c1_m.png c2/c2_t1.png c2/c2_t2.png c2/c2_m.png":   "--images '*/*_t1.png' --images '*/*_t2.png' --masks '*/*_m.png'",
		"in/21_x.png in/22_x.png gt/21_m.png gt/22_m.png fov/21_x_r.png fov/22_x_r.png": "--images 'in/*_x.png' --masks 'gt/*_m.png' --region 'fov/*_x_r.png'",
		"it's/img01.png it's/img02.png it's/mask01_m.png it's/mask02_m.png":             `--images 'it'\''s/img*.png' --masks 'it'\''s/mask*_m.png'`,
		"x/a.jpg x/a.json y/z/a.jpg y/z/a.json":                                         "--images '*/a.jpg' --masks '*/a.json'",
		"a.jpg b.jpg notes/coco.json":                                                   "--masks 'notes/coco.json'",
		"a_1.png a_2.png b_1.png b_2.png":                                               "",
	} {
		if got := Suggest(t.Context(), storeOf(t, keys, documents)); got != want {
			t.Errorf("for %s it suggests %q, want %q", keys, got, want)
		}
	}
}

// FuzzPattern asks that a name stays inside the folder that predictions go to.
func FuzzPattern(f *testing.F) {
	f.Add("*/*_seg.nii.gz", "a/a_seg.nii.gz")
	f.Add("images/*", "images/x/é.png")
	f.Fuzz(func(t *testing.T, text, key string) {
		p := pattern{text: text, parts: strings.Split(text, "*")}
		if name, ok := p.name(key); ok && len(p.parts) > 1 && name != "" && !strings.HasPrefix(path.Join("out", name), "out/") {
			t.Fatalf("the name is %q", name)
		}
		for name := range namesIn(key) {
			if !strings.Contains(generalise(key, name), "*") && name != "" {
				t.Fatalf("%q is not found in %q", name, key)
			}
		}
	})
}
