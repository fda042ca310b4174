package inputs

import (
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

func TestInspectAgreesWithPillowAndNibabel(t *testing.T) {
	dir := shared(t, "data/formats")
	rows := strings.Split(strings.TrimSpace(string(read(t, filepath.Join(dir, "expected.tsv")))), "\n")[1:]
	if len(rows) == 0 {
		t.Fatal("expected.tsv has no rows")
	}
	for _, row := range rows {
		fields := strings.Split(row, "\t")
		number := func(column int) float64 {
			v, _ := strconv.ParseFloat(fields[column], 64) // an empty cell is 0
			return v
		}
		name, white, note := fields[0], number(6), fields[9]
		t.Run(name, func(t *testing.T) {
			got := succeed(t, "inspect", filepath.Join(dir, name))
			if size, want := fmt.Sprint(got.Width, got.Height, got.Depth, got.Channels), strings.Join(fields[1:5], " "); size != want {
				t.Errorf("size and channels are %s, want %s", size, want)
			}
			if (got.FullScale == nil) != (white == 0) {
				t.Fatalf("full_scale is %v, want %v", got.FullScale, white)
			}
			if strings.Contains(note, "CMYK") { // the table has cyan ink, and we have red
				return
			}
			ours, theirs, tolerance := 1.0, 1.0, 1e-6*number(5)
			if white > 0 {
				ours, theirs, tolerance = *got.FullScale, white, 1e-6
			}
			if strings.Contains(filepath.Ext(name), "jp") {
				tolerance = 1.0 / 255
			}
			for column, mean := range map[int]float64{5: got.Mean, 7: got.MeanTopLeft} {
				if math.Abs(mean/ours-number(column)/theirs) > tolerance {
					t.Errorf("column %d is %v of %v, want %v of %v", column, mean, ours, number(column), theirs)
				}
			}
		})
	}
}
