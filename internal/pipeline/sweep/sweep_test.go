package sweep

import (
	"bytes"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/pipeline/demo/synth"
	"github.com/supercut-ml/supercut/internal/report"
)

func TestResultsDependOnNeitherThreadsNorTiming(t *testing.T) {
	data, settings := drawn(t, 9), smallSettings()
	want := outputs(t, must(new(watched).sweep(t, data, newFolder(t), settings)))
	if keys := slices.Sorted(maps.Keys(want)); !slices.Equal(keys, []string{"models/eight.json", "models/hamming.json", reportKey, resultsKey}) {
		t.Fatalf("the sweep leaves %v", keys)
	}
	// 2 losses × 2 splits × (3 C × 6 validation images + 3 test images), and the heading.
	if lines := strings.Count(want[resultsKey], "\n"); lines != 85 {
		t.Errorf("results.csv has %d lines", lines)
	}
	for _, settings.SideBySide = range []int{2, 8} {
		if got := outputs(t, must((&watched{dawdle: true}).sweep(t, data, newFolder(t), settings))); !maps.Equal(got, want) {
			t.Errorf("%d threads give other results than one", settings.SideBySide)
		}
	}
}

// Other pictures under the names of a split's test images must change nothing
// of that split but its test scores, though the other split trains on some.
func TestNothingFittedSeesATestImage(t *testing.T) {
	for _, recipe := range []string{"paper", "context"} {
		t.Run(recipe, func(t *testing.T) {
			data, settings := drawn(t, 6), smallSettings()
			settings.Training.Features, settings.Losses, settings.C = recipe, []string{"biconvex"}, nil
			if recipe == "context" { // whose every fit takes a while
				settings.Splits, settings.C = 1, []float64{0.01, 1}
			}
			before := must(new(watched).sweep(t, data, newFolder(t), settings))
			last, others := settings.Splits-1, drawn(t, 12)
			for _, i := range before.splits[last].test {
				for _, folder := range []string{"images/", "masks/", "strokes/"} {
					other := must(others.Get(t.Context(), folder+synth.Name(uint64(6+i))+".png"))
					if err := data.Put(t.Context(), folder+before.name(i)+".png", other); err != nil {
						t.Fatal(err)
					}
				}
			}
			after := must(new(watched).sweep(t, data, newFolder(t), settings))

			a, b := before.byLoss[0].splits[last], after.byLoss[0].splits[last]
			fitted := func(s *Sweep, at *trial) []byte { return must(must(s.modelOf(t.Context(), at)).Encode()) }
			for row := range a.grid {
				for fold, was := range a.grid[row] {
					if now := b.grid[row][fold]; !bytes.Equal(fitted(before, was), fitted(after, now)) || !reflect.DeepEqual(was.Scores, now.Scores) {
						t.Errorf("the trial of C number %d and fold %d has changed", row, fold)
					}
				}
			}
			if !bytes.Equal(fitted(before, a.refit), fitted(after, b.refit)) {
				t.Error("the tested model has changed")
			}
			if reflect.DeepEqual(a.refit.Scores, b.refit.Scores) || bytes.Equal(fitted(before, before.byLoss[0].final), fitted(after, after.byLoss[0].final)) {
				t.Error("the new pictures changed neither the test scores nor the model of all the data")
			}
			tested := before.name(before.splits[0].test[0])
			if m := must(before.Tester(t.Context(), 0, tested)); !slices.Equal(m.Weights, before.byLoss[0].splits[0].refit.Model.Weights) {
				t.Errorf("the report would show %s with a model that was not tested on it", tested)
			}
		})
	}
}

func TestTheBestValidationScoreChoosesC(t *testing.T) {
	data := drawn(t, 9)
	for selection, sign := range map[string]float64{"": 1, "iou": -1, "Eight:2": 1} {
		settings := smallSettings()
		settings.Losses, settings.C, settings.Select = []string{"square"}, []float64{10, 1e-6, 0.1, 10}, selection
		s := must(new(watched).sweep(t, data, newFolder(t), settings))
		metric := slices.Index(s.metrics, map[string]string{"": "square", "iou": "iou", "Eight:2": "eight:2"}[selection])
		for _, st := range s.byLoss[0].splits {
			want, least := 0.0, math.Inf(1)
			for _, row := range st.grid {
				total := 0.0
				for _, fold := range row {
					for _, scores := range fold.Scores {
						total += sign * scores[metric]
					}
				}
				if total < least-1e-12 {
					want, least = row[0].Model.Training.C, total
				}
			}
			if got := st.refit.Model.Training.C; got != want || got == 1e-6 || len(st.grid) != 3 {
				t.Errorf("selecting by %q among %d values chose C = %g, want %g", selection, len(st.grid), got, want)
			}
		}
	}
}

