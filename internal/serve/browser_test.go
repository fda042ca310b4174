package serve

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/test/browser"
)

type step = chromedp.Action[chromedp.Void]

// tab is the page in Chromium.
type tab struct {
	t   *testing.T
	ctx context.Context
}

// openPage fails the test if the page throws, logs an error or asks another server.
func openPage(t *testing.T, s *server, size step) tab {
	ctx, giveUp := context.WithCancel(browser.Start(t))
	p := tab{t, ctx}
	root, _, _ := strings.Cut(s.url, "?")
	var lock sync.Mutex
	var problems []string
	require(t, chromedp.Listen(p.ctx, func(event any) {
		lock.Lock()
		defer lock.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if !strings.HasPrefix(e.Request.URL, root) {
				problems = append(problems, "request for "+e.Request.URL)
			}
		case *log.EventEntryAdded:
			if e.Entry.Level == "error" && !strings.Contains(e.Entry.Text, "409") {
				problems = append(problems, e.Entry.Text)
			}
		case *runtime.EventExceptionThrown:
			problems = append(problems, fmt.Sprintf("%+v", e.ExceptionDetails.Exception))
			giveUp()
		}
	}))
	t.Cleanup(func() {
		giveUp()
		lock.Lock()
		defer lock.Unlock()
		if problems != nil {
			t.Errorf("the page had these problems: %q", problems)
		}
	})
	p.do(size, chromedp.Navigate(s.url))
	return p
}

// do takes the steps, and waits until the page has shown their outcome.
func (p tab) do(steps ...step) {
	p.t.Helper()
	require(p.t, chromedp.Do(p.ctx, append(steps, browser.Until(`document.querySelector("#stage[aria-busy=false]") !== null`))...))
	_, err := chromedp.Run(p.ctx, chromedp.Evaluate[chromedp.Void](`new Promise(requestAnimationFrame)`, chromedp.EvalAwaitPromise))
	require(p.t, err)
}

func evaluate[T any](p tab, expression string) T {
	p.t.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](expression))
	require(p.t, err)
	return value
}

func (p tab) expectText(selector, want string) {
	p.t.Helper()
	if got := evaluate[string](p, fmt.Sprintf(`document.querySelector(%q).textContent`, selector)); !strings.Contains(got, want) {
		p.t.Fatalf("%s says %q, not %q; the alert says %q", selector, got, want, evaluate[string](p, `document.querySelector("#alert p").textContent`))
	}
}

func showing(selector, text string) step {
	return browser.Until(fmt.Sprintf(`document.querySelector(%q).textContent.includes(%q)`, selector, text))
}

// onScreen finds points of the image in the window, while the image is fitted to it.
func (p tab) onScreen(points ...[2]float64) (found [][2]float64) {
	box := evaluate[struct{ X, Y, Width, Height float64 }](p, `(({x, y, width, height}) => ({X: x, Y: y, Width: width, Height: height}))(document.querySelector("#surface").getBoundingClientRect())`)
	scale := min((box.Width-32)/width, (box.Height-32)/height)
	for _, point := range points {
		found = append(found, [2]float64{box.X + box.Width/2 + (point[0]-width/2)*scale, box.Y + box.Height/2 + (point[1]-height/2)*scale})
	}
	return found
}

// expectMask reads the overlay's pixels, away from the strokes: in the disc, and beside it.
func (p tab) expectMask(shown bool) {
	p.t.Helper()
	for k, at := range p.onScreen([2]float64{32, 15}, [2]float64{56, 24}) {
		painted := evaluate[bool](p, fmt.Sprintf(`((canvas, box = canvas.getBoundingClientRect()) =>
			canvas.getContext("2d").getImageData(%f - box.x, %f - box.y, 1, 1).data[3] > 0)(document.querySelector("#overlay"))`, at[0], at[1]))
		if painted != (shown && k == 0) {
			p.t.Fatalf("at point %d the overlay is painted: %v", k, painted)
		}
	}
}

func (p tab) paint(pointer input.DispatchMouseEventPointerType, button input.MouseButton, points [][2]float64) {
	p.t.Helper()
	p.do(browser.Drag(pointer, button, p.onScreen(points...)...))
}

