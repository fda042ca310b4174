package main

import (
	"fmt"
	"math"
	"strings"
)

// neon writes 64-bit ARM.
type neon struct{}

func (neon) name() string                             { return "NEON" }
func (neon) integer(i int) string                     { return fmt.Sprint("R", i) }
func (neon) move(f *file, from, to string)            { f.emit("MOVD %s, %s", from, to) }
func (neon) advance(f *file, by, to string)           { f.emit("ADD %s, %s", by, to) }
func (neon) address(f *file, base, offset, to string) { f.emit("ADD %s, %s, %s", offset, base, to) }
func (neon) nextItem(f *file, count, label string)    { f.emit("SUBS $1, %s\n\tBNE %s", count, label) }
func (neon) finish(f *file)                           { f.emit("RET") }

func (neon) nextVector(f *file, offset, limit, label string) {
	f.emit("ADD $16, %s\n\tCMP %s, %[1]s\n\tBLT %[3]s", offset, limit, label)
}

// opcodes are instructions on four floats that Go's assembler has no names for.
var opcodes = map[string]int{
	"add": 0x4e20d400, "sub": 0x4ea0d400, "mul": 0x6e20dc00, "div": 0x6e20fc00, "max": 0x4e20f400, "cmge": 0x6e20e400, "sqrt": 0x6ea1f800,
}

func word(f *file, op string, result int, args ...int) {
	code, text := opcodes[op]|result, fmt.Sprintf("F%s V%d", strings.ToUpper(op), result)
	for i, r := range args {
		code, text = code|r<<[]int{5, 16}[i], fmt.Sprintf("%s, V%d", text, r)
	}
	f.emit("WORD $%#x // %s", code, text)
}

func (neon) vector(f *file, in instruction, at string, result int, args []int) {
	switch in.op {
	case "constant":
		f.emit("MOVD $%#x, %s // %v\n\tVDUP %[2]s, V%[4]d.S4", math.Float32bits(in.constant), at, in.constant, result)
	case "load":
		f.emit("VLD1 (%s), [V%d.S4]", at, result)
	case "store":
		f.emit("VST1 [V%d.S4], (%s)", args[0], at)
	case "fma":
		if result != args[2] {
			f.emit("VMOV V%d.B16, V%d.B16", args[2], result)
		}
		f.emit("VFMLA V%d.S4, V%d.S4, V%d.S4", args[1], args[0], result)
	case "select":
		word(f, "cmge", result, args[0], args[1])
		f.emit("VBSL V%d.B16, V%d.B16, V%d.B16", args[3], args[2], result)
	default:
		word(f, in.op, result, args...)
	}
}

func (neon) panels() []panel {
	return []panel{{"product16", []int{4}, 4, true}, {"unfused16", []int{4}, 4, false}}
}

// product keeps a tile of C in V0 to V15, a row of B in V16 to V19, and a column of A in V20 to V23.
func (m neon) product(f *file, p panel) {
	four := func(first int) string {
		return fmt.Sprintf("[V%d.S4, V%d.S4, V%d.S4, V%d.S4]", first, first+1, first+2, first+3)
	}
	f.emit("MOVD c+0(FP), R0\n\tMOVD a+8(FP), R1\n\tMOVD p+24(FP), R2")
	for i, field := range []int{layoutRows, layoutRow, layoutARow, layoutAColumn, layoutATap, layoutAdd} {
		f.emit("MOVD %d(R2), R%d", field, 3+i)
	}
	f.line("tile:")
	f.emit("CBZ R8, zero\n\tMOVD R0, R9")
	for i := range p.heights[0] {
		f.emit("VLD1.P (R9)(R4), %s", four(4*i))
	}
	f.emit("B start")
	f.line("zero:")
	for i := range 4 * p.heights[0] {
		f.emit("VEOR V%d.B16, V%[1]d.B16, V%[1]d.B16", i)
	}
	f.line("start:")
	f.emit("MOVD R1, R9\n\tMOVD b+16(FP), R10\n\tMOVD %d(R2), R11", layoutTaps)
	f.line("tap:")
	f.emit("MOVD %d(R2), R12", layoutInner)
	f.line("term:")
	f.emit("VLD1.P (R10)(R4), %s\n\tMOVD R9, R13", four(16))
	for i := range p.heights[0] {
		f.emit("VLD1R (R13), [V%d.S4]\n\tADD R5, R13", 20+i)
	}
	for sum := range 4 * p.heights[0] {
		if a, b := 20+sum/4, 16+sum%4; p.fused {
			f.emit("VFMLA V%d.S4, V%d.S4, V%d.S4", b, a, sum)
		} else {
			word(f, "mul", 24, a, b)
			word(f, "add", sum, sum, 24)
		}
	}
	f.emit("ADD R6, R9")
	m.nextItem(f, "R12", "term")
	f.emit("ADD R7, R9")
	m.nextItem(f, "R11", "tap")
	for i := range p.heights[0] {
		f.emit("VST1 %s, (R0)\n\tADD R4, R0", four(4*i))
	}
	f.emit("ADD R5<<2, R1\n\tSUBS $4, R3\n\tBGT tile")
	m.finish(f)
}