func TestOnlyAnEndThatStillImprovesIsWarnedOf(t *testing.T) {
	var candidates []report.Candidate
	for c, score := range []float64{50, 40, 30, 29.9} {
		candidates = append(candidates, report.Candidate{C: float64(c), Scores: [][]float64{{score}}})
	}
	if stillImproves(candidates, 3) || stillImproves(candidates, 1) || stillImproves(candidates[:2], 1) {
		t.Error("a level end, an inner C or one of two is warned of")
	}
	if !stillImproves(candidates[:3], 2) || !stillImproves(candidates, 0) {
		t.Error("a steep end is not warned of")
	}
}

func TestOneCNeedsNoValidation(t *testing.T) {
	settings, executor := smallSettings(), new(watched)
	settings.C, settings.Folds = []float64{0.1}, 4
	s := must(executor.sweep(t, drawn(t, 2), newFolder(t), settings))
	counted := 0
	for _, m := range s.Report().Models {
		if counted += m.OracleCalls; m.C != 0.1 || m.Validation != nil {
			t.Errorf("%s has C = %g, after validating %d values", m.Loss, m.C, len(m.Validation))
		}
	}
	if made := executor.calls.Load(); int64(counted) != made {
		t.Errorf("the report counts %d oracle calls of %d", counted, made)
	}
}

func TestSplitsPartitionTheImagesWhateverTheirOrder(t *testing.T) {
	for images := 6; images < 40; images++ {
		var names []string
		for i := range images {
			names = append(names, synth.Name(uint64(i)))
		}
		s := newSplit(names, 7, 0, 4)
		if 3*len(s.test) < images-1 || 3*len(s.test) > images+1 || len(s.folds[0])-len(s.folds[3]) > 1 {
			t.Errorf("%d images are divided as %v", images, s)
		}
		for fold := range s.folds {
			training, heldOut := s.images(fold)
			if all := slices.Concat(training, heldOut, s.test); len(all) != images || len(slices.Compact(slices.Sorted(slices.Values(all)))) != images {
				t.Errorf("%d images: fold %d trains on %v and validates on %v, with %v to test", images, fold, training, heldOut, s.test)
			}
		}
		if images > 20 && (reflect.DeepEqual(s, newSplit(names, 8, 0, 4)) || reflect.DeepEqual(s, newSplit(names, 7, 1, 4))) {
			t.Errorf("%d images: another seed or split number changes nothing", images)
		}
		slices.Reverse(names)
		for _, i := range newSplit(names, 7, 0, 4).test {
			if !slices.Contains(s.test, images-1-i) {
				t.Errorf("%d images: %s is tested only when the list is reversed", images, names[i])
			}
		}
	}
}

func TestNamesStayTextInASpreadsheet(t *testing.T) {
	for name, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-2": "'-2", "@sum": "'@sum", "\t=1": "'\t=1", "＝1": "'＝1", "'a": "''a",
		"<b>x": "<b>x", "a=1": "a=1", "é": "é",
	} {
		if got := report.SpreadsheetText(name); got != want {
			t.Errorf("%q is written as %q, want %q", name, got, want)
		}
	}
}

func TestSplitsKeepAGroupOnOneSide(t *testing.T) {
	var groups []string
	for i := range 40 {
		groups = append(groups, string(rune('a'+i*i%11+i%2)))
	}
	for number := range 5 {
		s, sides, images := newSplit(groups, 0, number, 3), map[string]int{}, 0
		for side, part := range append(s.folds, s.test) {
			for _, i := range part {
				if was, seen := sides[groups[i]]; seen && was != side {
					t.Fatalf("split %d has group %s on two sides", number, groups[i])
				}
				sides[groups[i]], images = side, images+1
			}
		}
		if images != len(groups) {
			t.Errorf("split %d has %d of %d images", number, images, len(groups))
		}
	}
}
