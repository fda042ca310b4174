//go:build !amd64 || purego

package featuremap

func (s *Set) dotVector([]float64, float64, []float64) int { return 0 }

func (s *Set) sumVector([]Run, []float64) int { return 0 }

func largestVector([]float32) (done int, bits uint32) { return 0, 0 }

func roundVector([]float32, []int16, float32, float32) (done int, exact bool) { return 0, true }
