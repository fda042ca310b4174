package annotation

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func every(Class) bool { return true }

// picture writes labels as rows of digits, with ? for unknown.
func picture(labels []float32, width int) string {
	var text strings.Builder
	for i, v := range labels {
		if i > 0 && i%width == 0 {
			text.WriteByte(' ')
		}
		text.WriteByte("?0123456789"[int(v)+1])
	}
	return text.String()
}

func coco(annotations string) string {
	return `{"images":[{"id":1,"file_name":"a.png","width":4,"height":3}],
		"categories":[{"id":0,"name":"cat"},{"id":2,"name":"dog"}],"annotations":[` + annotations + `]}`
}

func dog(segmentation string) string {
	return coco(`{"image_id":1,"category_id":2,"segmentation":` + segmentation + `}`)
}

func labelme(shapes string) string {
	return `{"imageWidth":4,"imageHeight":3,"shapes":[` + shapes + `]}`
}

// drawn returns the first image of a COCO or labelme file, after its way to a worker.
func drawn(text string, width, height int, wanted func(Class) bool) ([]float32, error) {
	d, err := ParseLabelme([]byte(text))
	if err == nil {
		NumberClasses([]*Drawing{d})
	} else if strings.Contains(text, `"images"`) {
		var c *COCO
		if c, err = ParseCOCO([]byte(text)); err == nil {
			d = c.Drawings[0]
		}
	}
	if err == nil {
		d, err = DecodeDrawing([]byte(d.Encode()))
	}
	if err != nil {
		return nil, err
	}
	return d.Draw(width, height, wanted)
}

var drawings = map[string]struct{ text, want string }{
	"polygon":       {dog(`[[1,0,3,0,3,2,1,2]]`), "0220 0220 0000"},
	"bare polygon":  {dog(`[1,0,3,0,3,2,1,2]`), "0220 0220 0000"},
	"two parts":     {dog(`[[-9,-9,1,-9,1,1,-9,1],[3,2,9,2,9,9,3,9]]`), "2000 0000 0002"},
	"runs":          {dog(`{"size":[3,4],"counts":[3,2,1,2,4]}`), "0220 0220 0000"},
	"packed runs":   {dog(`{"size":[3,4],"counts":"32103"}`), "0220 0220 0000"},
	"falling runs":  {dog(`{"size":[3,4],"counts":"151M2"}`), "0200 2220 2220"},
	"category 0":    {coco(`{"image_id":"1","category_id":0.0,"segmentation":[[0,0,1,0,1,1,0,1]]}`), "3000 0000 0000"},
	"wanted on top": {coco(`{"image_id":1,"category_id":2,"segmentation":[[0,0,2,0,2,1,0,1]]},{"image_id":1,"category_id":0,"segmentation":[[1,0,3,0,3,1,1,1]]}`), "2230 0000 0000"},
	"only a box":    {coco(`{"image_id":1,"category_id":2,"segmentation":[],"bbox":[1,1,2,1]}`), "0000 0??0 0000"},
	"rectangle":     {labelme(`{"label":"a","shape_type":"rectangle","points":[[2.9,1],[1,0]]}`), "0110 0110 0000"},
	"circle":        {labelme(`{"label":"7","shape_type":"circle","points":[[1.5,1.5],[2,1.5]]}`), "0700 7770 0700"},
	"point":         {labelme(`{"label":"a","shape_type":"point","points":[[-4,1]]}`), "1000 1100 1000"},
	"layers": {labelme(`{"label":"b","points":[[0,0],[3,0],[3,2],[0,2]]},{"label":"a","shape_type":"rectangle","points":[[0,0],[0,2]]},` +
		`{"label":"_background_","shape_type":"rectangle","points":[[2,1],[2,1]]},{"label":"__ignore__","shape_type":"rectangle","points":[[3,2],[3,2]]}`), "1222 1202 122?"},
}

func TestDraw(t *testing.T) {
	for name, c := range drawings {
		got, err := drawn(c.text, 4, 3, func(c Class) bool { return c.Name == "dog" })
		if err != nil || picture(got, 4) != c.want {
			t.Errorf("%s: %s, error %v; want %s", name, picture(got, 4), err, c.want)
		}
	}
}

