// Package servers starts what the tests of the store and the cluster talk to:
// fakes in this process, and real programs when SUPERCUT_TEST_SERVERS=1. All
// listen on loopback, and end with the test.
package servers

import (
	"bytes"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"
)

// Patience bounds every wait. It is long, because a loaded machine is no failure.
const Patience = 90 * time.Second

// Eventually waits until done returns true.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Patience); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// Buffer is output that can be read while it is being written.
type Buffer struct {
	mu   sync.Mutex
	data bytes.Buffer
}

func (b *Buffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.data.Write(p)
}

func (b *Buffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.data.String()
}

// Has reports whether text has been written.
func (b *Buffer) Has(text string) bool { return strings.Contains(b.String(), text) }

// Process is a running program.
type Process struct {
	Stdout, Stderr Buffer

	t     testing.TB
	cmd   *exec.Cmd
	ended chan struct{}
}

// Start runs a program with env in place of the user's settings for Supercut
// and S3. The end of the test kills it, and shows its log if the test failed.
func Start(t testing.TB, env []string, program string, args ...string) *Process {
	t.Helper()
	p := &Process{t: t, cmd: exec.Command(program, args...), ended: make(chan struct{})}
	for _, setting := range os.Environ() {
		if !strings.HasPrefix(setting, "SUPERCUT_") && !strings.HasPrefix(setting, "AWS_") {
			p.cmd.Env = append(p.cmd.Env, setting)
		}
	}
	p.cmd.Env = append(p.cmd.Env, env...)
	p.cmd.Stdout, p.cmd.Stderr = &p.Stdout, &p.Stderr
	p.cmd.WaitDelay = time.Second
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = p.cmd.Wait()
		close(p.ended)
	}()
	t.Cleanup(func() {
		p.Kill()
		if log := p.Stderr.String(); t.Failed() && log != "" {
			t.Logf("%s:\n%s", p.cmd, log[max(len(log)-4000, 0):])
		}
	})
	return p
}

// Signal sends a signal.
func (p *Process) Signal(signal os.Signal) {
	p.t.Helper()
	if err := p.cmd.Process.Signal(signal); err != nil {
		p.t.Fatalf("%s: %v", p.cmd, err)
	}
}

// Kill ends the program without warning.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill()
	<-p.ended
}

// Ended reports whether the program has ended.
func (p *Process) Ended() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// Wait returns the exit status.
func (p *Process) Wait() int {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(3 * Patience):
		p.t.Fatalf("%s has not ended", p.cmd)
	}
	return p.cmd.ProcessState.ExitCode()
}

// Output waits for the program to succeed, and returns its standard output.
func (p *Process) Output() string {
	p.t.Helper()
	if status := p.Wait(); status != 0 {
		p.t.Fatalf("%s ended with status %d", p.cmd, status)
	}
	return p.Stdout.String()
}

// Await waits for the program to log text.
func (p *Process) Await(text string) {
	p.t.Helper()
	Eventually(p.t, "the message "+text, func() bool { return p.Ended() || p.Stderr.Has(text) })
	if !p.Stderr.Has(text) {
		p.t.Fatalf("%s ended without saying %q", p.cmd, text)
	}
}
