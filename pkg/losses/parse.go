package losses

import (
	"fmt"
	"strconv"
	"strings"
)

// Parameters are kept to a range in which no loss overflows.
const smallestParameter, largestParameter = 1e-9, 1e9

type entry struct {
	name  string
	plain Loss
	// with is nil for a loss without a parameter.
	with      func(float64) Loss
	parameter string
	least     float64
}

var registry = []entry{
	{name: "hamming", plain: Hamming()},
	{name: "balanced", plain: Balanced()},
	{name: "weighted", plain: Weighted(2), with: Weighted, parameter: "BETA", least: smallestParameter},
	{name: "eight", plain: Eight(0.5), with: Eight, parameter: "GAMMA"},
	{name: "square", plain: Square(0), with: Square, parameter: "ALPHA", least: smallestParameter},
	{name: "biconvex", plain: Biconvex()},
	{name: "dice", plain: DiceLoss()},
	{name: "iou", plain: IoULoss()},
	{name: "labelcount", plain: LabelCount()},
}

// Parse returns the built-in loss that text names, such as "biconvex" or
// "eight:0.25". It reads back the Name of every built-in loss.
func Parse(text string) (Loss, error) {
	name, parameter, hasParameter := strings.Cut(strings.ToLower(strings.TrimSpace(text)), ":")
	var known []string
	for _, e := range registry {
		switch {
		case e.name != name && e.with == nil:
			known = append(known, e.name)
		case e.name != name:
			known = append(known, e.name+"[:"+e.parameter+"]")
		case !hasParameter:
			return e.plain, nil
		case e.with == nil:
			return nil, fmt.Errorf("loss %q: %s takes no parameter", text, name)
		default:
			x, err := strconv.ParseFloat(strings.TrimSpace(parameter), 64)
			if err != nil || !(x >= e.least && x <= largestParameter) {
				return nil, fmt.Errorf("loss %q: %s must be a number from %g to %g", text, e.parameter, e.least, largestParameter)
			}
			return e.with(x), nil
		}
	}
	return nil, fmt.Errorf("unknown loss %q: choose from %s", text, strings.Join(known, ", "))
}

func withParameter(name string, x float64) string {
	return name + ":" + strconv.FormatFloat(x, 'g', -1, 64)
}
