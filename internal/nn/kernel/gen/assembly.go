package main

// A machine writes one instruction set.
type machine interface {
	name() string
	// integer returns the name of a general register. There are 13.
	integer(i int) string
	// move copies an argument or a number to a general register, and advance adds one register to another.
	move(f *file, from, to string)
	advance(f *file, by, to string)
	// address sets to = base + offset.
	address(f *file, base, offset, to string)
	// nextItem counts down, and nextVector counts bytes up to a limit. Both jump back until the end.
	nextItem(f *file, count, label string)
	nextVector(f *file, offset, limit, label string)
	// vector writes an instruction on vector registers. A load or store is at the address in a general register.
	vector(f *file, in instruction, at string, result int, args []int)
	finish(f *file)
	panels() []panel
	product(f *file, p panel)
}

// A panel is a kernel for some columns of a product, which it computes in tiles that fit the registers.
type panel struct {
	name    string
	heights []int // of the tiles: a tall one, and perhaps a short one to finish with
	vectors int
	fused   bool
}

// productArguments are those of every panel.
var productArguments = []argument{
	{name: "c", kind: "*float32"}, {name: "a", kind: "*float32"}, {name: "b", kind: "*float32"}, {name: "p", kind: "*panelLayout"},
}

// The offsets of kernel.panelLayout's fields.
const (
	layoutRows = 8 * iota
	layoutInner
	layoutTaps
	layoutRow
	layoutARow
	layoutAColumn
	layoutATap
	layoutAdd
	layoutAhead
	layoutAheadStep
)

// writeAssembly writes a kernel's two loops. The channels are the outer one if there are
// tables to hold in registers, and otherwise the inner one, which reads memory in order.
func writeAssembly(f *file, m machine, k *kernel) {
	arguments, vectors := k.arguments(), k.registers()
	at, offset, width, count := m.integer(0), m.integer(1), m.integer(2), m.integer(3)
	held := map[string]string{}
	for _, a := range arguments[2:] {
		if a.expression == arguments[0].expression {
			held[a.name] = width
		}
	}
	next := 4
	for _, a := range arguments[2:] {
		if held[a.name] == "" {
			held[a.name] = m.integer(next)
			m.move(f, frame(arguments, a.name), held[a.name])
			next++
		}
	}
	write := func(part []instruction) {
		var last *operand
		row := 0
		for _, in := range part {
			if o := in.operand; o != nil {
				if o != last || in.row < row {
					m.address(f, held[o.name+"At"], offset, at)
					last, row = o, 0
				}
				for ; row < in.row; row++ {
					m.advance(f, held[o.name+"Stride"], at)
				}
			}
			var args []int
			for _, v := range in.args {
				args = append(args, vectors[v])
			}
			m.vector(f, in, at, vectors[in.result], args)
		}
	}
	eachStepped := func(do func(name string)) {
		for _, o := range k.operands {
			if o.step != "" {
				do(o.name)
			}
		}
	}
	nextItem := func() {
		eachStepped(func(name string) { m.advance(f, held[name+"Step"], held[name+"At"]) })
		m.nextItem(f, count, "item")
	}

	m.move(f, frame(arguments, "width"), width)
	write(k.constants)
	if len(k.before) == 0 {
		m.move(f, frame(arguments, "n"), count)
		f.line("item:")
		m.move(f, "$0", offset)
		f.line("vector:")
		write(k.body)
		m.nextVector(f, offset, width, "vector")
		nextItem()
	} else {
		m.move(f, "$0", offset)
		f.line("vector:")
		m.move(f, frame(arguments, "n"), count)
		write(k.before)
		f.line("item:")
		write(k.body)
		nextItem()
		write(k.after)
		eachStepped(func(name string) { m.move(f, frame(arguments, name+"At"), held[name+"At"]) })
		m.nextVector(f, offset, width, "vector")
	}
	m.finish(f)
}
