//go:build !purego

package mlp

import "golang.org/x/sys/cpu"

var fastTile = func() tileFunc {
	if cpu.X86.HasAVX2 {
		return avx2Tile
	}
	return portableTile
}()

//go:noescape
func avx2Tile(c, a, b, bias []float32, inner, aRow, aColumn, columns int, floor float32)
