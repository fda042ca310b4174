package cluster

import (
	"context"
	"fmt"

	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// A task or a reply of more than largestMessage bytes goes through the store,
// and Redis carries only its hash. That is a quarter of the lowest limit that
// Redis can be given, and crosses a link of 1 Mbit/s within the client's timeout.
const largestMessage = 256 << 10

const messagesPrefix = "v1/messages/"

func storedTaskKey(id string) string  { return messagesPrefix + id + ".task" }
func storedReplyKey(id string) string { return messagesPrefix + id + ".reply" }

// storeIfLarge returns a small message as it is, and else the hash of what it has stored.
func storeIfLarge(ctx context.Context, store storage.Store, key string, data []byte) (small []byte, stored task.Hash, err error) {
	if len(data) <= largestMessage {
		return data, "", nil
	}
	return nil, task.HashOf(data), store.Put(ctx, key, data)
}

// takeStored reads a message from the store, and removes it.
func takeStored(ctx context.Context, store storage.Store, key string, hash task.Hash) ([]byte, error) {
	data, err := store.Get(ctx, key)
	if err != nil {
		return nil, fmt.Errorf("%w: do the coordinator and the worker have the same --store?", err)
	}
	_ = store.Delete(ctx, key) // or else prune will
	if task.HashOf(data) != hash {
		return nil, fmt.Errorf("%s is corrupt", store.Location(key))
	}
	return data, nil
}

// removeStored removes the messages of a run that nobody has taken.
func removeStored(ctx context.Context, store storage.Store, run string) error {
	left, err := store.List(ctx, messagesPrefix+run+"-")
	for i := 0; i < len(left) && err == nil; i++ {
		err = store.Delete(ctx, left[i].Key)
	}
	return err
}
