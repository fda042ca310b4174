package report

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline/demo/synth"
)

// sample returns a report with every part, in which each loss scores better
// than the one before it, and each image worse.
func sample() *Report {
	rng := rand.New(rand.NewPCG(1, 2))
	names := []string{"<b>x", "a", "b", "c", "d", "e", "f", "=1+1"}
	r := &Report{
		Title: "Sweep of <i>data", ReadsTruth: true, Metrics: []string{"iou", "hamming"},
		Settings: []Setting{{"Data", strings.Repeat("long/", 40)}},
	}
	for k, loss := range []string{"hamming", "eight:0.5", "biconvex"} {
		m := Model{Loss: loss, Selection: loss, OracleCalls: 900 + 50*k, Seconds: 3 + float64(k), Weights: []float64{1, -2, 3, 0.5, 7}}
		for i, name := range names {
			iou := 0.9 - 0.05*float64(i) + 0.01*float64(k) + 0.001*rng.Float64()
			m.Images = append(m.Images, ImageScores{name, [][]float64{{iou, 1000 * (1 - iou)}, {iou, 1000 * (1 - iou)}}})
		}
		for i, c := range []float64{0.01, 0.1, 1} {
			m.Validation = append(m.Validation, Candidate{c, [][]float64{{rng.Float64()}, {rng.Float64()}}, i})
			m.Rounds = append(m.Rounds, model.Round{Gap: (1 - c) * rng.Float64(), Seconds: float64(i + k)})
		}
		r.Models = append(r.Models, m)
	}
	for i, pick := range r.Picks() {
		e := Example{Rank: pick.Rank, Example: synth.Draw(uint64(i), 64, 48)}
		e.Name = pick.Name
		for k := range r.Models {
			e.Predictions = append(e.Predictions, slices.Concat(e.Truth[k+1:], e.Truth[:k+1]))
		}
		r.Examples = append(r.Examples, e)
		r.Features = &Features{Image: e.Name, Shape: e.Image.Shape, Maps: e.Image.Channels, Names: []string{"R", "G", "B", "bias", "edges"}}
	}
	return r
}

func TestTablesKnowWhichWayIsBetter(t *testing.T) {
	r := sample()
	for j, metric := range r.Metrics {
		for k, line := range r.scoreTable().Rows {
			if best := line.Cells[j].Class == "best"; best != (k == 2) {
				t.Errorf("%s of %s: marked best is %v", metric, line.Name, best)
			}
		}
		// Eight images that all improve give 2/2⁸, however often each was tested.
		if got := r.testTable().Rows[0].Cells[j].Text; got != "better, p = 0.0078" {
			t.Errorf("%s against Hamming: %q", metric, got)
		}
	}
	want := []Pick{{"Best", "<b>x"}, {"Median", "d"}, {"Worst", "=1+1"}}
	if got := r.Picks(); !slices.Equal(got, want) {
		t.Errorf("picked %v, want %v", got, want)
	}
}

func TestEightColoursMeanWhatTheirLegendSays(t *testing.T) {
	for combination := range uint8(8) {
		truth, hamming, other := combination&1, combination>>1&1, combination>>2
		want := []string{"background: ", "foreground: "}[truth] + map[[2]bool]string{
			{true, true}: "both right", {true, false}: "only Hamming right",
			{false, true}: "only this loss right", {false, false}: "both wrong",
		}[[2]bool{hamming == truth, other == truth}]
		if got := agreementClasses[classOf(0, []uint8{truth}, []uint8{hamming}, []uint8{other})].label; got != want {
			t.Errorf("truth %d, Hamming %d, other %d: %q, want %q", truth, hamming, other, got, want)
		}
	}
	if got := agreementClasses[classOf(0, []uint8{grid.Unknown}, []uint8{1}, []uint8{0})].label; got != "unknown" {
		t.Errorf("an unknown pixel is shown as %q", got)
	}
}

func TestVolumeShowsItsFullestSlice(t *testing.T) {
	w := newWindow(grid.Shape{Width: 2, Height: 1, Depth: 4}, []uint8{0, 1, 0, 0, 2, 2, 1, 1}, photoSide)
	if !slices.Equal(w.source, []int{6, 7}) {
		t.Errorf("shows voxels %v", w.source)
	}
}

func TestPartsWithoutDataAreLeftOut(t *testing.T) {
	for want, m := range map[string]Model{
		`id="progress"`: {Loss: "hamming", Rounds: []model.Round{{}}},
		`id="scores"`:   {Loss: "hamming", Images: []ImageScores{{"a", [][]float64{{0}}}}},
		`id="c"`:        {Loss: "hamming", Validation: []Candidate{{C: 1, Scores: [][]float64{{0}}}}},
	} {
		html, err := (&Report{Metrics: []string{"iou"}, Models: []Model{m}}).HTML()
		if err != nil {
			t.Fatal(err)
		}
		if page := string(html); strings.Count(page, "<section") != 1 || !strings.Contains(page, want) || strings.Contains(page, "the truth") {
			t.Errorf("want a page with only the section %s", want)
		}
	}
}
