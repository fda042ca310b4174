package cluster

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"golang.org/x/sync/singleflight"

	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// sharedFiles puts files in the store under their hashes, and remembers where they came from.
type sharedFiles struct {
	store   storage.Store
	usage   *usage
	uploads singleflight.Group

	mu      sync.Mutex
	loaders map[task.Hash]task.Loader // A sync.Map would take twice the memory.
}

func (s *sharedFiles) loader(hash task.Hash) task.Loader {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.loaders[hash]
}

func (s *sharedFiles) share(ctx context.Context, load task.Loader) (task.Hash, error) {
	data, err := load(ctx)
	if err != nil {
		return "", err
	}
	hash := task.HashOf(data)
	if s.loader(hash) != nil {
		return hash, nil
	}
	stored, err := s.store.Stat(ctx, task.BlobKey(hash))
	if errors.Is(err, storage.ErrNotFound) || err == nil && stored.Size != int64(len(data)) {
		err = s.store.Put(ctx, task.BlobKey(hash), data)
	}
	if err != nil {
		return "", err
	}
	s.usage.add(hash)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.loaders[hash] = load
	return hash, nil
}

// restore uploads a bad file again, and its example's other files with it: a
// store that lost one has often lost them all.
func (s *sharedFiles) restore(ctx context.Context, bad task.Hash, source task.Source) error {
	files := map[task.Hash]string{bad: "a shared file"}
	for _, file := range source.Files() {
		if file.Hash != "" {
			files[file.Hash] = file.Name
		}
	}
	for hash, name := range files {
		if _, err, _ := s.uploads.Do(string(hash), func() (any, error) { return nil, s.upload(ctx, hash, name) }); err != nil {
			return err
		}
	}
	return nil
}

func (s *sharedFiles) upload(ctx context.Context, hash task.Hash, name string) error {
	load := s.loader(hash)
	if load == nil {
		return fmt.Errorf("%s (%s) is not one that this run shared", name, hash)
	}
	data, err := load(ctx)
	if err != nil {
		return err
	}
	if task.HashOf(data) != hash {
		return fmt.Errorf("%s has changed since the run began", name)
	}
	return s.store.Put(ctx, task.BlobKey(hash), data)
}
