package task

import (
	"container/list"
	"context"
	"sync"
)

// cache keeps the most recently used values that fit in a size limit, and makes
// each missing one once however many ask for it.
type cache struct {
	limit int64
	// evicted, unless nil, is told of each value that has to go.
	evicted func(ctx context.Context, key Hash, value sized)

	mu         sync.Mutex
	size       int64
	overflowed bool
	entries    map[Hash]*cacheEntry
	byUse      list.List // of *cacheEntry, the latest first
}

type sized interface{ bytes() int64 }

type cacheEntry struct {
	key   Hash
	ready chan struct{}
	value sized // nil if making it failed
	place *list.Element
}

// entryOverhead is about what a value takes beside its pixels.
const entryOverhead = 1 << 10

func (c *cache) has(key Hash) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.entries[key] != nil
}

func (c *cache) hasEvicted() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.overflowed
}

// cached returns the value under key, from build if need be. Errors are not
// shared between callers, since one may come from the builder's own context.
func cached[T sized](ctx context.Context, c *cache, key Hash, build func() (T, error)) (value T, err error) {
	for {
		e, isNew := c.claim(key)
		if isNew {
			defer c.settle(ctx, e) // also after a panic, so that nobody waits for ever
			if value, err = build(); err == nil {
				e.value = value
			}
			return value, err
		}
		select {
		case <-e.ready:
		case <-ctx.Done():
			return value, context.Cause(ctx)
		}
		if value, ok := e.value.(T); ok {
			return value, nil
		}
	}
}

func (c *cache) claim(key Hash) (e *cacheEntry, isNew bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e = c.entries[key]; e != nil {
		if e.place != nil {
			c.byUse.MoveToFront(e.place)
		}
		return e, false
	}
	if c.entries == nil {
		c.entries = map[Hash]*cacheEntry{}
	}
	e = &cacheEntry{key: key, ready: make(chan struct{})}
	c.entries[key] = e
	return e, true
}

func (c *cache) settle(ctx context.Context, e *cacheEntry) {
	var gone []*cacheEntry
	c.mu.Lock()
	if e.value == nil {
		delete(c.entries, e.key)
	} else {
		e.place = c.byUse.PushFront(e)
		c.size += e.value.bytes() + entryOverhead
	}
	for c.size > c.limit {
		oldest, _ := c.byUse.Remove(c.byUse.Back()).(*cacheEntry)
		delete(c.entries, oldest.key)
		c.size -= oldest.value.bytes() + entryOverhead
		gone, c.overflowed = append(gone, oldest), true
	}
	c.mu.Unlock()
	close(e.ready)
	for _, old := range gone {
		if c.evicted != nil {
			c.evicted(ctx, old.key, old.value)
		}
	}
}