func TestPolygonsAgreeWithCastingRays(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		p := make([]float64, 6+2*random.IntN(8))
		for k := range p {
			p[k] = 30*random.Float64() - 5
		}
		got, err := (&Drawing{Shapes: []Shape{{Class: Class{Label: 1}, Kind: polygon, Points: p}}}).Draw(20, 17, every)
		if err != nil {
			t.Fatal(err)
		}
		for i, label := range got {
			x, y, inside := float64(i%20)+0.5, float64(i/20)+0.5, false
			for k := 0; k < len(p); k += 2 {
				ax, ay, bx, by := p[k], p[k+1], p[(k+2)%len(p)], p[(k+3)%len(p)]
				inside = inside != ((ax > x) != (bx > x) && y < ay+(x-ax)*(by-ay)/(bx-ax)) // a ray down the column
			}
			if inside != (label == 1) {
				t.Fatalf("pixel %d of %v is %v", i, p, label)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	zigzag := "[[" + strings.Repeat("0,0,1,3,", maxPoints/2) + "0,0]]"
	for text, want := range map[string]string{
		"":                                                       "empty",
		"{\n\"shapes\": [,]}":                                    "line 2",
		`{"shapes":{}}`:                                          `"shapes" holds a JSON object where a list`,
		`{"version":"5"}`:                                        "not a labelme file",
		strings.Repeat("[", 100):                                 "nested more than 64",
		dog(zigzag):                                              "the limit is 1000000",
		dog(`[[1,2,3]]`):                                         "not pairs",
		dog(`[[1,2,3,null,5,6]]`):                                "lists of numbers",
		dog(`[[1,2,3,4,5,1e10]]`):                                "beyond the limit",
		dog(`{"size":[4,3],"counts":[12]}`):                      "height and width are 3 and 4",
		dog(`{"size":[3,4],"counts":[5,5]}`):                     "add up to 10",
		dog(`{"size":[3,4],"counts":[13,-1]}`):                   "negative",
		dog(`{"size":[3,4],"counts":[6.5,5.5]}`):                 "whole numbers",
		dog(`{"size":[3,4],"counts":"b'3'"}`):                    "damaged",
		dog(`{"size":[3,4],"counts":"oooooooo0"}`):               "damaged",
		dog(`{"size":[3,4],"counts":"3o"}`):                      "cut short",
		coco(`{"image_id":2,"category_id":2}`):                   "no image",
		coco(`{"image_id":1,"category_id":1}`):                   "no category",
		`{"shapes":[],"imageWidth":100000,"imageHeight":100000}`: "100000×100000",
		labelme(`{"label":"a","shape_type":"cuboid","points":[[1,1]]}`):                   "cuboid",
		labelme(`{"points":[[1,1],[2,2],[1,2]]}`):                                         `no "label"`,
		labelme(`{"label":"a","shape_type":"line","points":[[0,0],[1e8,0]]}`):             "more than 200 times",
		labelme(`{"label":"a","shape_type":"mask","points":[[0,0],[1,1]],"mask":"AAAA"}`): "no picture",
	} {
		if _, err := drawn(text, 4, 3, every); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80s gives %v, want %q", text, err, want)
		}
	}
}

var manifests = map[string]string{
	`{"channel_names":{"0":"T1","1":"T2"},"labels":{"background":0,"all":[1,2],"core":"2","ignore":3}}`:      "{[{0 background} {1 all} {2 core} {2 all}] [3] 2 []}",
	`{"modality":{"0":"CT"},"labels":{"0":"background","1":"liver"},"training":[{"image":"a","label":"b"}]}`: "{[{0 background} {1 liver}] [] 1 [{ [a] b}]}",
	`{"labels":{"bg":0},"dataset":{"x":{"images":["a","b"],"label":"c"}}}`:                                   "{[{0 bg}] [] 0 [{x [a b] c}]}",
	`{"labels":[["a.png",1]]}`:      ErrNotManifest.Error(),
	`{"numTraining":1}`:             ErrNotManifest.Error(),
	`{"labels":{"a":1.5}}`:          `in "labels", "a" is "1.5", which is not a whole number`,
	`{"labels":{"a":1,"ignore":1}}`: `in "labels", 1 is both "a" and "ignore"`,
}

func TestParseManifest(t *testing.T) {
	for text, want := range manifests {
		m, err := ParseManifest([]byte(text))
		if err != nil && err.Error() != want || err == nil && fmt.Sprint(*m) != want {
			t.Errorf("%s gives %v and %v", text, m, err)
		}
	}
}

func fuzzDrawings(f *testing.F, with string, parse func([]byte) []*Drawing) {
	for _, c := range drawings {
		if strings.Contains(c.text, with) {
			f.Add([]byte(c.text))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, d := range parse(data) {
			sent, err := DecodeDrawing([]byte(d.Encode()))
			if err != nil {
				t.Fatalf("a worker would refuse what was parsed: %v", err)
			}
			if labels, err := sent.Draw(4, 3, every); err == nil && (len(labels) != 12 || slices.Min(labels) < Unknown) {
				t.Fatalf("the labels are %v", labels)
			}
		}
	})
}

func FuzzCOCO(f *testing.F) {
	fuzzDrawings(f, "images", func(data []byte) []*Drawing {
		if c, err := ParseCOCO(data); err == nil {
			return c.Drawings
		}
		return nil
	})
}

func FuzzLabelme(f *testing.F) {
	f.Add([]byte(labelme(`{"label":"a","shape_type":"mask","points":[[0,0],[1,1]],"mask":"UDEKMiAyCjEgMCAwIDEK"}`)))
	fuzzDrawings(f, "shapes", func(data []byte) []*Drawing {
		d, err := ParseLabelme(data)
		if err != nil {
			return nil
		}
		NumberClasses([]*Drawing{d})
		return []*Drawing{d}
	})
}

func FuzzManifest(f *testing.F) {
	for text := range manifests {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := ParseManifest(data)
		if err != nil {
			return
		}
		if slices.ContainsFunc(m.Cases, func(c ListedCase) bool { return len(c.Images) == 0 }) ||
			slices.ContainsFunc(m.Classes, func(c Class) bool { return max(c.Label, -c.Label) > maxLabel || slices.Contains(m.Ignore, c.Label) }) {
			t.Fatalf("it gives %v", m)
		}
	})
}
