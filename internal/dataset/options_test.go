package dataset

import "testing"

func TestOnlyARaisedSizeLimitIsRemembered(t *testing.T) {
	for limit, want := range map[int64]int64{1000: 0, 1 << 40: 1 << 40} {
		if got := (Options{MaxPixels: limit, Colour: true}).Remembered(); got.MaxPixels != want || got.Colour {
			t.Errorf("a limit of %d is remembered as %+v", limit, got)
		}
	}
}
