package synth

import (
	"reflect"
	"testing"

	"github.com/supercut-ml/supercut/internal/grid"
)

func TestStrokesHaveBothClassesAndAgreeWithTheMask(t *testing.T) {
	for _, size := range [][2]int{{16, 16}, {17, 40}, {64, 16}, {96, 72}} {
		for seed := range uint64(150) {
			example := Draw(seed, size[0], size[1])
			var marked [3][2]int
			for i, stroke := range example.Strokes {
				marked[stroke][example.Truth[i]]++
			}
			foreground, background := marked[grid.ForegroundStroke], marked[grid.BackgroundStroke]
			if foreground[grid.Foreground] == 0 || background[grid.Background] == 0 ||
				foreground[grid.Background] != 0 || background[grid.Foreground] != 0 {
				t.Fatalf("seed %d at %v: pixels by stroke and label are %v", seed, size, marked)
			}
		}
	}
}

func TestSeedDecidesThePicture(t *testing.T) {
	if !reflect.DeepEqual(Draw(7, 40, 30), Draw(7, 40, 30)) {
		t.Error("one seed gave two pictures")
	}
	if reflect.DeepEqual(Draw(7, 40, 30).Truth, Draw(8, 40, 30).Truth) {
		t.Error("two seeds gave one mask")
	}
}

func BenchmarkDraw(b *testing.B) {
	for b.Loop() {
		Draw(1, 32, 32)
	}
}
