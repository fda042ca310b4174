//go:build linux

package cluster_test

import (
	"crypto/rand"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/cluster"
	"github.com/supercut-ml/supercut/test/servers"
)

// project is docker-compose.yml under a name of its own, on stand-in images.
type project struct {
	*testbed
	name    string
	envFile string // empty, in place of the user's .env
	command []string
}

// run returns a program's output. Unlike other waits, it allows for a cold build.
func (p *project) run(program string, args ...string) string {
	p.Helper()
	cmd := exec.Command(program, args...)
	var stderr strings.Builder
	cmd.Dir, cmd.Env, cmd.Stderr = root, append(os.Environ(), p.env...), &stderr
	out, err := cmd.Output()
	if err != nil {
		p.Fatalf("%s: %v\n%s%s", cmd, err, out, &stderr)
	}
	return strings.TrimSpace(string(out))
}

func (p *project) compose(args ...string) string {
	p.Helper()
	return p.run(p.command[0], slices.Concat(p.command[1:], []string{"--env-file", p.envFile, "-p", p.name}, args)...)
}

func (p *project) coordinator(result any, args ...string) {
	p.Helper()
	p.must(json.Unmarshal([]byte(p.compose(append([]string{"run", "--rm", "-T", "coordinator"}, args...)...)), result))
}

func newProject(t *testing.T) *project {
	if os.Getenv("SUPERCUT_TEST_DOCKER") != "1" {
		t.Skip("set SUPERCUT_TEST_DOCKER=1 to test docker-compose.yml")
	}
	p := &project{testbed: newTestbed(t, "", "", ""), name: "supercut-test-" + strings.ToLower(rand.Text()[:8]), command: []string{"docker", "compose"}}
	p.envFile = filepath.Join(t.TempDir(), "env")
	p.must(os.WriteFile(p.envFile, nil, 0o600))
	if exec.Command("docker", "compose", "version").Run() != nil {
		p.command = []string{"docker-compose"}
	}
	p.env = append(strings.Fields(p.run("scripts/compose-env")),
		`SUPERCUT_REDIS_PASSWORD=a "hard" \one $x`, "SUPERCUT_IMAGE=supercut:"+p.name, "WORK_DIR="+scratch, "WORKER_THREADS=1", "COMPOSE_HTTP_TIMEOUT=300")
	t.Cleanup(func() {
		if made := strings.Fields(p.run("docker", "images", "--format", "{{.Repository}}:{{.Tag}}", "*:"+p.name)); len(made) > 0 {
			stages := p.run("docker", "images", "-q", "--filter", "dangling=true", "--filter", "label=supercut.standin="+p.name)
			p.run("docker", slices.Concat([]string{"rmi"}, made, strings.Fields(stages))...)
		}
	})
	p.env = append(p.env, strings.Fields(p.run("scripts/local-images", p.name))...)
	t.Cleanup(func() {
		defer p.compose("down", "--volumes")
		if t.Failed() {
			t.Log(p.compose("logs", "--tail", "30"))
		}
	})
	return p
}

func TestCompose(t *testing.T) {
	p := newProject(t)
	p.compose("build", "--force-rm", "worker")

	// One command starts all that a job needs.
	var demo struct{ Results []struct{ IoU float64 } }
	if p.coordinator(&demo, "demo", "--json"); len(demo.Results) == 0 || demo.Results[0].IoU < 0.3 {
		t.Errorf("the demo gave %+v", demo)
	}

	p.compose("up", "-d", "--scale", "worker=2")
	containers := strings.Fields(p.compose("ps", "-q"))
	inspect := func(format string) string {
		return p.run("docker", append([]string{"inspect", "--format", format}, containers...)...)
	}
	servers.Eventually(t, "four healthy containers", func() bool {
		return slices.Equal(strings.Fields(inspect("{{.State.Health.Status}}")), slices.Repeat([]string{"healthy"}, 4))
	})
	hosts := strings.Fields(inspect("{{range .NetworkSettings.Ports}}{{range .}}{{.HostIp}} {{end}}{{end}}"))
	if !slices.Equal(hosts, []string{"127.0.0.1", "127.0.0.1"}) {
		t.Errorf("ports are published on %q, want Redis's and S3's on loopback", hosts)
	}
	if user := p.run("docker", "inspect", "--format", "{{.Config.User}}", "supercut:"+p.name); user != "65532:65532" {
		t.Errorf("the image runs as %q", user)
	}
	var status cluster.Status
	if p.coordinator(&status, "status", "--json"); len(status.Workers) != 2 || !strings.HasPrefix(status.Workers[0].Build, "source-") {
		t.Errorf("the workers do not name their source: %+v", status.Workers)
	}
	// Docker sets the same variables from a user's proxy settings. Nothing listens there.
	p.compose("run", "--rm", "-T", "-e", "HTTP_PROXY=http://127.0.0.1:9", "coordinator", "prune", "--dry-run")
	if builds := strings.Count(p.compose("--profile", "job", "config"), " build:"); builds != 1 {
		t.Errorf("%d services build the one image", builds)
	}
	stranger := "redis://" + p.compose("port", "redis", "6379")
	if _, err := cluster.ReadStatus(t.Context(), cluster.Redis{URL: stranger}); err == nil || !strings.Contains(err.Error(), "password") {
		t.Errorf("without the password, Redis gave %v", err)
	}

	var got trained
	if p.coordinator(&got, trainArgs("data", "compose.json")...); !slices.Equal(got.Weights, p.want.Weights) {
		t.Errorf("got %v, and one process %v", got, p.want)
	}
	if _, err := os.Stat(filepath.Join(scratch, "compose.json")); err != nil {
		t.Error(err)
	}
}
