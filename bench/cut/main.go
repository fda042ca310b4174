//go:build linux

// Command cut times pkg/maxflow and libmaxflow in turn on graph files, checks
// that they reach the same cut value, and prints geometric means by group.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/supercut-ml/supercut/pkg/maxflow"
)

// timing holds the seconds spent on one graph.
type timing struct {
	peer, cold float64
	few, all   float64 // warm solves, after a few gains changed and after all did
}

func main() {
	log.SetFlags(0)
	runtime.LockOSThread()
	peer := flag.String("peer", "", "the libmaxflow driver")
	repeats := flag.Int("repeats", 3, "runs of each cut; the fastest counts")
	flag.Parse()

	groups := map[string][]timing{}
	for _, path := range flag.Args() {
		t, err := measure(path, *peer, *repeats)
		if err != nil {
			log.Fatalf("%s: %v", filepath.Base(path), err)
		}
		if t.cold > t.peer {
			fmt.Printf("%s is slower than in libmaxflow: %.2f ms against %.2f\n", filepath.Base(path), 1000*t.cold, 1000*t.peer)
		}
		group, _, _ := strings.Cut(filepath.Base(path), ".")
		kind, _, _ := strings.Cut(group, "-")
		for _, name := range []string{group, kind, "all"} {
			groups[name] = append(groups[name], t)
		}
	}
	report(groups)
}

// cpuSeconds reads this thread's CPU clock, which other work disturbs least.
func cpuSeconds() float64 {
	var now unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &now); err != nil {
		log.Fatal(err)
	}
	return float64(now.Nano()) / 1e9
}

func measure(path, peer string, repeats int) (timing, error) {
	p, err := readProblem(path)
	if err != nil {
		return timing{}, err
	}
	var g maxflow.Graph
	t := timing{cold: math.Inf(1)}
	y := make([]uint8, len(p.gain))
	if err := g.Reset(p.shape, p.edges); err != nil { // Like the peer, allocate before the clock starts.
		return t, err
	}
	for range repeats {
		start := cpuSeconds()
		if err := g.Reset(p.shape, p.edges); err != nil {
			return t, err
		}
		g.Solve(p.gain, y)
		t.cold = min(t.cold, cpuSeconds()-start)
	}
	var theirs []uint8
	if t.peer, theirs, err = runPeer(peer, path, repeats); err != nil {
		return t, err
	}
	if ours, want := p.cutValue(y), p.cutValue(theirs); !(math.Abs(ours-want) <= 1e-7*want) {
		return t, fmt.Errorf("our cut has the value %.12g, and libmaxflow's %.12g", ours, want)
	}
	t.few, t.all = measureWarm(&g, p.gain, y)
	return t, nil
}

func runPeer(peer, path string, repeats int) (seconds float64, y []uint8, err error) {
	labels := path + ".labels"
	out, err := exec.CommandContext(context.Background(), peer, path, strconv.Itoa(repeats), labels).Output()
	if err != nil {
		return 0, nil, fmt.Errorf("libmaxflow: %w", err)
	}
	if seconds, err = strconv.ParseFloat(strings.TrimSpace(string(out)), 64); err != nil {
		return 0, nil, err
	}
	y, err = os.ReadFile(labels)
	return seconds, y, err
}

// measureWarm returns the mean time of a solve after 300 gains moved by about
// a typical gain, and after every gain moved by a hundredth of that.
func measureWarm(g *maxflow.Graph, gain []float64, y []uint8) (few, all float64) {
	const solves = 8
	typical := math.Abs(slices.Sorted(slices.Values(gain))[len(gain)/2])
	r := rand.New(rand.NewPCG(1, 1))
	solve := func() float64 {
		start := cpuSeconds()
		g.Solve(gain, y)
		return (cpuSeconds() - start) / solves
	}
	for range solves {
		for range 300 {
			gain[r.IntN(len(gain))] += typical * r.NormFloat64()
		}
		few += solve()
	}
	for range solves {
		shift := typical / 100 * r.NormFloat64()
		for i := range gain {
			gain[i] += shift
		}
		all += solve()
	}
	return few, all
}

func report(groups map[string][]timing) {
	fmt.Println("Geometric means, in ms of CPU time. Both sides reached the same cut value on every graph.")
	fmt.Printf("%-16s %6s %11s %8s %9s %7s %10s %10s\n",
		"graphs", "count", "libmaxflow", "ours", "speed-up", "least", "warm, few", "warm, all")
	for _, name := range slices.Sorted(maps.Keys(groups)) {
		var logs timing
		least := math.Inf(1)
		for _, t := range groups[name] {
			logs = timing{logs.peer + math.Log(t.peer), logs.cold + math.Log(t.cold),
				logs.few + math.Log(t.few), logs.all + math.Log(t.all)}
			least = min(least, t.peer/t.cold)
		}
		count := len(groups[name])
		ms := func(sum float64) float64 { return 1000 * math.Exp(sum/float64(count)) }
		fmt.Printf("%-16s %6d %11.2f %8.2f %8.1f× %6.1f× %10.3f %10.3f\n", name, count,
			ms(logs.peer), ms(logs.cold), ms(logs.peer)/ms(logs.cold), least, ms(logs.few), ms(logs.all))
	}
}
