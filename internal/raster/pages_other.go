//go:build !linux

package raster

func preferHugePages([]float32) {}
