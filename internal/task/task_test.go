package task

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"os"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/pipeline/demo/synth"
	"github.com/supercut-ml/supercut/pkg/storage"
)

func require(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// staged returns a store with one small example, and a request for inference on it.
func staged(t testing.TB) (storage.Store, Infer, Item) {
	t.Helper()
	store, err := storage.Open(t.Context(), t.TempDir())
	require(t, err)
	ex := synth.Draw(1, 16, 16)
	files, err := dataset.EncodeExample("a", ex.Image.Shape, ex.Image.Channels, ex.Truth, ex.Strokes)
	require(t, err)
	share := func(key string) File {
		require(t, store.Put(t.Context(), BlobKey(HashOf(files[key])), files[key]))
		return File{Name: key, Hash: HashOf(files[key])}
	}
	weights := make([]float64, 18+1+5)
	weights[6], weights[18], weights[21] = 4, -2, 0.5
	return store, Infer{View: View{Recipe: RecipeRef{Name: "paper", Version: 1}, Pairwise: "contrast"}, Weights: weights, Loss: "square", Solver: "exact"},
		Item{Source: Source{Name: "a", Image: share("images/a.npy"), Mask: share("masks/a.png"), Strokes: share("strokes/a.png")}}
}

func runAnew(t *testing.T, store storage.Store, job Job) (Result, error) {
	t.Helper()
	return NewRunner(RunnerConfig{Store: store, Log: slog.New(slog.DiscardHandler)}).Run(t.Context(), job, 0)
}

func TestDamagedFeaturesAreMadeAgainAndDamagedFilesNamed(t *testing.T) {
	store, request, item := staged(t)
	source, task := item.Source, NewJob(request, []InferItem{{Item: &item}})
	want, err := runAnew(t, store, task)
	if err != nil || want.BadInput != "" {
		t.Fatalf("%+v, error %v", want, err)
	}
	key := featuresKey(preparedKey(request.View, source))
	stored, err := store.Get(t.Context(), key)
	require(t, err)
	flipped := bytes.Clone(stored)
	flipped[len(flipped)/2] ^= 1
	for _, damaged := range [][]byte{flipped, stored[:len(stored)/2], nil} {
		require(t, store.Put(t.Context(), key, damaged))
		got, err := runAnew(t, store, task)
		if healed, _ := store.Get(t.Context(), key); err != nil || !reflect.DeepEqual(got, want) || !bytes.Equal(healed, stored) {
			t.Errorf("%+v, error %v", got, err)
		}
	}

	require(t, store.Put(t.Context(), BlobKey(source.Mask.Hash), []byte("changed")))
	if got, err := runAnew(t, store, task); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("the stored features were not enough: %+v, error %v", got, err)
	}
	_, err = runAnew(t, store, NewJob(Survey{request.View}, []Item{item}))
	if blob, ok := errors.AsType[*BlobError](err); !ok || blob.Name != source.Mask.Name {
		t.Errorf("got %v", err)
	}
}

// The file is an object of a store with layout 1, for an example of 16×16 pixels.
func TestFeaturesOfLayout1Open(t *testing.T) {
	data, err := os.ReadFile("testdata/v1.features")
	require(t, err)
	key := Hash(data[hashLength : 2*hashLength])
	p, err := decodePrepared(key, data)
	require(t, err)
	again, err := p.encode(key)
	if err != nil || !bytes.Equal(again, data) || p.shape.Len() != 256 || p.features.Len() != 18 || len(p.contrast) != 4*256 {
		t.Errorf("%v with %d features, error %v", p.shape, p.features.Len(), err)
	}
}

func TestKeysOfLayout1Stay(t *testing.T) {
	view := View{Pixels: 1200, Recipe: RecipeRef{Name: "strokes", Version: 1, Fitted: HashOf([]byte("fitted"))}, Pairwise: "contrast"}
	source := Source{Image: File{Name: "a.JPG", Hash: HashOf([]byte("image"))}, Mask: File{Name: "a.png", Hash: HashOf([]byte("mask"))}}
	if got := FeaturesHash(view, source); got != "87d03a2c8b36c743fa1fd8e707d7b315" {
		t.Errorf("the key is %s", got)
	}
}

