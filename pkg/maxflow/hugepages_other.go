//go:build !linux

package maxflow

func preferHugePages([]int32) {}
