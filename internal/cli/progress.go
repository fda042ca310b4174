package cli

import (
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

const (
	barWidth    = 20
	redrawEvery = 80 * time.Millisecond
	lineEvery   = 5 * time.Second
)

// Progress shows how far the work is: as a bar on a terminal, and as log lines
// elsewhere. Logs are written through it, so that they never share the bar's
// line. It is safe for concurrent use.
type Progress struct {
	out   io.Writer
	log   *slog.Logger
	width int // of the terminal, or 0 for lines
	began time.Time

	mu     sync.Mutex
	shown  time.Time
	drawn  bool
	status string
	// The step in hand was first heard of at stepBegan, with stepFirst parts done.
	step      string
	stepBegan time.Time
	stepFirst int
}

func newProgress(w io.Writer, mayDraw bool) *Progress {
	p := &Progress{out: w, began: time.Now(), shown: time.Now()}
	if f, ok := w.(*os.File); ok && mayDraw && os.Getenv("TERM") != "dumb" && enableEscapes(f) {
		p.width, _, _ = term.GetSize(int(f.Fd())) // 0 if it is no terminal
	}
	return p
}

// Step shows that so many of a step's parts are done.
func (p *Progress) Step(step string, done, total int) {
	p.mu.Lock()
	interval, left := lineEvery, p.timeLeft(step, done, total)
	if p.width > 0 {
		interval = redrawEvery
	}
	due := time.Since(p.shown) >= interval
	if due {
		p.shown = time.Now()
	}
	if due && p.width > 0 {
		filled := min(barWidth*done/max(total, 1), barWidth)
		line := []rune(fmt.Sprintf("%s [%s%s] %d/%d  %s%s%s", step, strings.Repeat("=", filled), strings.Repeat(" ", barWidth-filled),
			done, total, p.status, time.Since(p.began).Round(time.Second), map[bool]string{true: fmt.Sprintf(", about %s left", left)}[left > 0]))
		fmt.Fprintf(p.out, "\r%s\x1b[K", string(line[:min(len(line), p.width-1)]))
		p.drawn = true
	}
	p.mu.Unlock()
	if due && p.width == 0 && left > 0 {
		p.log.Info(step, "done", done, "of", total, "left", left.String())
	} else if due && p.width == 0 {
		p.log.Info(step, "done", done, "of", total)
	}
}

// timeLeft goes by the step's pace so far. It is 0 until that is known.
func (p *Progress) timeLeft(step string, done, total int) time.Duration {
	if step != p.step || done < p.stepFirst {
		p.step, p.stepBegan, p.stepFirst = step, time.Now(), done
	}
	taken := time.Since(p.stepBegan)
	if done == p.stepFirst || taken < 2*time.Second {
		return 0
	}
	return time.Duration(float64(taken) * float64(total-done) / float64(done-p.stepFirst)).Round(time.Second)
}

// Round shows the gap after a round of training.
func (p *Progress) Round(round int, gap, objective, seconds float64) {
	p.mu.Lock()
	p.status = fmt.Sprintf("gap %.3g%%  ", 100*gap)
	if p.width == 0 {
		p.shown = time.Now()
	}
	p.mu.Unlock()
	if p.width == 0 {
		p.log.Info("trained", "round", round, "gap", gap, "objective", objective, "seconds", seconds)
	}
}

// Clear removes the bar, and forgets the gap.
func (p *Progress) Clear() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.erase()
	p.status = ""
}

func (p *Progress) erase() {
	if p.drawn {
		fmt.Fprint(p.out, "\r\x1b[K")
		p.drawn = false
	}
}

// Write prints whole lines above the bar.
func (p *Progress) Write(lines []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.erase()
	return p.out.Write(lines)
}
