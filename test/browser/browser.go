// Package browser drives headless Chromium, for tests and benchmarks. It reaches
// nothing but files and the loopback interface.
package browser

import (
	"context"
	"os/exec"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"github.com/supercut-ml/supercut/test/servers"
)

// Start returns a tab that closes with the test. It skips the test unless real servers are wanted.
func Start(t testing.TB) context.Context {
	t.Helper()
	servers.NeedReal(t)
	limited, stopClock := context.WithTimeout(t.Context(), 5*time.Minute)
	t.Cleanup(stopClock)
	tab, stop, err := Open(limited)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(stop)
	return tab
}

// Open returns a tab, and what ends its browser.
func Open(ctx context.Context) (tab context.Context, stop func(), err error) {
	path, err := exec.LookPath("chromium")
	if err != nil {
		return nil, nil, err
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.WSURLReadTimeout(time.Minute),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	allocator, stopProcess := chromedp.NewExecAllocator(ctx, options...)
	tab, closeTab := chromedp.NewContext(allocator)
	return tab, func() { closeTab(); stopProcess() }, nil
}

// Drag presses a button of the mouse or a pen at the first point, and releases it at the last.
func Drag(pointer input.DispatchMouseEventPointerType, button input.MouseButton, points ...[2]float64) chromedp.Action[chromedp.Void] {
	var steps []chromedp.Action[chromedp.Void]
	add := func(kind input.DispatchMouseEventType, at [2]float64) {
		steps = append(steps, chromedp.MouseEvent(kind, at[0], at[1], func(p *input.DispatchMouseEventParams) {
			p.PointerType, p.Button, p.ClickCount = pointer, button, 1
		}))
	}
	add(input.DispatchMouseEventTypeMousePressed, points[0])
	for _, point := range points[1:] {
		add(input.DispatchMouseEventTypeMouseMoved, point)
	}
	add(input.DispatchMouseEventTypeMouseReleased, points[len(points)-1])
	return chromedp.Steps(steps...)
}

// Until waits for a JavaScript expression to be true.
func Until(expression string) chromedp.Action[chromedp.Void] {
	return chromedp.Poll[chromedp.Void](expression, chromedp.WithPollingInterval(20*time.Millisecond), chromedp.WithPollingTimeout(2*time.Minute))
}
