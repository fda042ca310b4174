// Latency paints on photos in headless Chromium, and times each stroke from the
// release of the button to the frame that shows its mask.
//
//	latency COORDINATOR FOLDER [FLAG...]
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"github.com/supercut-ml/supercut/internal/serve"
	"github.com/supercut-ml/supercut/test/browser"
)

const strokesPerPhoto = 6

// stopwatch makes window.shown a promise of the last stroke's milliseconds. A
// message that is posted in a frame's callback arrives once that frame is painted.
const stopwatch = `addEventListener("pointerup", (event) => window.shown = new Promise((resolve) => {
	const stage = document.querySelector("#stage"), channel = new MessageChannel();
	channel.port1.onmessage = () => resolve(performance.now() - event.timeStamp);
	new MutationObserver((_, observer) => {
		if (stage.ariaBusy === "true") return;
		observer.disconnect();
		requestAnimationFrame(() => channel.port2.postMessage(0));
	}).observe(stage, { attributes: true });
}), true)`

var idle = browser.Until(`document.querySelector("#stage[aria-busy=false]") !== null`)

func main() {
	if len(os.Args) < 3 {
		log.Fatal("usage: latency COORDINATOR FOLDER [FLAG...]")
	}
	if err := run(os.Args[1], os.Args[2], os.Args[3:]); err != nil {
		log.Fatal(err)
	}
}

func run(coordinator, folder string, flags []string) error {
	server := exec.Command(coordinator, append([]string{"serve", "--json", "--no-browser", "--data", folder}, flags...)...)
	server.Stderr = os.Stderr
	output, err := server.StdoutPipe()
	if err == nil {
		err = server.Start()
	}
	if err != nil {
		return err
	}
	defer func() { _, _ = server.Process.Kill(), server.Wait() }()
	var started serve.Result
	if err := json.NewDecoder(output).Decode(&started); err != nil {
		return err
	}
	tab, stop, err := browser.Open(context.Background())
	if err != nil {
		return err
	}
	defer stop()
	err = chromedp.Do(tab, chromedp.EmulateViewport(1280, 800), chromedp.Navigate(started.URL), idle, chromedp.Evaluate[chromedp.Void](stopwatch))
	var times, processor []float64
	random := rand.New(rand.NewPCG(1, 1))
	for k := 0; k < started.Images*(strokesPerPhoto+1) && err == nil; k++ {
		nth, before := k%(strokesPerPhoto+1), processorTime(server.Process.Pid)
		var ms float64
		if ms, err = stroke(tab, nth%2 == 0, random); nth > 0 { // the first stroke has no mask
			times, processor = append(times, ms), append(processor, processorTime(server.Process.Pid)-before)
		}
		if nth == strokesPerPhoto && err == nil {
			err = chromedp.Do(tab, chromedp.KeyEvent("n"), idle)
		}
	}
	if err != nil {
		return err
	}
	slices.Sort(times)
	slices.Sort(processor)
	fmt.Printf("median %4.0f ms, slowest %4.0f ms, of %d strokes; the server's processor time: median %3.0f ms\n",
		times[len(times)/2], times[len(times)-1], len(times), processor[len(times)/2])
	return nil
}

// stroke paints near the photo's middle for the foreground, and near its top or bottom otherwise.
func stroke(tab context.Context, foreground bool, random *rand.Rand) (ms float64, err error) {
	x, y, button := 660+200*random.Float64(), 380+140*random.Float64(), input.MouseButton("left")
	if !foreground {
		y, button = 200+float64(480*random.IntN(2)), "right"
	}
	if err := chromedp.Do(tab, browser.Drag("mouse", button, [2]float64{x, y}, [2]float64{x + 30, y + 15}, [2]float64{x + 60, y})); err != nil {
		return 0, err
	}
	return chromedp.Run(tab, chromedp.Evaluate[float64](
		`window.shown.then((ms) => document.querySelector("#alert").hidden ? ms : Promise.reject(document.querySelector("#alert").textContent))`,
		chromedp.EvalAwaitPromise))
}

// processorTime returns the milliseconds that a process has run for, in steps of 10.
func processorTime(pid int) (ms float64) {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err != nil {
		log.Panic(err)
	}
	for _, field := range strings.Fields(string(stat))[13:15] {
		ticks, _ := strconv.ParseFloat(field, 64) // the kernel writes numbers
		ms += 10 * ticks
	}
	return ms
}
