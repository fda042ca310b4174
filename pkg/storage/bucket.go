package storage

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/s3utils"
)

const toRead = "s3:GetObject, and s3:ListBucket to be told that an object is missing"

// bucket keeps objects in an S3 bucket, below a prefix that is empty or ends in "/".
type bucket struct {
	*endpoint
	name, prefix string
}

// openBucket opens "BUCKET/PREFIX". As in other S3 tools, nothing in it is escaped.
func openBucket(ctx context.Context, location string) (Store, error) {
	name, prefix, _ := strings.Cut(location, "/")
	if strings.ContainsAny(name, ":@") {
		return nil, errors.New("an s3:// location is s3://BUCKET/PREFIX: the server goes in AWS_ENDPOINT_URL, " +
			"and the keys in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
	}
	if err := s3utils.CheckValidBucketName(name); err != nil {
		return nil, fmt.Errorf("s3://%s: %w", name, err)
	}
	if prefix = strings.Trim(prefix, "/"); prefix != "" {
		if err := checkKey(prefix); err != nil {
			return nil, fmt.Errorf("s3://%s: %w", name, err)
		}
		prefix += "/"
	}
	server, err := endpointFromEnvironment()
	if err != nil {
		return nil, err
	}
	b := bucket{server, name, prefix}
	if _, known := server.clients.Load(name); !known {
		first, err := server.newClient(server.options.Region)
		if err != nil {
			return nil, err
		}
		server.clients.LoadOrStore(name, first)
	}
	if !server.answered.Load() {
		if err := b.greet(ctx); err != nil {
			return nil, err
		}
		server.answered.Store(true)
	}
	return b, nil
}

// greet checks the server and the keys. A listing is used because, unlike HEAD,
// its refusal says why. Keys that may only read objects pass.
func (b bucket) greet(ctx context.Context) error {
	err := b.call(ctx, func(ctx context.Context, _ func(int64)) error {
		for item := range b.client().ListObjectsIter(ctx, b.name, minio.ListObjectsOptions{Prefix: b.prefix, MaxKeys: 1}) {
			return item.Err
		}
		return ctx.Err()
	})
	if c := code(err); c == minio.NoSuchBucket || c == minio.AccessDenied {
		return nil
	}
	return b.explain("", "s3:ListBucket", err)
}

func (b bucket) client() *client {
	c, _ := b.clients.Load(b.name)
	return c.(*client)
}

// call makes a request, in the bucket's own region if the server names another than ours.
func (b bucket) call(ctx context.Context, do request) error {
	return b.endpoint.call(ctx, func(ctx context.Context, extend func(int64)) error {
		used := b.client()
		err := do(ctx, extend)
		refusal, _ := errors.AsType[minio.ErrorResponse](err)
		if refusal.Region == "" || refusal.Region == used.region || refusal.StatusCode > http.StatusForbidden {
			return err
		}
		corrected, err := b.newClient(refusal.Region)
		if err != nil {
			return err
		}
		b.clients.CompareAndSwap(b.name, used, corrected)
		return do(ctx, extend)
	})
}

// object returns a key's name in the bucket.
func (b bucket) object(key string) string {
	if spelling, ok := b.spellings.Load(b.Location(key)); ok {
		return spelling.(string)
	}
	return b.prefix + key
}

func (b bucket) Location(key string) string {
	return strings.TrimSuffix("s3://"+b.name+"/"+b.prefix+key, "/")
}

// callOn makes a call about one object, which needs the given permission.
func (b bucket) callOn(ctx context.Context, key, permission string, do request) error {
	if err := checkKey(key); err != nil {
		return err
	}
	if err := s3utils.CheckValidObjectName(b.prefix + key); err != nil {
		return b.explain(key, permission, err)
	}
	return b.explain(key, permission, b.call(ctx, do))
}

func (b bucket) Get(ctx context.Context, key string) ([]byte, error) {
	var data bytes.Buffer
	err := b.callOn(ctx, key, toRead, func(ctx context.Context, extend func(int64)) error {
		body, info, _, err := b.client().GetObject(ctx, b.name, b.object(key), minio.GetObjectOptions{})
		if err != nil {
			return err
		}
		defer func() { _ = body.Close() }()
		extend(info.Size)
		data.Reset()
		data.Grow(int(min(max(info.Size, 0), 1<<30)) + bytes.MinRead)
		_, err = data.ReadFrom(body)
		return err
	})
	if err != nil {
		return nil, err
	}
	return data.Bytes(), nil
}

func (b bucket) Put(ctx context.Context, key string, data []byte) error {
	// Signing each chunk costs more than sending it. The server checks the MD5
	// instead, which a bucket with a retention period also demands.
	options := minio.PutObjectOptions{
		DisableContentSha256: true,
		SendContentMd5:       true,
		DisableMultipart:     len(data) < 1<<30,
	}
	return b.callOn(ctx, key, "s3:PutObject (and s3:CreateBucket, if the bucket is missing)", func(ctx context.Context, extend func(int64)) error {
		put := func() error {
			extend(int64(len(data)))
			_, err := b.client().Client.PutObject(ctx, b.name, b.object(key), bytes.NewReader(data), int64(len(data)), options)
			return err
		}
		err := put()
		// A server that refuses a large body early looks like a broken connection.
		if code(err) == minio.NoSuchBucket || transient(err) && b.absent(ctx) {
			if err = b.create(ctx); err == nil {
				err = put()
			}
		}
		return err
	})
}

func (b bucket) absent(ctx context.Context) bool {
	exists, err := b.client().BucketExists(ctx, b.name)
	return err == nil && !exists
}

func (b bucket) create(ctx context.Context) error {
	err := b.client().MakeBucket(ctx, b.name, minio.MakeBucketOptions{Region: b.client().region})
	if c := code(err); c == minio.BucketAlreadyOwnedByYou || c == minio.BucketAlreadyExists {
		return nil
	}
	return err
}

func (b bucket) Stat(ctx context.Context, key string) (Object, error) {
	var object Object
	err := b.callOn(ctx, key, toRead, func(ctx context.Context, _ func(int64)) error {
		info, err := b.client().StatObject(ctx, b.name, b.object(key), minio.StatObjectOptions{})
		if err == nil {
			object = Object{Key: key, Size: info.Size}
		}
		return err
	})
	return object, err
}

func (b bucket) Delete(ctx context.Context, key string) error {
	err := b.callOn(ctx, key, "s3:DeleteObject", func(ctx context.Context, _ func(int64)) error {
		return b.client().RemoveObject(ctx, b.name, b.object(key), minio.RemoveObjectOptions{})
	})
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}

func (b bucket) List(ctx context.Context, prefix string) ([]Object, error) {
	return undated(b.listDated(ctx, prefix))
}

// listDated reads "//" in a key as "/", as a file system would. Tools write
// such keys when they join a folder that ends in a slash to a name.
func (b bucket) listDated(ctx context.Context, prefix string) ([]DatedObject, error) {
	if _, err := splitPrefix(prefix); err != nil {
		return nil, err
	}
	var objects, odd []DatedObject
	err := b.call(ctx, func(ctx context.Context, extend func(int64)) error {
		objects, odd = nil, nil
		for item := range b.client().ListObjectsIter(ctx, b.name, minio.ListObjectsOptions{Prefix: b.prefix + prefix, Recursive: true}) {
			if item.Err != nil {
				return item.Err
			}
			extend(0)
			object := DatedObject{Object{strings.TrimPrefix(item.Key, b.prefix), item.Size}, item.LastModified}
			if checkKey(object.Key) == nil {
				objects = append(objects, object)
			} else if !strings.HasSuffix(item.Key, "/") { // which is how consoles mark folders
				odd = append(odd, object)
			}
		}
		return ctx.Err() // A cancelled listing can end short with no error.
	})
	if err != nil && code(err) != minio.NoSuchBucket {
		return nil, b.explain(prefix, "s3:ListBucket", err)
	}
	slices.SortFunc(objects, byKey)
	plain, taken := objects, map[string]bool{}
	for _, object := range odd {
		spelling := b.prefix + object.Key
		object.Key = strings.Join(strings.FieldsFunc(object.Key, func(r rune) bool { return r == '/' }), "/")
		if _, found := slices.BinarySearchFunc(plain, object, byKey); found || taken[object.Key] || checkKey(object.Key) != nil {
			slog.Warn("an object is left out, since its key is no path or repeats another's", "bucket", b.name, "key", spelling)
			continue
		}
		b.spellings.Store(b.Location(object.Key), spelling)
		objects, taken[object.Key] = append(objects, object), true
	}
	slices.SortFunc(objects, byKey)
	return objects, nil
}

func code(err error) string {
	response, _ := errors.AsType[minio.ErrorResponse](err)
	return response.Code
}

// explain turns an error into one line that names the object.
func (b bucket) explain(key, permission string, err error) error {
	response, refused := errors.AsType[minio.ErrorResponse](err)
	switch {
	case err == nil:
		return nil
	case !refused:
	case response.Code == minio.NoSuchKey || response.Code == minio.NoSuchBucket:
		err = ErrNotFound
	case response.Code == "RequestTimeTooSkewed":
		err = errors.New("S3 refuses requests because this machine's clock is wrong: set it to within 15 minutes")
	case response.StatusCode == http.StatusForbidden && b.origin == "":
		err = errors.New("access denied: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, AWS_PROFILE or SUPERCUT_AWS_ROLE")
	case response.Code == minio.AccessDenied:
		err = fmt.Errorf("access denied: this needs the permission %s", permission)
	case response.StatusCode == http.StatusForbidden || response.Code == "ExpiredToken":
		err = fmt.Errorf("access denied (%s): check %s", response.Code, b.origin)
	default:
		err = fmt.Errorf("S3 at %s answered %d: %s", b.host, response.StatusCode, oneLine(response))
	}
	return fmt.Errorf("%s: %w", b.Location(key), err)
}
