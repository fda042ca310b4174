package main

import (
	"fmt"
	"slices"
)

// A kernel is a straight program, to be run for each item and channel.
type kernel struct {
	name, doc string
	operands  []*operand
	// The program's parts run once, before each channel's items, for each item, and after them.
	constants, before, body, after []instruction
	values                         int
}

// A value is the result of one instruction.
type value int

type instruction struct {
	op       string
	result   value // none, for a store
	args     []value
	operand  *operand
	row      int
	constant float32
}

const none value = -1

// An operand is a slice, with the value of (item, row, channel) at item·step + row·stride + channel.
type operand struct {
	name         string
	step, stride string   // Go expressions; empty if not used
	parameters   []string // those of them that the caller gives
	index, rows  int
}

func newKernel(name, doc string) *kernel { return &kernel{name: name, doc: doc} }

func (k *kernel) operand(name, step, stride string, parameters ...string) *operand {
	o := &operand{name: name, step: step, stride: stride, parameters: parameters, index: len(k.operands)}
	k.operands = append(k.operands, o)
	return o
}

// dense declares items that follow one another.
func (k *kernel) dense(name string) *operand { return k.operand(name, "channels", "") }

// table declares rows that all items share.
func (k *kernel) table(name string) *operand { return k.operand(name, "", "channels") }

func (k *kernel) stepped(name string) *operand { return k.operand(name, name+"Step", "", name+"Step") }

func (k *kernel) strided(name string) *operand {
	return k.operand(name, name+"Step", name+"Stride", name+"Step", name+"Stride")
}

func (k *kernel) define(part *[]instruction, in instruction) value {
	in.result = value(k.values)
	k.values++
	*part = append(*part, in)
	return in.result
}

func (k *kernel) constant(c float32) value {
	return k.define(&k.constants, instruction{op: "constant", constant: c})
}

func (k *kernel) load(o *operand, row int) value {
	o.rows = max(o.rows, row+1)
	part := &k.body
	if o.step == "" {
		part = &k.before
	}
	return k.define(part, instruction{op: "load", operand: o, row: row})
}

func (k *kernel) store(o *operand, row int, v value) {
	o.rows = max(o.rows, row+1)
	k.body = append(k.body, instruction{op: "store", result: none, args: []value{v}, operand: o, row: row})
}

// accumulate adds v to a row of a table.
func (k *kernel) accumulate(o *operand, row int, v value) {
	sum := k.load(o, row)
	k.body = append(k.body, instruction{op: "add", result: sum, args: []value{sum, v}})
	k.after = append(k.after, instruction{op: "store", result: none, args: []value{sum}, operand: o, row: row})
}

func (k *kernel) op(op string, args ...value) value {
	return k.define(&k.body, instruction{op: op, args: args})
}

func (k *kernel) add(a, b value) value { return k.op("add", a, b) }
func (k *kernel) sub(a, b value) value { return k.op("sub", a, b) }
func (k *kernel) mul(a, b value) value { return k.op("mul", a, b) }
func (k *kernel) max(a, b value) value { return k.op("max", a, b) }

// fma is a·b + c, rounded once.
func (k *kernel) fma(a, b, c value) value { return k.op("fma", a, b, c) }

// ifAtLeast is yes where a ≥ b, and no elsewhere.
func (k *kernel) ifAtLeast(a, b, yes, no value) value { return k.op("select", a, b, yes, no) }

// registers gives each value one of 16 vector registers. A result shares none with its
// instruction's arguments, but for an fma's addend that is not needed again.
func (k *kernel) registers() map[value]int {
	of := map[value]int{}
	var busy [16]bool
	take := func(v value) {
		r := slices.Index(busy[:], false)
		if r < 0 {
			panic(k.name + " needs too many registers")
		}
		of[v], busy[r] = r, true
	}
	for _, in := range slices.Concat(k.constants, k.before) {
		take(in.result)
	}
	lasting := busy
	for i, in := range k.body {
		dies := func(v value) bool {
			return !lasting[of[v]] && !slices.ContainsFunc(k.body[i+1:], func(later instruction) bool { return slices.Contains(later.args, v) })
		}
		_, placed := of[in.result]
		switch {
		case placed || in.result == none:
		case in.op == "fma" && dies(in.args[2]):
			of[in.result] = of[in.args[2]]
		default:
			take(in.result)
		}
		for _, v := range in.args {
			if dies(v) && (in.result == none || of[v] != of[in.result]) {
				busy[of[v]] = false
			}
		}
	}
	return of
}

// An argument of an assembly function takes 8 bytes. Its numbers count bytes.
type argument struct{ name, kind, expression string }

func (k *kernel) arguments() []argument {
	list := []argument{{"width", "int", "4*channels"}, {"n", "int", "n"}}
	for _, o := range k.operands {
		list = append(list, argument{o.name + "At", "*float32", "&" + o.name + "[0]"})
		if o.step != "" {
			list = append(list, argument{o.name + "Step", "int", "4*" + o.step})
		}
		if o.stride != "" {
			list = append(list, argument{o.name + "Stride", "int", "4*" + o.stride})
		}
	}
	return list
}

// frame returns how assembly refers to an argument.
func frame(arguments []argument, name string) string {
	return fmt.Sprintf("%s+%d(FP)", name, 8*slices.IndexFunc(arguments, func(a argument) bool { return a.name == name }))
}
