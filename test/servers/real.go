package servers

import (
	"math/rand/v2"
	"net"
	"os"
	"strconv"
	"testing"
)

// The test servers' credentials, which no log may show.
const (
	RedisPassword = "redis-secret-5fb1c0"
	AccessKey     = "supercut-test"
	SecretKey     = "s3-secret-93ae27"
)

// Server is a real server that can stop, and start again at the same address.
type Server struct {
	Address string

	t       testing.TB
	process *Process
	launch  func() *Process
}

// NeedReal skips the test unless real servers are asked for.
func NeedReal(t testing.TB) {
	t.Helper()
	if os.Getenv("SUPERCUT_TEST_SERVERS") != "1" {
		t.Skip("set SUPERCUT_TEST_SERVERS=1 to test with redis-server and versitygw")
	}
}

// Redis starts a redis-server that keeps nothing on disk. With a certificate it speaks only TLS.
func Redis(t testing.TB, certificate *Certificate, settings ...string) *Server {
	t.Helper()
	dir := t.TempDir()
	return start(t, func(port string) *Process {
		args := append([]string{"--bind", "127.0.0.1", "--dir", dir, "--save", "", "--requirepass", RedisPassword}, settings...)
		if certificate == nil {
			return Start(t, nil, "redis-server", append(args, "--port", port)...)
		}
		return Start(t, nil, "redis-server", append(args, "--port", "0", "--tls-port", port, "--tls-auth-clients", "no",
			"--tls-cert-file", certificate.File, "--tls-key-file", certificate.KeyFile)...)
	})
}

// Sentinel starts a Redis Sentinel that knows master as "main".
func Sentinel(t testing.TB, master *Server) *Server {
	t.Helper()
	host, masterPort, _ := net.SplitHostPort(master.Address)
	config := t.TempDir() + "/sentinel.conf"
	text := "sentinel monitor main " + host + " " + masterPort + " 1\nsentinel auth-pass main " + RedisPassword + "\n"
	if err := os.WriteFile(config, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return start(t, func(port string) *Process {
		return Start(t, nil, "redis-server", config, "--sentinel", "--bind", "127.0.0.1", "--port", port)
	})
}

// S3 starts versitygw on dir. With a certificate it speaks only TLS.
func S3(t testing.TB, dir string, certificate *Certificate) *Server {
	t.Helper()
	return start(t, func(port string) *Process {
		args := []string{"--port", "127.0.0.1:" + port, "--keep-alive", "--quiet"}
		if certificate != nil {
			args = append(args, "--cert", certificate.File, "--key", certificate.KeyFile)
		}
		return Start(t, []string{"ROOT_ACCESS_KEY=" + AccessKey, "ROOT_SECRET_KEY=" + SecretKey}, "versitygw", append(args, "posix", dir)...)
	})
}

func start(t testing.TB, launch func(port string) *Process) *Server {
	t.Helper()
	NeedReal(t)
	s := &Server{Address: FreeAddress(t), t: t}
	_, port, _ := net.SplitHostPort(s.Address)
	s.launch = func() *Process { return launch(port) }
	s.Start()
	return s
}

// Start starts a stopped server, and waits until it takes connections.
func (s *Server) Start() {
	s.t.Helper()
	s.process = s.launch()
	Eventually(s.t, "a server at "+s.Address, func() bool {
		if s.process.Ended() {
			s.t.Fatalf("%s ended: %s", s.process.cmd, &s.process.Stdout)
		}
		conn, err := net.Dial("tcp", s.Address)
		return err == nil && conn.Close() == nil
	})
}

// Stop kills the server.
func (s *Server) Stop() { s.process.Kill() }

// FreeAddress returns a loopback address that nothing listens on. Its port is
// below those that the system hands out, so that it stays free while a server restarts.
func FreeAddress(t testing.TB) string {
	t.Helper()
	for range 100 {
		address := "127.0.0.1:" + strconv.Itoa(12000+rand.IntN(20000))
		if listener, err := net.Listen("tcp", address); err == nil && listener.Close() == nil {
			return address
		}
	}
	t.Fatal("no port is free")
	return ""
}

// S3Environment returns the variables that point pkg/storage at a test server.
func S3Environment(url string) []string {
	return []string{
		"AWS_ENDPOINT_URL=" + url, "AWS_ACCESS_KEY_ID=" + AccessKey, "AWS_SECRET_ACCESS_KEY=" + SecretKey, "AWS_REGION=us-east-1",
		"AWS_ENDPOINT_URL_S3=", "AWS_SESSION_TOKEN=", "AWS_CA_BUNDLE=", "AWS_PROFILE=", "SUPERCUT_AWS_ROLE=",
	}
}
