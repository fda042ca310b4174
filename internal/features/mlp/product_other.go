//go:build !amd64 || purego

package mlp

var fastTile tileFunc = portableTile
