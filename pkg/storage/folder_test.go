//go:build unix

package storage_test

import (
	"os"
	"path/filepath"
	"testing"
)

func TestPutKeepsLinksAndPermissions(t *testing.T) {
	dir := t.TempDir()
	target := filepath.Join(dir, "target")
	must(t, os.WriteFile(target, []byte("old"), 0o600))
	must(t, os.Symlink(target, filepath.Join(dir, "link")))
	must(t, open(t, dir).Put(t.Context(), "link", []byte("new")))
	info, err := os.Stat(target)
	must(t, err)
	if data, _ := os.ReadFile(target); string(data) != "new" || info.Mode().Perm() != 0o600 {
		t.Errorf("the link's target holds %q with mode %v", data, info.Mode())
	}
}

func TestListFollowsLinksButNotLoops(t *testing.T) {
	dir, elsewhere := t.TempDir(), t.TempDir()
	must(t, os.WriteFile(filepath.Join(elsewhere, "a.png"), nil, 0o600))
	must(t, os.Symlink(elsewhere, filepath.Join(dir, "images")))
	must(t, os.Symlink(dir, filepath.Join(elsewhere, "loop")))
	must(t, os.Symlink(filepath.Join(dir, "nothing"), filepath.Join(dir, "broken")))
	wantKeys(t, open(t, dir), "", "broken", "images/a.png")
}

func TestFileIsNoFolder(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(file, nil, 0o600))
	wantRefusal(t, file, "is not a folder")
}
