package storage

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
)

// temporaryPrefix starts the name of a file that Put has not finished.
const temporaryPrefix = ".supercut-tmp-"

var errIsFolder = errors.New("is a folder, not a file")

// folder keeps each object in a file below root.
type folder struct{ root string }

func openFolder(root string) (Store, error) {
	info, err := os.Stat(root)
	if err == nil && !info.IsDir() || errors.Is(err, syscall.ENOTDIR) {
		return nil, fmt.Errorf("%s: is not a folder", filepath.Clean(root))
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fileError(root, err)
	}
	return folder{root}, nil
}

func (f folder) Location(key string) string {
	return filepath.Join(f.root, filepath.FromSlash(key))
}

func (f folder) path(ctx context.Context, key string) (string, error) {
	if err := checkKey(key); err != nil {
		return "", err
	}
	if !filepath.IsLocal(filepath.FromSlash(key)) {
		return "", fmt.Errorf("%q cannot name a file on this system", key)
	}
	return f.Location(key), ctx.Err()
}

func (f folder) Get(ctx context.Context, key string) ([]byte, error) {
	name, err := f.path(ctx, key)
	if err != nil {
		return nil, err
	}
	data, err := os.ReadFile(name)
	if err != nil {
		return nil, readError(name, err)
	}
	return data, nil
}

func (f folder) Stat(ctx context.Context, key string) (Object, error) {
	name, err := f.path(ctx, key)
	if err != nil {
		return Object{}, err
	}
	info, err := os.Stat(name)
	if err != nil || info.IsDir() {
		return Object{}, readError(name, err)
	}
	return Object{Key: key, Size: info.Size()}, nil
}

func (f folder) Put(ctx context.Context, key string, data []byte) error {
	return f.putFrom(ctx, key, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

func (f folder) putFrom(ctx context.Context, key string, write func(io.Writer) error) error {
	name, err := f.path(ctx, key)
	if err != nil {
		return err
	}
	old, err := os.Stat(name)
	switch {
	case err != nil:
		if err = os.MkdirAll(filepath.Dir(name), 0o777); err == nil {
			err = replace(name, write, nil)
		}
	case old.IsDir():
		err = errIsFolder
	case !old.Mode().IsRegular():
		// A rename would put a file in the place of a device or a pipe.
		var data bytes.Buffer
		if err = write(&data); err == nil {
			err = os.WriteFile(name, data.Bytes(), 0o666)
		}
	default:
		var target string
		if target, err = filepath.EvalSymlinks(name); err == nil {
			err = replace(target, write, old)
		}
	}
	return fileError(name, err)
}

// replace writes beside name and then renames, keeping old's permissions. The
// data reaches the disk first, so that a power cut leaves no empty file.
func replace(name string, write func(io.Writer) error, old fs.FileInfo) error {
	temporary := filepath.Join(filepath.Dir(name), temporaryPrefix+rand.Text())
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if old != nil {
		_ = file.Chmod(old.Mode().Perm()) // Some file systems have no permissions.
	}
	if err = write(file); err == nil {
		err = file.Sync()
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	if err == nil {
		err = whileInUse(inUse, func() error { return os.Rename(temporary, name) })
	}
	if err != nil {
		_ = os.Remove(temporary)
	}
	return err
}

// whileInUse repeats a step for a few seconds. On Windows a reader, or a virus
// scanner, keeps a file from being replaced for as long as it has it open.
func whileInUse(inUse func(error) bool, step func() error) error {
	err := step()
	for pause := time.Millisecond; inUse(err); pause *= 2 {
		if pause > 3*time.Second {
			return errors.New("cannot be replaced: it is read-only, or another program has it open")
		}
		time.Sleep(pause)
		err = step()
	}
	return err
}

func (f folder) Delete(ctx context.Context, key string) error {
	name, err := f.path(ctx, key)
	if err != nil {
		return err
	}
	if info, err := os.Lstat(name); err == nil && !info.Mode().IsRegular() && info.Mode()&fs.ModeSymlink == 0 {
		return nil // Folders and devices are not objects.
	}
	if err := os.Remove(name); !missing(err) {
		return fileError(name, err)
	}
	return nil
}

func (f folder) List(ctx context.Context, prefix string) ([]Object, error) {
	return undated(f.listDated(ctx, prefix))
}

func (f folder) listDated(ctx context.Context, prefix string) ([]DatedObject, error) {
	start, err := splitPrefix(prefix)
	if err != nil {
		return nil, err
	}
	info, err := os.Stat(f.Location(start))
	if missing(err) || err == nil && !info.IsDir() {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, fileError(f.Location(start), err)
	}
	objects, err := f.walk(ctx, start, prefix, []fs.FileInfo{info}, nil)
	slices.SortFunc(objects, byKey)
	return objects, err
}

// walk appends the objects below dir. It follows links, but not into any of the
// folders that it is already inside. A broken link is listed, so that its reader
// hears of it.
func (f folder) walk(ctx context.Context, dir, prefix string, inside []fs.FileInfo, objects []DatedObject) ([]DatedObject, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(f.Location(dir))
	if err != nil && !missing(err) {
		return nil, fileError(f.Location(dir), err)
	}
	for _, entry := range entries {
		key := dir + entry.Name()
		if !strings.HasPrefix(key, prefix) || strings.HasPrefix(entry.Name(), temporaryPrefix) || entry.Name() == "lost+found" {
			continue
		}
		info, err := os.Stat(f.Location(key))
		switch {
		case err != nil && entry.Type()&fs.ModeSymlink != 0:
			objects = append(objects, DatedObject{Object: Object{Key: key}})
		case missing(err):
		case err != nil:
			return nil, fileError(f.Location(key), err)
		case info.Mode().IsRegular():
			objects = append(objects, DatedObject{Object{key, info.Size()}, info.ModTime()})
		case info.IsDir() && !slices.ContainsFunc(inside, func(outer fs.FileInfo) bool { return os.SameFile(outer, info) }):
			if objects, err = f.walk(ctx, key+"/", prefix, append(inside, info), objects); err != nil {
				return nil, err
			}
		}
	}
	return objects, nil
}

func missing(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

// readError explains a failed read. As in a bucket, a folder is no object.
func readError(name string, err error) error {
	if missing(err) {
		return fmt.Errorf("%s: %w", name, ErrNotFound)
	}
	if info, statErr := os.Stat(name); statErr == nil && info.IsDir() {
		return notAFileError(name)
	}
	return fileError(name, err)
}

type notAFileError string

func (name notAFileError) Error() string { return string(name) + ": " + errIsFolder.Error() }
func (notAFileError) Unwrap() error      { return ErrNotFound }

// fileError names the user's file in place of a system call and a temporary file.
func fileError(name string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	} else if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		err = linkErr.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}
