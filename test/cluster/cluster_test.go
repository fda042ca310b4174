// Package cluster_test runs the real programs against each other, breaks things
// in mid-run, and wants the weights that one undisturbed process finds.
package cluster_test

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/supercut-ml/supercut/internal/pipeline/demo/synth"
	"github.com/supercut-ml/supercut/pkg/storage"
	"github.com/supercut-ml/supercut/test/servers"
)

const (
	images = 12
	root   = "../.."
)

// settings take more than ten rounds, and use warm starts.
var settings = []string{"--features", "paper", "--loss", "eight", "--tol", "0.001", "--json"}

// scratch holds what all tests share: the programs, and the data set.
var scratch string

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "supercut-cluster-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

func dataSet() string { return filepath.Join(scratch, "data") }

// trained is the part of train's JSON that must never depend on how the work was spread.
type trained struct {
	Weights   []float64
	Objective float64
	Rounds    int
}

// undisturbed builds the programs, draws the data, and trains in one process.
var undisturbed = sync.OnceValues(func() (want trained, err error) {
	build := exec.Command("go", "build", "-o", scratch+"/", root+"/cmd/coordinator", root+"/cmd/worker")
	if out, err := build.CombinedOutput(); err != nil {
		return want, fmt.Errorf("building: %w: %s", err, out)
	}
	store, err := storage.Open(context.Background(), dataSet())
	if err == nil {
		err = synth.Write(context.Background(), store, 0, images, 64, 48)
	}
	if err != nil {
		return want, err
	}
	train := exec.Command(filepath.Join(scratch, "coordinator"), trainArgs(dataSet(), filepath.Join(scratch, "model.json"))...)
	train.Env = []string{} // with none of the user's settings
	out, err := train.Output()
	if err != nil {
		return want, fmt.Errorf("training in one process: %w", err)
	}
	return want, json.Unmarshal(out, &want)
})

func trainArgs(data, out string, more ...string) []string {
	return slices.Concat([]string{"train", "--data", data, "--out", out}, settings, more)
}

// testbed is a Redis and a store, and the environment that leads to them.
type testbed struct {
	*testing.T
	want         trained
	env          []string
	redisAddress string
	out          string

	redis, s3 *servers.Server // nil unless they are real
	bucket    string          // the folder in which S3 keeps the bucket
}

func newTestbed(t *testing.T, redisAddress, store, out string) *testbed {
	s := &testbed{T: t, redisAddress: redisAddress, out: out, env: []string{
		"SUPERCUT_REDIS=redis://" + redisAddress, "SUPERCUT_REDIS_PASSWORD=" + servers.RedisPassword, "SUPERCUT_STORE=" + store,
	}}
	var err error
	s.want, err = undisturbed()
	s.must(err)
	return s
}

// realTestbed starts redis-server and versitygw. With a certificate they speak only TLS.
func realTestbed(t *testing.T, certificate *servers.Certificate) *testbed {
	dir := t.TempDir()
	redis, s3 := servers.Redis(t, certificate), servers.S3(t, dir, certificate)
	s := newTestbed(t, redis.Address, "s3://test/work", "s3://test/model.json")
	s.redis, s.s3, s.bucket = redis, s3, filepath.Join(dir, "test")
	s.env = append(s.env, servers.S3Environment("http://"+s3.Address)...)
	if certificate != nil {
		s.env = append(s.env, "SUPERCUT_REDIS=rediss://"+redis.Address, "SUPERCUT_REDIS_CA="+certificate.File,
			"AWS_ENDPOINT_URL=https://"+s3.Address, "AWS_CA_BUNDLE="+certificate.File)
	}
	return s
}

func (s *testbed) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

// start runs one of our programs, none of which may ever print a secret.
func (s *testbed) start(program string, args ...string) *servers.Process {
	p := servers.Start(s, s.env, filepath.Join(scratch, program), args...)
	s.Cleanup(func() {
		for _, secret := range []string{servers.RedisPassword, servers.SecretKey} {
			if p.Stdout.Has(secret) || p.Stderr.Has(secret) {
				s.Errorf("%s printed a secret", program)
			}
		}
	})
	return p
}

func (s *testbed) worker(args ...string) *servers.Process {
	s.Helper()
	p := s.start("worker", append([]string{"--threads", "1", "--json"}, args...)...)
	p.Await("ready")
	return p
}

func (s *testbed) train(more ...string) *servers.Process {
	return s.start("coordinator", trainArgs(dataSet(), s.out, more...)...)
}

func (s *testbed) decode(p *servers.Process, into any) {
	s.Helper()
	s.must(json.Unmarshal([]byte(p.Output()), into))
}

// wantSameWeights waits for a training to end. JSON carries every bit of a float.
func (s *testbed) wantSameWeights(p *servers.Process) {
	s.Helper()
	var got trained
	s.decode(p, &got)
	if len(got.Weights) == 0 || !slices.Equal(got.Weights, s.want.Weights) || got.Objective != s.want.Objective || got.Rounds != s.want.Rounds {
		s.Errorf("got %v, and one process %v", got, s.want)
	}
}

// wantFailure waits for a program to fail, with a last line that has all the parts.
func (s *testbed) wantFailure(p *servers.Process, status int, parts ...string) {
	s.Helper()
	got := p.Wait()
	lines := strings.Split(strings.TrimSpace(p.Stderr.String()), "\n")
	for _, part := range parts {
		if last := lines[len(lines)-1]; got != status || !strings.Contains(last, part) {
			s.Errorf("got status %d and %q, want %d and %q", got, last, status, part)
		}
	}
}

func (s *testbed) keys() []string {
	client := redis.NewClient(&redis.Options{Addr: s.redisAddress, Password: servers.RedisPassword})
	defer client.Close()
	keys, err := client.Keys(s.Context(), "*").Result()
	s.must(err)
	return keys
}
