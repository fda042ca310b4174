package main

import (
	"fmt"
	"math"
)

// x86 writes AVX-512 or AVX2.
type x86 struct {
	label, prefix string
	bytes         int
}

var avx512, avx2 = x86{"AVX512", "Z", 64}, x86{"AVX2", "Y", 32}

func (m x86) name() string   { return m.label }
func (m x86) v(i int) string { return fmt.Sprint(m.prefix, i) }

func (x86) integer(i int) string {
	return [...]string{"AX", "BX", "CX", "DX", "SI", "DI", "R8", "R9", "R10", "R11", "R12", "R13", "R14"}[i]
}

func (x86) move(f *file, from, to string)            { f.emit("MOVQ %s, %s", from, to) }
func (x86) advance(f *file, by, to string)           { f.emit("ADDQ %s, %s", by, to) }
func (x86) address(f *file, base, offset, to string) { f.emit("LEAQ (%s)(%s*1), %s", base, offset, to) }
func (x86) nextItem(f *file, count, label string)    { f.emit("DECQ %s\n\tJNZ %s", count, label) }
func (x86) finish(f *file)                           { f.emit("VZEROUPPER\n\tRET") }

func (m x86) nextVector(f *file, offset, limit, label string) {
	f.emit("ADDQ $%d, %s\n\tCMPQ %[2]s, %s\n\tJLT %s", m.bytes, offset, limit, label)
}

func (m x86) vector(f *file, in instruction, at string, result int, args []int) {
	to, arg := m.v(result), func(i int) string { return m.v(args[i]) }
	switch in.op {
	case "constant":
		f.emit("MOVL $%#x, %s // %v", math.Float32bits(in.constant), at, in.constant)
		f.emit("VMOVD %s, X%d\n\tVBROADCASTSS X%[2]d, %s", at, result, to)
	case "load":
		f.emit("VMOVUPS (%s), %s", at, to)
	case "store":
		f.emit("VMOVUPS %s, (%s)", arg(0), at)
	case "sqrt":
		f.emit("VSQRTPS %s, %s", arg(0), to)
	case "fma":
		if result != args[2] {
			f.emit("VMOVAPS %s, %s", arg(2), to)
		}
		f.emit("VFMADD231PS %s, %s, %s", arg(1), arg(0), to)
	case "select":
		if m == avx512 {
			f.emit("VCMPPS $13, %s, %s, K1\n\tVBLENDMPS %s, %s, K1, %s", arg(1), arg(0), arg(2), arg(3), to)
		} else {
			f.emit("VCMPPS $13, %s, %s, %s\n\tVBLENDVPS %[3]s, %s, %s, %[3]s", arg(1), arg(0), to, arg(2), arg(3))
		}
	default:
		name := map[string]string{"add": "VADDPS", "sub": "VSUBPS", "mul": "VMULPS", "div": "VDIVPS", "max": "VMAXPS"}[in.op]
		f.emit("%s %s, %s, %s", name, arg(1), arg(0), to)
	}
}

func (m x86) panels() []panel {
	if m == avx512 {
		return []panel{{"product16", []int{16, 8}, 1, true}, {"product32", []int{8}, 2, true}, {"unfused16", []int{8, 4}, 1, false}}
	}
	return []panel{{"product16", []int{6, 4}, 2, true}, {"unfused16", []int{6, 4}, 2, false}}
}

func (m x86) product(f *file, p panel) {
	f.emit("MOVQ c+0(FP), DI\n\tMOVQ a+8(FP), SI\n\tMOVQ p+24(FP), BX")
	f.emit("MOVQ %d(BX), R14\n\tMOVQ %d(BX), R11", layoutRows, layoutRow)
	f.emit("MOVQ %d(BX), R8\n\tLEAQ (R8)(R8*2), R9\n\tMOVQ %d(BX), R10", layoutARow, layoutAColumn)
	f.emit("MOVQ %d(BX), R15", layoutAhead)
	f.line("next:")
	if len(p.heights) > 1 {
		// The last 8 rows, and the last 4, are left to short tiles.
		f.emit("CMPQ R14, $8\n\tJEQ tile%d\n\tCMPQ R14, $4\n\tJEQ tile%[1]d", p.heights[1])
	}
	for _, rows := range p.heights {
		m.tile(f, p, rows)
		f.emit("SUBQ $%d, R14\n\tJGT next", rows)
		m.finish(f)
	}
}

// tile keeps a tile of C in the first registers, then a row of B, then a value of A.
func (m x86) tile(f *file, p panel, rows int) {
	sums := rows * p.vectors
	eachSum := func(do func(memory, sum string)) {
		f.emit("MOVQ DI, AX")
		for i := range rows {
			for j := range p.vectors {
				do(fmt.Sprintf("%d(AX)", j*m.bytes), m.v(i*p.vectors+j))
			}
			f.emit("ADDQ R11, AX")
		}
	}
	f.line("tile%d:", rows)
	f.emit("CMPQ %d(BX), $0\n\tJEQ zero%d", layoutAdd, rows)
	eachSum(func(memory, sum string) { f.emit("VMOVUPS %s, %s", memory, sum) })
	f.emit("JMP start%d", rows)
	f.line("zero%d:", rows)
	for i := range sums {
		f.emit("VXORPS X%d, X%[1]d, X%[1]d", i)
	}
	f.line("start%d:", rows)
	f.emit("MOVQ SI, AX\n\tMOVQ b+16(FP), R12\n\tMOVQ %d(BX), R13", layoutTaps)
	f.line("tap%d:", rows)
	f.emit("MOVQ %d(BX), CX\n\tPCALIGN $32", layoutInner)
	f.line("term%d:", rows)
	for j := range p.vectors {
		f.emit("VMOVUPS %d(R12), %s", j*m.bytes, m.v(sums+j))
	}
	f.emit("PREFETCHT1 (R15)\n\tADDQ %d(BX), R15", layoutAheadStep)
	base := "(AX)"
	for i := range rows {
		if i > 0 && i%4 == 0 {
			f.emit("LEAQ %s(R8*4), DX", base)
			base = "(DX)"
		}
		m.term(f, p, base+[]string{"", "(R8*1)", "(R8*2)", "(R9*1)"}[i%4], sums, i*p.vectors)
	}
	f.emit("ADDQ R10, AX\n\tADDQ R11, R12")
	m.nextItem(f, "CX", fmt.Sprint("term", rows))
	f.emit("ADDQ %d(BX), AX", layoutATap)
	m.nextItem(f, "R13", fmt.Sprint("tap", rows))
	eachSum(func(memory, sum string) { f.emit("VMOVUPS %s, %s", sum, memory) })
	f.emit("MOVQ AX, DI\n\tIMUL3Q $%d, R8, AX\n\tADDQ AX, SI", rows)
}

// term adds one value of A times a row of B to a row of sums.
func (m x86) term(f *file, p panel, memory string, b, sums int) {
	if p.vectors == 1 && p.fused {
		f.emit("VFMADD231PS.BCST %s, %s, %s", memory, m.v(b), m.v(sums))
		return
	}
	a, spare := m.v(b+p.vectors), m.v(b+p.vectors+1)
	f.emit("VBROADCASTSS %s, %s", memory, a)
	for j := range p.vectors {
		if p.fused {
			f.emit("VFMADD231PS %s, %s, %s", m.v(b+j), a, m.v(sums+j))
		} else {
			f.emit("VMULPS %s, %s, %s\n\tVADDPS %[3]s, %s, %[4]s", m.v(b+j), a, spare, m.v(sums+j))
		}
	}
}
