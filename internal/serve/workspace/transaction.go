package workspace

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/supercut-ml/supercut/pkg/storage"
)

// file is what a key holds, or nil if it holds nothing. The key is kept as bytes,
// since JSON would alter a name that is not UTF-8.
type file struct {
	Key  []byte `json:"key"`
	Data []byte `json:"data"`
}

func (f file) write(ctx context.Context, store storage.Store) error {
	key := string(f.Key)
	// What a link leads to may belong to another data set, so the link itself is replaced.
	if info, err := os.Lstat(store.Location(key)); f.Data == nil || err == nil && info.Mode()&os.ModeSymlink != 0 {
		if err := store.Delete(ctx, key); err != nil || f.Data == nil {
			return err
		}
	}
	return store.Put(ctx, key, f.Data)
}

// transact writes all of the files, in order, and keeps them if verify then
// agrees. A journal holds the old contents meanwhile, so that even after a crash
// none of the files has changed, or all have.
func transact(ctx context.Context, store storage.Store, files []file, verify func() error) error {
	if err := rollBack(ctx, store); err != nil {
		return err
	}
	var before []file
	for _, f := range files {
		old, err := readOrNil(ctx, store, string(f.Key))
		if err != nil {
			return err
		}
		before = append(before, file{f.Key, old})
	}
	journal, err := json.Marshal(before)
	if err == nil {
		err = store.Put(ctx, journalKey, journal)
	}
	for k := 0; k < len(files) && err == nil; k++ {
		err = files[k].write(ctx, store)
	}
	if err == nil {
		err = verify()
	}
	if err == nil {
		err = store.Delete(ctx, journalKey)
	}
	if err != nil {
		return errors.Join(err, rollBack(ctx, store))
	}
	return nil
}

// rollBack undoes a transaction that did not finish, if there is one.
func rollBack(ctx context.Context, store storage.Store) error {
	journal, err := readOrNil(ctx, store, journalKey)
	if journal == nil || err != nil {
		return err
	}
	var before []file
	if json.Unmarshal(journal, &before) != nil {
		return fmt.Errorf("%s: is damaged; check the mask that was accepted last, and remove this file", store.Location(journalKey))
	}
	for _, f := range slices.Backward(before) {
		now, err := readOrNil(ctx, store, string(f.Key))
		if err == nil && ((now == nil) != (f.Data == nil) || !slices.Equal(now, f.Data)) {
			err = f.write(ctx, store)
		}
		if err != nil {
			return err
		}
	}
	return store.Delete(ctx, journalKey)
}
