package task

import (
	"encoding/hex"
	"strings"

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

// Valid reports whether h has the form of a hash, and so is safe in a key.
func (h Hash) Valid() bool {
	return len(h) == 32 && strings.Trim(string(h), "0123456789abcdef") == ""
}

// BlobKey is where a shared file lies in a cluster's store. The first part is
// the version of the store's layout.
func BlobKey(h Hash) string { return "v1/blobs/" + string(h) }

func featuresKey(h Hash) string { return "v1/features/" + string(h) }
