// Package storage keeps named objects in a folder or in an S3 bucket, behind
// one interface.
package storage

import (
	"context"
	"fmt"
	"io/fs"
	"slices"
	"time"
)

// ErrNotFound is wrapped by the error for a key that has no object.
var ErrNotFound = fs.ErrNotExist

// Store holds objects under keys, which are relative paths with "/" between
// their parts. It is safe for concurrent use.
type Store interface {
	// Get returns the whole object.
	Get(ctx context.Context, key string) ([]byte, error)
	// Put stores data atomically: a reader sees the old object or the new one.
	Put(ctx context.Context, key string, data []byte) error
	// Stat describes an object without reading it.
	Stat(ctx context.Context, key string) (Object, error)
	// List returns, sorted by key, every object whose key starts with prefix.
	List(ctx context.Context, prefix string) ([]Object, error)
	// Delete removes an object. Removing a missing one is no error.
	Delete(ctx context.Context, key string) error
	// Location names a key for people, as a path or a URL without secrets.
	Location(key string) string
}

// Object describes a stored object.
type Object struct {
	Key  string
	Size int64
}

// DatedObject is an object with the time of its last Put, by the store's clock.
type DatedObject struct {
	Object
	Written time.Time
}

// ListDated is List with times, for a store that Open returned.
func ListDated(ctx context.Context, store Store, prefix string) ([]DatedObject, error) {
	lister, ok := store.(interface {
		listDated(ctx context.Context, prefix string) ([]DatedObject, error)
	})
	if !ok {
		return nil, fmt.Errorf("%s: keeps no times", store.Location(""))
	}
	return lister.listDated(ctx, prefix)
}

func undated(dated []DatedObject, err error) ([]Object, error) {
	objects := slices.Grow([]Object(nil), len(dated))
	for _, object := range dated {
		objects = append(objects, object.Object)
	}
	return objects, err
}
