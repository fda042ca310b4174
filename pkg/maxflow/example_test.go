package maxflow_test

import (
	"fmt"
	"log"

	"github.com/supercut-ml/supercut/pkg/maxflow"
)

func ExampleGraph() {
	var g maxflow.Graph
	row := maxflow.Shape{Width: 5, Height: 1, Depth: 1}
	if err := g.Reset(row, []maxflow.Edges{{Offset: maxflow.Offset{X: 1}, Weight: 1}}); err != nil {
		log.Fatal(err)
	}
	gain, y := []float64{3, -1, 3, -3, -3}, make([]uint8, row.Len())
	g.Solve(gain, y)
	fmt.Printf("%d\n", y)

	gain[1] = -4 // now worth cutting two edges for
	g.Solve(gain, y)
	fmt.Printf("%d\n", y)
	// Output:
	// [1 1 1 0 0]
	// [1 0 1 0 0]
}
