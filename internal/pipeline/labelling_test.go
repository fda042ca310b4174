package pipeline

import (
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/pkg/storage"
)

func TestLabellingExcusesOnlyWhatItLists(t *testing.T) {
	for name, c := range map[string]struct {
		record                    string
		entries, strokes          int
		problem, warning, refusal string
	}{
		"no record":        {entries: 2, strokes: 1, problem: `"c"`},
		"all are waiting":  {record: `{"version":1,"unlabelled":{"b":true,"c":true,"d":true}}`, entries: 2, strokes: 1, warning: "2 of 4 images"},
		"one mask is lost": {record: `{"version":1,"unlabelled":{"c":true}}`, entries: 2, strokes: 1, problem: `"d"`, warning: "1 of 4 images"},
		"few strokes":      {record: `{"version":1,"unstroked":{"b":true}}`, entries: 2, problem: `"c"`, warning: "strokes are not used"},
		"damaged":          {record: `{"version":1,`, refusal: "labelling.json: is damaged"},
	} {
		t.Run(name, func(t *testing.T) {
			in := Input{Location: t.TempDir()}
			files := map[string]string{"a.png": "", "b.png": "", "c.png": "", "d.png": "", "masks/a.png": "", "masks/b.png": "", "strokes/a.png": ""}
			if c.record != "" {
				files[LabellingKey] = c.record
			}
			for key, content := range files {
				if err := storage.WriteFile(t.Context(), in.Location+"/"+key, []byte(content)); err != nil {
					t.Fatal(err)
				}
			}
			l, err := in.Scan(t.Context(), dataset.ScanOptions{NeedMasks: true})
			if (err != nil) != (c.refusal != "") || err != nil && !strings.Contains(err.Error(), c.refusal) {
				t.Fatalf("got the error %v, want %q", err, c.refusal)
			}
			strokes := 0
			for _, e := range l.Entries {
				strokes += min(len(e.Strokes), 1)
			}
			says := func(lines []string, want string) bool {
				return (len(lines) > 0) == (want != "") && strings.Contains(strings.Join(lines, "\n"), want)
			}
			if len(l.Entries) != c.entries || strokes != c.strokes || !says(l.Problems, c.problem) || !says(l.Warnings, c.warning) {
				t.Errorf("got %v with the problems %q and the warnings %q", l.Entries, l.Problems, l.Warnings)
			}
		})
	}
}
