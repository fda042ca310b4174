//go:build purego || !(amd64 || arm64)

package kernel

// Available lists the sets that this processor runs, fastest first.
func Available() []Set { return []Set{Plain} }

func (p *Product) panel(_, _, _ *float32, _ *panelLayout, _ int) int {
	panic("kernel: this build has no assembly")
}

func (p *Product) tileHeight() int { return 4 }
