package workspace

import (
	"context"
	"errors"
	"maps"
	"testing"

	"github.com/supercut-ml/supercut/pkg/storage"
)

// crashing is a store that takes so many writes, and none after.
type crashing struct {
	storage.Store
	left int
}

func (c *crashing) write(do func() error) error {
	if c.left--; c.left < 0 {
		return errors.New("the process has gone")
	}
	return do()
}

func (c *crashing) Put(ctx context.Context, key string, data []byte) error {
	return c.write(func() error { return c.Store.Put(ctx, key, data) })
}

func (c *crashing) Delete(ctx context.Context, key string) error {
	return c.write(func() error { return c.Store.Delete(ctx, key) })
}

func TestCrashAtAnyWriteLeavesAllOrNothing(t *testing.T) {
	must := func(err error) {
		if t.Helper(); err != nil {
			t.Fatal(err)
		}
	}
	before, after := map[string]string{"replaced": "old", "removed": "old", "empty": ""}, map[string]string{"replaced": "new", "new/file": "new", "empty": "new"}
	files := []file{{[]byte("replaced"), []byte("new")}, {[]byte("new/file"), []byte("new")}, {[]byte("empty"), []byte("new")}, {Key: []byte("removed")}}
	for writes, done := 0, false; !done; writes++ {
		store, err := storage.Open(t.Context(), t.TempDir())
		must(err)
		for key, content := range before {
			must(store.Put(t.Context(), key, []byte(content)))
		}
		done = transact(t.Context(), &crashing{store, writes}, files, func() error { return nil }) == nil
		must(rollBack(t.Context(), store))
		objects, err := store.List(t.Context(), "")
		must(err)
		got := map[string]string{}
		for _, object := range objects {
			data, err := store.Get(t.Context(), object.Key)
			must(err)
			got[object.Key] = string(data)
		}
		if want := map[bool]map[string]string{false: before, true: after}[done]; !maps.Equal(got, want) || writes > 20 {
			t.Fatalf("after %d writes: got %v, want %v", writes, got, want)
		}
	}
}
