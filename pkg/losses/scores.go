package losses

// IoU is the intersection over union of y's foreground and the truth's, and 1
// where both are empty. The IoU loss is 1 − IoU.
func IoU(truth Truth, y []uint8) float64 { return overlap(truth, y, 1) }

// Dice is the Dice coefficient of y's foreground and the truth's, and 1 where
// both are empty.
func Dice(truth Truth, y []uint8) float64 { return overlap(truth, y, 2) }

func overlap(truth Truth, y []uint8, hitWeight int) float64 {
	misses, falseAlarms := truth.Errors(y)
	hits := hitWeight * (truth.Size().Foreground - misses)
	if hits+misses+falseAlarms == 0 {
		return 1
	}
	return float64(hits) / float64(hits+misses+falseAlarms)
}
