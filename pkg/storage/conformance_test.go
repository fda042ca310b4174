package storage_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
	"golang.org/x/sync/errgroup"

	"github.com/supercut-ml/supercut/pkg/storage"
	"github.com/supercut-ml/supercut/test/servers"
)

func TestFolderConforms(t *testing.T) { conform(t, t.TempDir()) }

func TestFakeS3Conforms(t *testing.T) {
	serveS3(t, fakeS3())
	conform(t, "s3://bucket")
}

func TestRealS3Conforms(t *testing.T) {
	useS3(t, "http://"+servers.S3(t, t.TempDir(), nil).Address)
	conform(t, "s3://bucket")
}

// conform checks all that Store promises, each part in a place of its own below root.
func conform(t *testing.T, root string) {
	for _, part := range []struct {
		name  string
		check func(t *testing.T, location string)
	}{
		{"missing", checkMissing}, // first, while the bucket does not exist
		{"round-trip", checkRoundTrip},
		{"listing", checkListing},
		{"long-listing", checkLongListing},
		{"bad-keys", checkBadKeys},
		{"atomic", checkAtomic},
		{"cancelled", checkCancelled},
		{"files", checkFiles},
	} {
		t.Run(part.name, func(t *testing.T) { part.check(t, root+"/"+part.name) })
	}
}

func checkMissing(t *testing.T, location string) {
	store := open(t, location)
	check := func(key string) {
		t.Helper()
		_, getErr := store.Get(t.Context(), key)
		_, statErr := store.Stat(t.Context(), key)
		for _, err := range []error{getErr, statErr} {
			if !errors.Is(err, storage.ErrNotFound) || !strings.Contains(err.Error(), store.Location(key)) {
				t.Errorf("%s: got %v, want not found, with its name", key, err)
			}
		}
	}
	check("a/b")
	wantKeys(t, store, "")
	must(t, store.Delete(t.Context(), "a/b"))

	must(t, store.Put(t.Context(), "a/b", []byte("x")))
	check("a")
	check("a/c")
	must(t, store.Delete(t.Context(), "a/b"))
	check("a/b")
}

func checkRoundTrip(t *testing.T, location string) {
	store := open(t, location)
	random := rand.NewChaCha8([32]byte{1})
	for key, size := range map[string]int{"empty": 0, "a/b/c": 100, "über 100% + a&b=c?#.png": 7, "large": 17 << 20} {
		for _, size := range []int{size + 1, size} { // The second replaces the first.
			data := make([]byte, size)
			_, _ = random.Read(data)
			must(t, store.Put(t.Context(), key, data))
			if got, err := store.Get(t.Context(), key); err != nil || !bytes.Equal(got, data) {
				t.Errorf("%s: read %d bytes (%v), want the %d written", key, len(got), err, size)
			}
			want := storage.Object{Key: key, Size: int64(size)}
			if got, err := store.Stat(t.Context(), key); err != nil || got != want {
				t.Errorf("Stat = %v, %v; want %v", got, err, want)
			}
			if got, err := store.List(t.Context(), key); err != nil || !slices.Equal(got, []storage.Object{want}) {
				t.Errorf("List = %v, %v; want %v", got, err, want)
			}
		}
	}
}

func checkListing(t *testing.T, location string) {
	store := open(t, location)
	for _, key := range []string{"b", "a/z", "a-b", "a/x/1", "a/x0", "ab/c"} {
		must(t, store.Put(t.Context(), key, nil))
	}
	must(t, open(t, location+"-neighbour").Put(t.Context(), "a/y", nil))
	wantKeys(t, store, "", "a-b", "a/x/1", "a/x0", "a/z", "ab/c", "b")
	wantKeys(t, store, "a", "a-b", "a/x/1", "a/x0", "a/z", "ab/c")
	wantKeys(t, store, "a/", "a/x/1", "a/x0", "a/z")
	wantKeys(t, store, "a/x", "a/x/1", "a/x0")
	wantKeys(t, store, "b/")
	wantKeys(t, store, "c/")
	wantKeys(t, open(t, location+"/a/"), "", "x/1", "x0", "z")
}