func TestPaintUndoAcceptAndTrainInChromium(t *testing.T) {
	dir := drawFolder(t, "<b>x&.png", "b.png", "c.png")
	s := start(t, of(dir))
	p := openPage(t, s, chromedp.EmulateViewport(900, 560))
	p.expectText("#name", "<b>x&")
	p.expectText("#images", "<b>x&")
	if evaluate[bool](p, `document.querySelector("b") !== null`) {
		t.Error("a name became markup")
	}

	p.paint("mouse", "left", onDisc.Points)
	p.expectText("#hint", "Now paint a stroke on the background")
	p.do(chromedp.KeyEvent("2"))
	p.paint("mouse", "left", onGround.Points)
	p.expectMask(true)
	p.do(chromedp.KeyEvent("z", chromedp.KeyModifiers(chromedp.ModifierCtrl)))
	p.expectMask(false)
	p.do(chromedp.Reload())
	p.do(chromedp.Click("#redo"))
	p.expectMask(true)
	p.do(chromedp.KeyEvent(kb.Enter), showing("#name", "b"), showing("#tally", "1 of 3"))

	s.edit("b", onDisc) // in another tab
	p.paint("pen", "right", onGround.Points)
	p.expectText("#alert", "changed in another tab")
	p.paint("pen", "right", onGround.Points)
	p.expectMask(true)
	p.do(chromedp.Click("#accept"), showing("#tally", "2 of 3"))
	p.expectText("#name", "c")
	p.expectMask(false)

	p.do(chromedp.Click("#train"), showing("#job", "Trained on 2 images"), showing("#source", "From the model"))
	p.expectMask(true)

	result, err := train.Run(t.Context(), session(t), train.Request{Data: pipeline.Input{Location: dir}, Out: filepath.Join(t.TempDir(), "model.json")})
	require(t, err)
	if result.Images != 2 || result.Features != "strokes" {
		t.Errorf("train with no flag read %d images, for features %q", result.Images, result.Features)
	}
}

func TestFingersPaintAndPinchOnAPhone(t *testing.T) {
	dir := t.TempDir()
	writeBall(t, filepath.Join(dir, "ball.nii"))
	s := start(t, of(dir))
	p := openPage(t, s, chromedp.EmulateViewport(360, 640, chromedp.EmulateMobile, chromedp.EmulateTouch))
	touch := func(kind input.DispatchTouchEventType, points ...[2]float64) {
		params := input.DispatchTouchEventParams{Type: kind, TouchPoints: []*input.TouchPoint{}}
		for k, at := range p.onScreen(points...) {
			params.TouchPoints = append(params.TouchPoints, &input.TouchPoint{X: at[0], Y: at[1], ID: new(float64(k + 1))})
		}
		_, err := chromedp.Call(p.ctx, input.DispatchTouchEvent, params)
		require(t, err)
	}
	for k, stroke := range [][][2]float64{onDisc.Points, onGround.Points} {
		p.do(chromedp.KeyEvent(fmt.Sprint(k + 1)))
		touch("touchStart", stroke[0])
		touch("touchMove", stroke[1])
		touch("touchEnd")
	}
	p.do(showing("#source", "From the strokes"))
	p.expectMask(true)
	p.do(chromedp.KeyEvent(strings.Repeat(kb.ArrowUp, 16)), showing("#slices", "33 of 33"))
	p.expectMask(false)

	before, zoom := s.view("ball").Revision, evaluate[float64](p, `parseFloat(document.querySelector("#fit").textContent)`)
	touch("touchStart", [2]float64{26, 24}, [2]float64{38, 24})
	touch("touchMove", [2]float64{20, 24}, [2]float64{44, 24})
	touch("touchEnd")
	p.do(browser.Until(fmt.Sprintf(`parseFloat(document.querySelector("#fit").textContent) > %f`, 1.9*zoom)))
	if s.view("ball").Revision != before {
		t.Error("a pinch painted")
	}
	if evaluate[bool](p, `[...document.querySelectorAll("main *")].some((e) => e.getBoundingClientRect().right > 360)`) {
		t.Error("the page is wider than the phone")
	}
}
