package servers

import (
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

// Mend lets traffic through again, starting with what has waited.
func (l *Link) Mend() { l.cut.Store(false) }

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
	for g.link.cut.Load() {
		time.Sleep(10 * time.Millisecond)
	}
	return g.to.Write(p)
}
