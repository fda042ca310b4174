package stats

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// testdata/wilcoxon.py writes the fixture.
func TestWilcoxonMatchesSciPy(t *testing.T) {
	data, err := os.ReadFile("testdata/wilcoxon.json")
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct {
		Method       string
		Statistic, P float64
		Differences  []float64
	}
	if err := json.Unmarshal(data, &cases); err != nil {
		t.Fatal(err)
	}
	methods := map[string]bool{}
	for _, c := range cases {
		methods[c.Method] = true
		got := Wilcoxon(c.Differences)
		if min(got.Above, got.Below) != c.Statistic || math.Abs(got.P-c.P) > 1e-9*c.P {
			t.Errorf("%s test of %v: got %+v, want statistic %v and p %v", c.Method, c.Differences, got, c.Statistic, c.P)
		}
	}
	if len(methods) != 3 {
		t.Errorf("the fixture covers only %v", methods)
	}
}

func TestWilcoxonWithoutEvidence(t *testing.T) {
	for _, differences := range [][]float64{nil, {0, 0, 0}, {2}, {-1, 1}} {
		if got := Wilcoxon(differences); got.P != 1 {
			t.Errorf("%v: p = %v, want 1", differences, got.P)
		}
	}
}

func TestRepeatsDoNotShrinkTheStandardError(t *testing.T) {
	values := []float64{3, 1, 4, 1, 5, 9, 2, 6}
	mean, deviation := stat.MeanStdDev(values, nil)
	want := stat.StdErr(deviation, float64(len(values)))
	groups := make([][]float64, len(values))
	for repeats := 1; repeats <= 3; repeats++ {
		for i, v := range values {
			groups[i] = append(groups[i], v)
		}
		if got := Mean(groups); math.Abs(got.Mean-mean) > 1e-12 || math.Abs(got.SE-want) > 1e-12 {
			t.Errorf("%d repeats: got %+v, want %v ± %v", repeats, got, mean, want)
		}
	}
	if got := Mean([][]float64{{1, 3}}); got != (Estimate{Mean: 2}) {
		t.Errorf("one group: got %+v", got)
	}
}
