package f32

import (
	"math"
	"testing"
)

func TestLog(t *testing.T) {
	for v := float32(1e-30); v < 1e30; v *= 1.037 {
		if got, want := float64(Log(v)), math.Log(float64(v)); math.Abs(got-want) > 2e-4 {
			t.Fatalf("log(%g) is %g, want %g", v, got, want)
		}
	}
}
