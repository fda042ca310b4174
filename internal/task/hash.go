package task

import (
	"bytes"
	"encoding/hex"
	"fmt"

	"github.com/zeebo/xxh3"
)

// Hash names content: its 128-bit XXH3, as 32 lower-case hexadecimal digits.
// It guards against accidents, not against someone who can write to the store.
type Hash string

// HashOf returns the hash of data.
func HashOf(data []byte) Hash {
	sum := xxh3.Hash128(data).Bytes()
	return Hash(hex.EncodeToString(sum[:]))
}

// Hasher finds the hash and the size of all that is written to it.
type Hasher struct {
	Size  int
	state xxh3.Hasher
}

func (h *Hasher) Write(data []byte) (int, error) {
	h.Size += len(data)
	return h.state.Write(data)
}

// Hash returns what HashOf would.
func (h *Hasher) Hash() Hash {
	sum := h.state.Sum128().Bytes()
	return Hash(hex.EncodeToString(sum[:]))
}

// UnmarshalText refuses anything but a hash or nothing, so that a hash from a
// message is safe in a key.
func (h *Hash) UnmarshalText(text []byte) error {
	if len(text) > 0 && len(text) != hashLength || len(bytes.Trim(text, "0123456789abcdef")) > 0 {
		return fmt.Errorf("%.40q is not a content hash", text)
	}
	*h = Hash(text)
	return nil
}

// storeLayout is the version in the store's keys. It is also hashed into them.
const storeLayout = 1

// BlobKey is where a shared file lies in a cluster's store.
func BlobKey(h Hash) string { return "v1/blobs/" + string(h) }

// FeaturesPrefix starts the key of stored features, which ends in HASH.BUILD.
const FeaturesPrefix = "v1/features/"

// FeaturesHash returns the HASH of an example's features.
func FeaturesHash(view View, source Source) Hash { return preparedKey(view, source) }

func featuresKey(h Hash) string { return FeaturesPrefix + string(h) + "." + BuildTag() }