// S3 lists a thousand keys at a time.
func checkLongListing(t *testing.T, location string) {
	store := open(t, location)
	keys := make([]string, 1010)
	var writers errgroup.Group
	writers.SetLimit(8)
	for i := range keys {
		keys[i] = fmt.Sprintf("%04d", i)
		writers.Go(func() error { return store.Put(t.Context(), keys[i], []byte{1}) })
	}
	must(t, writers.Wait())
	wantKeys(t, store, "", keys...)
}

func checkBadKeys(t *testing.T, location string) {
	outer, store := open(t, location), open(t, location+"/inner")
	must(t, outer.Put(t.Context(), "kept", []byte("x")))
	for _, key := range []string{"", ".", "../kept", "a/../../kept", "/kept", "a//b", "a/"} {
		_, getErr := store.Get(t.Context(), key)
		_, statErr := store.Stat(t.Context(), key)
		for _, err := range []error{getErr, statErr, store.Put(t.Context(), key, nil), store.Delete(t.Context(), key)} {
			if err == nil || errors.Is(err, storage.ErrNotFound) {
				t.Errorf("%q: got %v, want a refusal", key, err)
			}
		}
	}
	if objects, err := store.List(t.Context(), "../"); err == nil {
		t.Errorf("listed %v outside the store", objects)
	}
	wantKeys(t, outer, "", "kept")
}

func checkAtomic(t *testing.T, location string) {
	store := open(t, location)
	version := func(n int) []byte { return bytes.Repeat([]byte{byte(n)}, 100_000+1000*n) }
	must(t, store.Put(t.Context(), "key", version(0)))
	var group sync.WaitGroup
	for n := range 3 {
		group.Go(func() {
			for range 10 {
				if err := store.Put(t.Context(), "key", version(n)); err != nil {
					t.Error(err)
				}
			}
		})
		group.Go(func() {
			for range 20 {
				if got, err := store.Get(t.Context(), "key"); len(got) == 0 || !bytes.Equal(got, version(int(got[0]))) {
					t.Errorf("read %d bytes that no one wrote (%v)", len(got), err)
				}
			}
		})
	}
	group.Wait()
	wantKeys(t, store, "", "key")
}

func checkCancelled(t *testing.T, location string) {
	store := open(t, location)
	must(t, store.Put(t.Context(), "kept", nil))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, getErr := store.Get(ctx, "kept")
	_, statErr := store.Stat(ctx, "kept")
	_, listErr := store.List(ctx, "")
	for i, err := range []error{getErr, statErr, listErr, store.Put(ctx, "new", nil), store.Delete(ctx, "kept")} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("call %d: got %v, want it cancelled", i, err)
		}
	}
	wantKeys(t, store, "", "kept")
}

func checkFiles(t *testing.T, location string) {
	file := location + "/models/model.json"
	must(t, storage.WriteFile(t.Context(), file, []byte("weights")))
	if got, err := storage.ReadFile(t.Context(), file); string(got) != "weights" {
		t.Errorf("read %q, %v", got, err)
	}
	wantKeys(t, open(t, location), "", "models/model.json")
	if err := storage.WriteFile(t.Context(), location+"/models/", nil); err == nil {
		t.Error("wrote a file with a folder's name")
	}
	must(t, storage.RemoveFile(t.Context(), file))
	if _, err := storage.ReadFile(t.Context(), file); !errors.Is(err, storage.ErrNotFound) {
		t.Errorf("got %v, want not found", err)
	}
}

func fakeS3() http.Handler { return gofakes3.New(s3mem.New()).Server() }

func serveS3(t *testing.T, handler http.Handler) {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	useS3(t, server.URL)
}

func useS3(t *testing.T, url string) {
	for _, setting := range servers.S3Environment(url) {
		name, value, _ := strings.Cut(setting, "=")
		t.Setenv(name, value)
	}
}

func open(t *testing.T, location string) storage.Store {
	t.Helper()
	store, err := storage.Open(t.Context(), location)
	must(t, err)
	return store
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantKeys(t *testing.T, store storage.Store, prefix string, want ...string) {
	t.Helper()
	objects, err := store.List(t.Context(), prefix)
	must(t, err)
	var got []string
	for _, object := range objects {
		got = append(got, object.Key)
	}
	if !slices.Equal(got, want) {
		t.Errorf("List(%q) = %q, want %q", prefix, got, want)
	}
}
