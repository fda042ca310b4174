package main

// slope is leaky ReLU's, below zero.
const slope = 0.01

// kernels defines every kernel but the product. Each works on n items of some
// channels, and treats the channels apart, so a vector's width changes no bit.
func kernels() []*kernel {
	return []*kernel{
		transform("WinogradData", "applies Bᵀ of Winograd's F(4, 3) to 6 inputs, giving 6 values", 6, winogradData),
		transform("WinogradResult", "applies Aᵀ to 6 products, giving 4 outputs", 6, winogradResult),
		transform("WinogradResultAdjoint", "applies A to 4 values, giving 6", 4, winogradResultAdjoint),
		transform("WinogradFilter", "applies G to 3 weights, giving 6 values", 3, winogradFilter),
		transform("WinogradFilterAdjoint", "applies Gᵀ to 6 values, giving 3 in reverse order", 6, winogradFilterAdjoint),
		activate(), moments(), gate(), normGradient(),
		combine("Add", "adds src to dst", (*kernel).add),
		combine("Max", "raises dst to src", (*kernel).max),
		copyItems(), unpool(), adam(),
	}
}

func transform(name, doc string, inputs int, apply func(*kernel, []value) []value) *kernel {
	k := newKernel(name, doc+".\n// A stride parts the values of one item, and a step parts the items. It may work in place")
	dst, src := k.strided("dst"), k.strided("src")
	in := make([]value, inputs)
	for i := range in {
		in[i] = k.load(src, i)
	}
	for i, v := range apply(k, in) {
		k.store(dst, i, v)
	}
	return k
}

func winogradData(k *kernel, d []value) []value {
	two, four, minusTwo, minusFour := k.constant(2), k.constant(4), k.constant(-2), k.constant(-4)
	even, odd := k.sub(d[4], d[2]), k.sub(d[3], d[1])
	first := k.fma(four, k.sub(d[0], d[2]), even)
	last := k.fma(minusFour, odd, k.sub(d[5], d[3]))
	a, b := k.fma(minusFour, d[2], d[4]), k.fma(minusFour, d[1], d[3])
	return []value{first, k.add(a, b), k.sub(a, b), k.fma(two, odd, even), k.fma(minusTwo, odd, even), last}
}

func winogradResult(k *kernel, m []value) []value {
	sum1, diff1, sum2, diff2 := k.add(m[1], m[2]), k.sub(m[1], m[2]), k.add(m[3], m[4]), k.sub(m[3], m[4])
	last := k.fma(k.constant(8), diff2, k.add(diff1, m[5]))
	return []value{k.add(k.add(m[0], sum1), sum2), k.fma(k.constant(2), diff2, diff1), k.fma(k.constant(4), sum2, sum1), last}
}

func winogradResultAdjoint(k *kernel, x []value) []value {
	four := k.constant(4)
	even1, odd1 := k.add(x[0], x[2]), k.add(x[1], x[3])
	even2, odd2 := k.fma(four, x[2], x[0]), k.fma(four, x[3], x[1])
	return []value{x[0], k.add(even1, odd1), k.sub(even1, odd1), k.fma(k.constant(2), odd2, even2), k.fma(k.constant(-2), odd2, even2), x[3]}
}

func winogradFilter(k *kernel, g []value) []value {
	sixth := k.constant(-1.0 / 6)
	even1, odd1 := k.mul(sixth, k.add(g[0], g[2])), k.mul(sixth, g[1])
	even2, odd2 := k.mul(k.constant(1.0/24), k.fma(k.constant(4), g[2], g[0])), k.mul(k.constant(1.0/12), g[1])
	return []value{k.mul(k.constant(0.25), g[0]), k.add(even1, odd1), k.sub(even1, odd1), k.add(even2, odd2), k.sub(even2, odd2), g[2]}
}

func winogradFilterAdjoint(k *kernel, u []value) []value {
	sixth := k.constant(-1.0 / 6)
	sum1, sum2 := k.add(u[1], u[2]), k.add(u[3], u[4])
	middle := k.fma(sixth, k.sub(u[1], u[2]), k.mul(k.constant(1.0/12), k.sub(u[3], u[4])))
	first := k.fma(sixth, sum1, k.fma(k.constant(1.0/24), sum2, k.mul(k.constant(0.25), u[0])))
	return []value{k.fma(sixth, k.sub(sum1, sum2), u[5]), middle, first}
}

