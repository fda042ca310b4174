package sweep

import (
	"bytes"
	"context"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

const (
	stateVersion = 1
	statePrefix  = "sweep-state/"
	manifestKey  = statePrefix + "manifest.json"
	recordSuffix = ".gob"
)

// state keeps each finished step of a sweep in a file of its own. A resumed
// sweep takes the same steps in the same order, and reads those that it finds.
type state struct{ store storage.Store }

// manifest is all that the stored steps depend on.
type manifest struct {
	Version  int
	Identity train.Identity
}

// open prepares the state for a sweep, and reports whether it goes on from an
// earlier one. The state of a different sweep is an error if mustResume is set,
// and is otherwise replaced.
func (s state) open(ctx context.Context, id train.Identity, mustResume bool) (resumed bool, err error) {
	data, err := s.store.Get(ctx, manifestKey)
	switch {
	case err == nil:
		change := changeSince(data, id)
		if change == nil {
			return true, nil
		}
		if mustResume {
			return false, fmt.Errorf("cannot resume from %s: %w; leave out --resume to start again", s.store.Location(manifestKey), change)
		}
	case !errors.Is(err, storage.ErrNotFound):
		return false, err
	}
	if err := s.clear(ctx); err != nil {
		return false, err
	}
	if data, err = json.Marshal(manifest{stateVersion, id}); err != nil {
		return false, err
	}
	return false, s.store.Put(ctx, manifestKey, append(data, '\n'))
}

// changeSince names the first difference from a stored manifest, if there is one.
func changeSince(stored []byte, id train.Identity) error {
	var old manifest
	if err := json.Unmarshal(stored, &old); err != nil && old.Version <= stateVersion {
		return errors.New("it is damaged")
	}
	if old.Version != stateVersion {
		return fmt.Errorf("it has format version %d, and this release reads %d", old.Version, stateVersion)
	}
	return id.Differs(old.Identity)
}

// clear removes the manifest first, so that no step outlives it unnoticed.
func (s state) clear(ctx context.Context) error {
	if err := s.store.Delete(ctx, manifestKey); err != nil {
		return err
	}
	objects, err := s.store.List(ctx, statePrefix)
	for _, object := range objects {
		if err == nil {
			err = s.store.Delete(ctx, object.Key)
		}
	}
	return err
}

// memoize returns the stored result of a step, or else takes the step and
// stores its result: a gob, after its hash. A damaged one is made again.
func memoize[T any](ctx context.Context, s state, name string, step func() (T, error)) (result T, err error) {
	key := statePrefix + name + recordSuffix
	data, err := s.store.Get(ctx, key)
	if err != nil && !errors.Is(err, storage.ErrNotFound) {
		return result, err
	}
	if hash, body, _ := bytes.Cut(data, []byte("\n")); task.Hash(hash) == task.HashOf(body) {
		var stored T
		if gob.NewDecoder(bytes.NewReader(body)).Decode(&stored) == nil {
			return stored, nil
		}
	}
	if result, err = step(); err != nil {
		return result, err
	}
	var body bytes.Buffer
	if err := gob.NewEncoder(&body).Encode(result); err != nil {
		return result, err
	}
	return result, s.store.Put(ctx, key, slices.Concat([]byte(task.HashOf(body.Bytes())+"\n"), body.Bytes()))
}
