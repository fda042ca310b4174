package losses_test

import (
	"fmt"

	"github.com/supercut-ml/supercut/pkg/losses"
	"github.com/supercut-ml/supercut/pkg/maxflow"
)

// rowErrors is the sum over rows of the squared number of errors in each.
type rowErrors struct {
	width int
	wrong []int // by row
}

func (s *rowErrors) Add(pixel int) float64 {
	s.wrong[pixel/s.width]++
	return float64(2*s.wrong[pixel/s.width] - 1) // n² − (n − 1)²
}

func (s *rowErrors) Remove(pixel int) { s.wrong[pixel/s.width]-- }

func ExampleSetFunction() {
	loss := losses.SetFunction("rows", func(truth losses.Truth) losses.WrongSet {
		width := truth.Shape.Width
		return &rowErrors{width: width, wrong: make([]int, len(truth.Labels)/width)}
	})
	delta := loss.Bind(losses.Truth{Shape: maxflow.Shape{Width: 3, Height: 2, Depth: 1}, Labels: make([]uint8, 6)})
	fmt.Println(delta.Value([]uint8{1, 0, 0, 1, 0, 0}), delta.Value([]uint8{1, 1, 0, 0, 0, 0}))

	// No pixel pays for itself, but the whole first row does.
	y := make([]uint8, 6)
	delta.Step([]float64{-2, -2, -2, -4, -4, -4}, y)
	fmt.Printf("%d\n", y)
	// Output:
	// 2 4
	// [1 1 1 0 0 0]
}