func TestDecodeRefusesMalformedTasks(t *testing.T) {
	_, request, item := staged(t)
	task := NewJob(request, []InferItem{{Item: &item}})
	text, err := task.Encode([]int{0})
	require(t, err)
	if got, err := Decode(text); err != nil || !reflect.DeepEqual(got, task) {
		t.Fatalf("%+v, error %v", got, err)
	}
	for _, c := range []struct{ old, new, want string }{
		{`2 infer`, `3 infer`, "protocol version 3"},
		{`}]}`, ``, "malformed"},
		{`infer`, `delete`, "no job is of kind"},
		{string(item.Source.Mask.Hash), `../../elsewhere`, "not a content hash"},
		{`"name":"paper"`, `"fitted":"/other"`, "not a content hash"},
		{`"items"`, `"none"`, "no items"},
	} {
		if _, err := Decode([]byte(strings.Replace(string(text), c.old, c.new, 1))); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

// FuzzTask asks that a task which is accepted runs without a panic.
func FuzzTask(f *testing.F) {
	store, request, item := staged(f)
	request.Gap, request.View.Pixels = 0.01, 256
	view, items := request.View, []Item{item}
	for _, job := range []Job{
		NewJob(Survey{view}, items), NewJob(Sample{view, 1}, items), NewJob(Prepare{view, request.Loss}, items),
		NewJob(request, []InferItem{{&item, []byte{128, 2}}}),
		NewJob(Predict{View: view, Weights: request.Weights, Wanted: Wanted{Metrics: []string{"iou"}, Mask: true}}, items),
	} {
		text, err := job.Encode([]int{0})
		require(f, err)
		f.Add(text)
	}
	runner := NewRunner(RunnerConfig{Store: store, CacheBytes: 1 << 20})
	f.Fuzz(func(t *testing.T, text []byte) {
		task, err := Decode(text)
		if err != nil {
			return
		}
		result, err := runner.Run(t.Context(), task, 0)
		if err != nil && strings.Contains(err.Error(), "internal error") {
			t.Fatal(err)
		}
		_, err = json.Marshal(result)
		require(t, err)
	})
}

func TestTheCacheBuildsOnceAndDropsTheOldest(t *testing.T) {
	var dropped []Hash
	c := cache{limit: 2 * (100 + entryOverhead), evicted: func(_ context.Context, key Hash, _ sized) { dropped = append(dropped, key) }}
	var built atomic.Int64
	get := func(key Hash) {
		value, err := cached(t.Context(), &c, key, func() (fittedPart, error) { built.Add(1); return make(fittedPart, 100), nil })
		if err != nil || len(value) != 100 {
			t.Errorf("%v, error %v", value, err)
		}
	}
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() { get("a") })
	}
	group.Wait()
	for _, key := range []Hash{"b", "a", "c", "a", "b"} {
		get(key)
	}
	if built.Load() != 4 || !reflect.DeepEqual(dropped, []Hash{"b", "c"}) {
		t.Errorf("built %d, dropped %v", built.Load(), dropped)
	}
}

func TestAPoolReadsAFileOnceIfThereIsRoom(t *testing.T) {
	for cacheBytes, want := range map[int64]int{0: 1, 100: 2} {
		pool, err := NewPool(t.Context(), PoolConfig{CacheBytes: cacheBytes})
		require(t, err)
		reads := 0
		h, err := pool.Share(t.Context(), func(context.Context) ([]byte, error) { reads++; return make([]byte, 50), nil })
		require(t, err)
		if data, err := pool.runner.blob(t.Context(), File{Hash: h}); err != nil || len(data) != 50 || reads != want {
			t.Errorf("with a cache of %d: %d reads, %v", cacheBytes, reads, err)
		}
	}
}
