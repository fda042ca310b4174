package storage

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"path/filepath"
	"regexp"
	"strings"
)

var urlScheme = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9+.-]+)://`)

// Open returns the store at location: a folder's path, or s3://BUCKET/PREFIX.
// A folder or bucket that does not exist reads as empty, and is created by the
// first Put.
//
// S3's address comes from AWS_ENDPOINT_URL, AWS_REGION and AWS_CA_BUNDLE (a PEM
// file of further certificates to trust). The credentials are those of the role
// that SUPERCUT_AWS_ROLE names (web-identity, container or instance), or else
// AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_SESSION_TOKEN, or else the
// profile AWS_PROFILE. No role is tried unasked.
//
// A server that has never answered this process fails within seconds. Once it has,
// each call waits out an outage of up to five minutes, or until its context ends.
func Open(ctx context.Context, location string) (Store, error) {
	scheme := urlScheme.FindStringSubmatch(location)
	switch {
	case location == "":
		return nil, errors.New("the location is empty: give a path or s3://BUCKET/PREFIX")
	case scheme == nil:
		return openFolder(location)
	case strings.EqualFold(scheme[1], "s3"):
		return openBucket(ctx, location[len(scheme[0]):])
	default:
		// The rest of the URL may hold a password.
		return nil, fmt.Errorf("%s locations are not supported: give a path or s3://BUCKET/PREFIX", scheme[0])
	}
}

// ReadFile returns the file at a path, or the object at an s3:// URL.
func ReadFile(ctx context.Context, location string) ([]byte, error) {
	store, key, err := OpenParent(ctx, location)
	if err != nil {
		return nil, err
	}
	return store.Get(ctx, key)
}

// WriteFile atomically replaces the file at a path, or the object at an s3://
// URL. It creates the folders or the bucket that are missing.
func WriteFile(ctx context.Context, location string, data []byte) error {
	store, key, err := OpenParent(ctx, location)
	if err != nil {
		return err
	}
	return store.Put(ctx, key, data)
}

// WriteFileFrom is WriteFile for content that need not be in memory at once. It
// calls write once, unless it fails first, and before it waits for a disk or a server.
// Size is about how much that writes.
func WriteFileFrom(ctx context.Context, location string, size int, write func(io.Writer) error) error {
	if urlScheme.MatchString(location) {
		data := bytes.NewBuffer(make([]byte, 0, size))
		if err := write(data); err != nil {
			return err
		}
		return WriteFile(ctx, location, data.Bytes())
	}
	store, key, err := OpenParent(ctx, location)
	if err != nil {
		return err
	}
	return store.(folder).putFrom(ctx, key, write)
}

// RemoveFile removes the file at a path, or the object at an s3:// URL.
// Removing a missing one is no error.
func RemoveFile(ctx context.Context, location string) error {
	store, key, err := OpenParent(ctx, location)
	if err != nil {
		return err
	}
	return store.Delete(ctx, key)
}

// OpenParent returns the store that holds the file at a path or an s3:// URL, and
// its key there.
func OpenParent(ctx context.Context, location string) (Store, string, error) {
	parent, key := filepath.Split(location)
	if scheme := urlScheme.FindString(location); scheme != "" {
		parent, key = path.Split(location)
		if parent == scheme {
			parent, key = location, ""
		}
	} else if parent == "" && key != "" {
		parent = "."
	}
	store, err := Open(ctx, parent)
	if err != nil {
		return nil, "", err
	}
	if checkKey(key) != nil {
		return nil, "", fmt.Errorf("%s: names a folder, not a file", location)
	}
	return store, key, nil
}

// checkKey refuses a key that could name something outside its store.
func checkKey(key string) error {
	for part := range strings.SplitSeq(key, "/") {
		if part == "" || part == "." || part == ".." {
			return fmt.Errorf("%q is not a key: it must be a relative path without . or .. in it", key)
		}
	}
	return nil
}

// splitPrefix returns the whole folders of a listing's prefix.
func splitPrefix(prefix string) (folders string, err error) {
	folders, _ = path.Split(prefix)
	if folders == "" {
		return "", nil
	}
	return folders, checkKey(strings.TrimSuffix(folders, "/"))
}

func byKey(a, b DatedObject) int { return strings.Compare(a.Key, b.Key) }