func activate() *kernel {
	k := newKernel("Activate", "sets dst to the leaky ReLU of scale·z + shift. The rows of norm are scale and shift")
	dst, z, norm := k.dense("dst"), k.dense("z"), k.table("norm")
	y := k.fma(k.load(z, 0), k.load(norm, 0), k.load(norm, 1))
	k.store(dst, 0, k.max(y, k.mul(y, k.constant(slope))))
	return k
}

func moments() *kernel {
	k := newKernel("Moments", "copies src to dst, and adds its values and their squares to the two rows of sums")
	dst, src, sums := k.dense("dst"), k.dense("src"), k.table("sums")
	x := k.load(src, 0)
	k.store(dst, 0, x)
	k.accumulate(sums, 0, x)
	k.accumulate(sums, 1, k.mul(x, x))
	return k
}

func gate() *kernel {
	k := newKernel("Gate", "takes the gradient src back through Activate's ReLU, into dst. It adds dst and\n"+
		"// dst·(z − mean) to the two rows of sums. The rows of norm are scale, shift and mean")
	dst, src, z, norm, sums := k.dense("dst"), k.dense("src"), k.dense("z"), k.table("norm"), k.table("sums")
	x, g := k.load(z, 0), k.load(src, 0)
	y := k.fma(x, k.load(norm, 0), k.load(norm, 1))
	g = k.ifAtLeast(y, k.constant(0), g, k.mul(g, k.constant(slope)))
	k.store(dst, 0, g)
	k.accumulate(sums, 0, g)
	k.accumulate(sums, 1, k.mul(g, k.sub(x, k.load(norm, 2))))
	return k
}

func normGradient() *kernel {
	k := newKernel("NormGradient", "sets dst to a·g + b·z + c, where a, b and c are the rows of terms")
	dst, g, z, terms := k.dense("dst"), k.dense("g"), k.dense("z"), k.table("terms")
	k.store(dst, 0, k.fma(k.load(g, 0), k.load(terms, 0), k.fma(k.load(z, 0), k.load(terms, 1), k.load(terms, 2))))
	return k
}

func combine(name, doc string, op func(*kernel, value, value) value) *kernel {
	k := newKernel(name, doc)
	dst, src := k.stepped("dst"), k.stepped("src")
	k.store(dst, 0, op(k, k.load(dst, 0), k.load(src, 0)))
	return k
}

func copyItems() *kernel {
	k := newKernel("Copy", "sets dst to src")
	dst, src := k.stepped("dst"), k.stepped("src")
	k.store(dst, 0, k.load(src, 0))
	return k
}

func unpool() *kernel {
	k := newKernel("Unpool", "moves the gradient src to dst where x reaches pooled. It leaves zero behind, so\n// the first of equals takes it all")
	dst, x, src, pooled := k.stepped("dst"), k.stepped("x"), k.dense("src"), k.dense("pooled")
	g := k.load(src, 0)
	moved := k.ifAtLeast(k.load(x, 0), k.load(pooled, 0), g, k.constant(0))
	k.store(dst, 0, k.add(k.load(dst, 0), moved))
	k.store(src, 0, k.sub(g, moved))
	return k
}

func adam() *kernel {
	k := newKernel("Adam", "takes a step of AdamW, with β = (0.9, 0.999). The rows of terms are the gradient's\n"+
		"// factor, the weights' factor, the step and ε. A trace added to each moment keeps it from becoming denormal")
	weights, gradient, mean, square := k.dense("weights"), k.dense("gradient"), k.dense("mean"), k.dense("square")
	terms, trace := k.table("terms"), k.constant(1e-30)
	g := k.mul(k.load(gradient, 0), k.load(terms, 0))
	m := k.fma(k.constant(0.9), k.load(mean, 0), k.fma(k.constant(0.1), g, trace))
	v := k.fma(k.constant(0.999), k.load(square, 0), k.fma(k.mul(k.constant(0.001), g), g, trace))
	k.store(mean, 0, m)
	k.store(square, 0, v)
	move := k.op("div", m, k.add(k.op("sqrt", v), k.load(terms, 3)))
	k.store(weights, 0, k.fma(move, k.load(terms, 2), k.mul(k.load(weights, 0), k.load(terms, 1))))
	return k
}
