//go:build !purego

package kernel

// Available lists the sets that this processor runs, fastest first.
func Available() []Set { return []Set{NEON, Plain} }

// panel computes the first of the columns that are left, and returns how many.
func (p *Product) panel(c, a, b *float32, layout *panelLayout, _ int) int {
	if p.Unfused {
		unfused16NEON(c, a, b, layout)
	} else {
		product16NEON(c, a, b, layout)
	}
	return 16
}

func (p *Product) tileHeight() int { return 4 }
