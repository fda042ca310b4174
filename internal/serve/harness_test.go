package serve

import (
	"bytes"
	"context"
	"encoding/json"
	"image"
	"image/color"
	"image/png"
	"io"
	"io/fs"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/serve/workspace"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// Each test picture has a red disc in the middle of a noisy blue ground.
const width, height, discRadius = 64, 48, 14

func inDisc(x, y int) bool {
	return (x-width/2)*(x-width/2)+(y-height/2)*(y-height/2) <= discRadius*discRadius
}

var (
	onDisc   = workspace.Edit{Kind: "stroke", Stroke: 1, Radius: 1.5, Points: [][2]float64{{26, 24}, {38, 24}}}
	onGround = workspace.Edit{Kind: "stroke", Stroke: 2, Radius: 1.5, Points: [][2]float64{{6, 6}, {6, 40}}}
)

func require(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writePNG(t *testing.T, file string, picture image.Image) {
	t.Helper()
	var data bytes.Buffer
	require(t, png.Encode(&data, picture))
	require(t, storage.WriteFile(t.Context(), file, data.Bytes()))
}

// drawFolder returns a new folder with a picture under each key.
func drawFolder(t *testing.T, keys ...string) string {
	dir := t.TempDir()
	for k, key := range keys {
		picture := image.NewRGBA(image.Rect(0, 0, width, height))
		for i := range width * height {
			noise := uint8((i*i*(k+7) + i/3) % 31)
			picture.Set(i%width, i/width, map[bool]color.RGBA{true: {200 + noise, 60, 50, 255}, false: {40, 90 + noise, 170, 255}}[inDisc(i%width, i/width)])
		}
		writePNG(t, filepath.Join(dir, key), picture)
	}
	return dir
}

// contents returns every file below a folder.
func contents(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	require(t, fs.WalkDir(os.DirFS(dir), ".", func(key string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			var data []byte
			data, err = os.ReadFile(filepath.Join(dir, key))
			files[key] = string(data)
		}
		return err
	}))
	return files
}

func session(t *testing.T) pipeline.Session {
	log := slog.New(slog.DiscardHandler)
	pool, err := task.NewPool(t.Context(), task.PoolConfig{Threads: 2, Log: log})
	require(t, err)
	t.Cleanup(pool.Close)
	return pipeline.Session{Executor: pool, Threads: 2, Log: log}
}

// server is one that a test has started on loopback.
type server struct {
	t *testing.T
	// url is what it printed, and base what the page's requests start with.
	url, base string
	stop      func()
}

func start(t *testing.T, config workspace.Config) *server {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	urls, ended, s := make(chan string), make(chan error, 1), session(t)
	go func() {
		ended <- Run(ctx, s, Request{Config: config, Listen: DefaultListen, OnListen: func(r Result) error { urls <- r.URL; return nil }})
	}()
	select {
	case err := <-ended:
		cancel()
		t.Fatal(err)
		return nil
	case url := <-urls:
		stop := sync.OnceFunc(func() { cancel(); require(t, <-ended) })
		t.Cleanup(stop)
		return &server{t, url, strings.Replace(url, "?token=", "", 1) + "/", stop}
	}
}

func of(dir string) workspace.Config { return workspace.Config{Data: pipeline.Input{Location: dir}} }

// send makes a POST if there is a body. The headers are names and values in turn.
func (s *server) send(url string, body []byte, headers ...string) (status int, reply string) {
	s.t.Helper()
	request, err := http.NewRequestWithContext(s.t.Context(), map[bool]string{true: "GET", false: "POST"}[body == nil], url, bytes.NewReader(body))
	require(s.t, err)
	for pair := range slices.Chunk(headers, 2) {
		if request.Header.Set(pair[0], pair[1]); pair[0] == "Host" {
			request.Host = pair[1]
		}
	}
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	require(s.t, err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	require(s.t, err)
	return response.StatusCode, string(data)
}

func (s *server) post(path string, c command) (status int, reply string) {
	s.t.Helper()
	body, err := json.Marshal(c)
	require(s.t, err)
	return s.send(s.base+"api/"+path, body)
}

// parse returns what reads a reply, which has to be a success.
func parse[T any](t *testing.T) func(status int, reply string) T {
	return func(status int, reply string) (value T) {
		t.Helper()
		if status != http.StatusOK {
			t.Fatalf("status %d: %s", status, reply)
		}
		require(t, json.Unmarshal([]byte(reply), &value))
		return value
	}
}

func (s *server) status() workspace.Status {
	return parse[workspace.Status](s.t)(s.send(s.base+"api/status", nil))
}

func (s *server) image(name string) workspace.Image {
	s.t.Helper()
	images := parse[[]workspace.Image](s.t)(s.send(s.base+"api/images", nil))
	k := slices.IndexFunc(images, func(image workspace.Image) bool { return image.Name == name })
	if k < 0 {
		s.t.Fatalf("%q is not among %v", name, images)
	}
	return images[k]
}

func (s *server) path(name string) string { return "images/" + s.image(name).ID }

func (s *server) view(name string) workspace.View {
	s.t.Helper()
	return parse[workspace.View](s.t)(s.send(s.base+"api/"+s.path(name), nil))
}

func (s *server) edit(name string, edits ...workspace.Edit) workspace.View {
	s.t.Helper()
	return parse[workspace.View](s.t)(s.post(s.path(name)+"/edit", command{Revision: s.view(name).Revision, Edits: edits, Slice: -1}))
}

func (s *server) tryToAccept(name string) (status int, reply string) {
	return s.post(s.path(name)+"/accept", command{Revision: s.view(name).Revision, Slice: -1})
}

func (s *server) accept(name string) workspace.View {
	s.t.Helper()
	return parse[workspace.View](s.t)(s.tryToAccept(name))
}

func expand(runs []int) (values []uint8) {
	for run := range slices.Chunk(runs, 2) {
		values = append(values, bytes.Repeat([]uint8{uint8(run[0])}, run[1])...)
	}
	return values
}

func expectDisc(t *testing.T, v workspace.View, source string) {
	t.Helper()
	wrong := 0
	for i, label := range expand(v.Mask) {
		if (label == 1) != inDisc(i%width, i/width) {
			wrong++
		}
	}
	if wrong > 30 || v.Source != source {
		t.Fatalf("the mask is from %q, not %q, and has %d wrong pixels; notes: %q", v.Source, source, wrong, v.Notes)
	}
}
