package main

import (
	"fmt"
	"strings"
)

// signature returns a kernel's parameters in Go, and their names.
func (k *kernel) signature() (declared, names string) {
	declared, names = "channels, n int", "channels, n"
	for _, o := range k.operands {
		declared, names = declared+", "+o.name+" []float32", names+", "+o.name
		if list := strings.Join(o.parameters, ", "); list != "" {
			declared, names = declared+", "+list+" int", names+", "+list
		}
	}
	return declared, names
}

// at returns the Go expression for one of the operand's values.
func (o *operand) at(item string, row int, channel string) string {
	index := channel
	if row > 0 {
		index = fmt.Sprintf("%d*%s+%s", row, o.stride, index)
	}
	if o.step != "" {
		index = item + "*" + o.step + "+" + index
	}
	return o.name + "[" + index + "]"
}

// writeExported writes the function that checks bounds, which the assembly does not.
func writeExported(f *file, k *kernel) {
	declared, names := k.signature()
	f.line("\n// %s %s.\nfunc %s(%s) {", k.name, k.doc, k.name, declared)
	f.line("checkSize(channels, n)")
	for _, o := range k.operands {
		f.line("_ = %s", o.at("(n-1)", o.rows-1, "channels-1"))
	}
	f.line("run%s(%s)\n}", k.name, names)
}

func writeDispatch(f *file, k *kernel, machines []machine) {
	declared, names := k.signature()
	f.line("\nfunc run%s(%s) {", k.name, declared)
	var expressions []string
	for _, a := range k.arguments() {
		expressions = append(expressions, a.expression)
	}
	for _, m := range machines {
		f.line("if Active == %s {\n%s%[1]s(%[3]s)\nreturn\n}", m.name(), lower(k.name), strings.Join(expressions, ", "))
	}
	f.line("%sPlain(%s)\n}", lower(k.name), names)
}

// plainOps converts each product, which keeps the compiler from fusing it with a sum.
var plainOps = map[string]string{
	"add": "v%d + v%d", "sub": "v%d - v%d", "mul": "float32(v%d * v%d)", "div": "v%d / v%d", "max": "max(v%d, v%d)",
	"sqrt": "sqrt(v%d)", "fma": "fma(v%d, v%d, v%d)", "select": "ifAtLeast(v%d, v%d, v%d, v%d)",
}

func writePlain(f *file, k *kernel) {
	write := func(part []instruction) {
		for _, in := range part {
			var args []any
			for _, v := range in.args {
				args = append(args, v)
			}
			switch {
			case in.op == "constant":
				f.line("v%d := float32(%v)", in.result, in.constant)
			case in.op == "load":
				f.line("v%d := %s", in.result, in.operand.at("i", in.row, "c"))
			case in.op == "store":
				f.line("%s = v%d", in.operand.at("i", in.row, "c"), args[0])
			case in.result == in.args[0]:
				f.line("v%d += v%d", args...)
			default:
				f.line("v%d := %s", in.result, fmt.Sprintf(plainOps[in.op], args...))
			}
		}
	}
	declared, _ := k.signature()
	f.line("\nfunc %sPlain(%s) {", lower(k.name), declared)
	write(k.constants)
	f.line("for c := range channels {")
	write(k.before)
	f.line("for i := range n {")
	write(k.body)
	f.line("}")
	write(k.after)
	f.line("}\n}")
}
