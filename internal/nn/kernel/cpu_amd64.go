//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// Available lists the sets that this processor runs, fastest first.
func Available() []Set {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return []Set{Plain}
	case !cpu.X86.HasAVX512F:
		return []Set{AVX2, Plain}
	}
	return []Set{AVX512, AVX2, Plain}
}

// panel computes the first of the columns that are left, and returns how many.
func (p *Product) panel(c, a, b *float32, layout *panelLayout, left int) int {
	switch {
	case p.Unfused && Active == AVX2:
		unfused16AVX2(c, a, b, layout)
	case p.Unfused:
		unfused16AVX512(c, a, b, layout)
	case Active == AVX2:
		product16AVX2(c, a, b, layout)
	case left < 32:
		product16AVX512(c, a, b, layout)
	default:
		product32AVX512(c, a, b, layout)
		return 32
	}
	return 16
}

// tileHeight returns the rows that the first panel takes at once.
func (p *Product) tileHeight() int {
	switch {
	case Active == AVX2:
		return 6
	case p.Columns < 32:
		return 16
	}
	return 8
}
