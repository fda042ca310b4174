//go:build !amd64 || purego

package planes

func (s *Set) dotVector([]float64, float64, []float64) int { return 0 }

func (s *Set) sumVector([]Run, []float64) int { return 0 }
