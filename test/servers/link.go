package servers

import (
	"bytes"
	"context"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// Link relays connections to a test server. While it is cut, bytes wait and no
// one is told, as when a cable is pulled.
type Link struct {
	Address string
	cut     atomic.Bool
	trap    atomic.Pointer[trap]
}

// trap cuts a link at the last of so many occurrences of a text.
type trap struct {
	text []byte
	left atomic.Int64
}

// NewLink starts a relay to the server at target.
func NewLink(t testing.TB, target string) *Link {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	l := &Link{Address: listener.Addr().String()}
	var relays sync.WaitGroup
	relays.Go(func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			far, err := net.Dial("tcp", target)
			if err != nil {
				near.Close()
				continue
			}
			relays.Go(func() { l.relay(t, near, far) })
			relays.Go(func() { l.relay(t, far, near) })
		}
	})
	t.Cleanup(func() {
		l.Mend()
		listener.Close()
		relays.Wait()
	})
	return l
}

// Cut stops all traffic.
func (l *Link) Cut() { l.cut.Store(true) }

// CutAt lets traffic through until text is about to pass for the nth time.
// That stops a run at a known point, however fast or slow the machine is.
func (l *Link) CutAt(n int, text string) {
	t := &trap{text: []byte(text)}
	t.left.Store(int64(n))
	l.trap.Store(t)
	l.cut.Store(false)
}

// IsCut reports whether traffic has stopped.
func (l *Link) IsCut() bool { return l.cut.Load() }

// Mend lets traffic through again, starting with what has waited.
func (l *Link) Mend() {
	l.trap.Store(nil)
	l.cut.Store(false)
}

func (l *Link) relay(t testing.TB, from, to net.Conn) {
	defer to.Close()
	defer context.AfterFunc(t.Context(), func() { from.Close() })()
	_, _ = io.Copy(gate{l, to}, from)
}

type gate struct {
	link *Link
	to   io.Writer
}

func (g gate) Write(p []byte) (int, error) {
	if t := g.link.trap.Load(); t != nil && t.left.Add(-int64(bytes.Count(p, t.text))) <= 0 {
		g.link.Cut()
	}
	for g.link.cut.Load() {
		time.Sleep(10 * time.Millisecond)
	}
	return g.to.Write(p)
}
