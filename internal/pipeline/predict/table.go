package predict

import (
	"bytes"
	"context"
	"encoding/csv"
	"slices"
	"strconv"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/report"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

var tableHeading = []string{
	"image", "class", "size", "pixels", "centroid_x", "centroid_y", "centroid_z", "min_x", "min_y", "min_z", "max_x", "max_y", "max_z",
}

// objectTable has a row for each connected object of the predicted masks.
type objectTable struct {
	classes dataset.ClassList // nil for two classes
	rows    [][]string
}

func (t *objectTable) add(image string, p task.Prediction) {
	number := func(v float64) string { return strconv.FormatFloat(v, 'g', -1, 32) }
	for _, o := range p.Objects {
		label := int(o.Label)
		if t.classes != nil {
			label = t.classes[label-1].Label
		}
		row := []string{report.SpreadsheetText(image), strconv.Itoa(label), number(float64(o.Pixels) * p.PixelSize), strconv.Itoa(o.Pixels)}
		for _, v := range o.Centroid {
			row = append(row, number(v))
		}
		for _, v := range append(o.Min[:], o.Max[:]...) {
			row = append(row, strconv.Itoa(v))
		}
		if t.classes != nil {
			row = append(row, report.SpreadsheetText(t.classes[o.Label-1].Name))
		}
		t.rows = append(t.rows, row)
	}
}

// write stores the table as CSV, unless the location is empty.
func (t *objectTable) write(ctx context.Context, location string) error {
	if location == "" {
		return nil
	}
	heading := tableHeading
	if t.classes != nil {
		heading = append(slices.Clip(heading), "class_name")
	}
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(append([][]string{heading}, t.rows...)); err != nil {
		return err
	}
	return storage.WriteFile(ctx, location, text.Bytes())
}
