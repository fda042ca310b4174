package coordinator

import (
	"io/fs"
	"maps"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"github.com/supercut-ml/supercut/internal/pipeline/demo/synth"
	"github.com/supercut-ml/supercut/pkg/storage"
	"github.com/supercut-ml/supercut/test/servers"
)

// snapshot returns the contents of every file under the working folder.
func snapshot(t *testing.T) map[string]string {
	t.Helper()
	files := map[string]string{}
	require(t, filepath.WalkDir(".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			files[name] = string(contentOf(t, name))
		}
		return err
	}))
	return files
}

// enterWorkshop changes to a folder with two data sets, a model and a list. The
// masks of "set" are in the folder of that name.
func enterWorkshop(t *testing.T, masks string) {
	t.Helper()
	unary := contentOf(t, "../../../test/compat/testdata/9e44547/unary.npy")
	t.Chdir(t.TempDir())
	require(t, os.Rename(drawSet(t, 3), "set"))
	require(t, os.Rename(drawSet(t, 3), "other"))
	require(t, os.Rename("set/masks", "set/renamed"))
	require(t, os.Rename("set/renamed", "set/"+masks))
	require(t, os.WriteFile("results.csv", []byte("00000\n00001\n"), 0o600))
	require(t, os.WriteFile("unary.npy", unary, 0o600))
	succeed[trainResult](t, "train", "--data", "set", "--features", "raw", "--out", "model.json")
}

func checkRefused(t *testing.T, command, named string) {
	t.Helper()
	before := snapshot(t)
	end := invoke(t.Context(), strings.Fields(command)...)
	if end.status != 2 || !strings.Contains(filepath.ToSlash(end.stderr), named) || strings.Count(end.stderr, "\n") != 1 {
		t.Errorf("%s: %+v, want one line that names %s", command, end, named)
	}
	if !maps.Equal(before, snapshot(t)) {
		t.Fatalf("%s has changed a file", command)
	}
}

func TestNoOutputReplacesAnInput(t *testing.T) {
	enterWorkshop(t, "masks")
	for link, target := range map[string]string{"link": "set/masks", "link.json": "set/masks/00002.png", "linked/00001.png": "../set/masks/00001.png"} {
		require(t, os.MkdirAll(filepath.Dir(link), 0o700))
		if err := os.Symlink(target, link); err != nil {
			t.Skipf("this system makes no links: %v", err)
		}
	}
	const predict, train = "predict --model model.json ", "train --features raw --data set --list results.csv "
	for command, named := range map[string]string{
		predict + "--data set/images --out set/masks":                                "set/masks/00000.png",
		predict + "--data set/images --out set/images/../masks/":                     "set/masks/00000.png",
		predict + "--data set/images --out set/MASKS":                                "set/masks/00000.png",
		predict + "--data set/images --out set/strokes":                              "set/strokes/00000.png",
		predict + "--data set/images --out set/images":                               "set/images/00000.png",
		predict + "--data set/images --out link":                                     "set/masks/00000.png",
		predict + "--data set/images --out linked":                                   "set/masks/00001.png",
		predict + "--data set --out other/masks":                                     "other/masks/00000.png",
		predict + "set/images/00000.png --out set/masks/00000.png":                   "set/masks/00000.png",
		predict + "set/images/00000.png --out set/images/00001.png":                  "set/images/00001.png",
		predict + "--data set --out new --cpuprofile set/masks/00000.png":            "set/masks/00000.png",
		train + "--out set/masks/00000.png":                                          "set/masks/00000.png",
		train + "--out set/images/00002.png":                                         "set/images/00002.png", // which is not listed
		train + "--out link.json":                                                    "set/masks/00002.png",
		train + "--out ./Results.csv":                                                "results.csv",
		train + "--out new.json --report set/masks/00001.png":                        "set/masks/00001.png",
		train + "--out new.json --report set/images/00001.png":                       "set/images/00001.png",
		train + "--out new.json --report results.csv":                                "results.csv",
		train + "--out new.json --report new.json.checkpoint":                        "new.json.checkpoint",
		"eval --data set --model model.json --report model.json":                     "model.json",
		"eval --data set --pred other/masks --report other/masks/00000.png":          "other/masks/00000.png",
		"sweep --data set --list results.csv --loss hamming --out .":                 "results.csv",
		"features --features raw --data set --out set":                               "set",
		"features --features raw --data set/images --out set":                        "set/images/00000.png",
		"features --features raw --data set --out other":                             "other/images/00000.png",
		"solve --unary unary.npy --truth link/00000.png --out set/masks/00000.png":   "set/masks/00000.png",
		"solve --unary unary.npy --truth link/00000.png --out other/masks/00001.png": "other/masks/00001.png",
	} {
		checkRefused(t, command, named)
	}
}

func TestTrueMasksAreSparedUnderEveryName(t *testing.T) {
	for _, folder := range []string{"mask", "Masks", "label", "labelsTr", "GT"} {
		t.Run(folder, func(t *testing.T) {
			enterWorkshop(t, folder)
			for _, data := range []string{"set", "set/images"} {
				checkRefused(t, "predict --model model.json --data "+data+" --out set/"+folder, "set/"+folder+"/00000.png")
			}
		})
	}
}

func TestAVerbMayReplaceWhatItWrote(t *testing.T) {
	enterWorkshop(t, "masks")
	require(t, os.RemoveAll("set/masks"))
	for _, command := range []string{
		"predict --model model.json --data set --out predicted --overlay",
		"predict --model model.json --data set --out set/predicted",
		"predict --model model.json --data set/images --out set/masks --overlay",
		"predict --model model.json --data set --out set/masks",
		"predict --model model.json set/images/00001.png --out set/masks/00001.png",
		"features --features raw --data other --out features",
		"train --features raw --data other --out other/model.json --report other/report.html --cpuprofile profile",
	} {
		for range 2 {
			succeed[any](t, strings.Fields(command)...)
		}
	}
	// A mask that has been corrected since is the user's.
	require(t, os.WriteFile("set/masks/00002.png", contentOf(t, "other/masks/00002.png"), 0o600))
	checkRefused(t, "predict --model model.json --data set --out set/masks", "set/masks/00002.png")
	checkRefused(t, "predict --model model.json --data features --out features/masks", "features/masks/00000.png")
}

func TestNoOutputReplacesAnInputInABucket(t *testing.T) {
	enterWorkshop(t, "masks")
	server := httptest.NewServer(gofakes3.New(s3mem.New()).Server())
	defer server.Close()
	for _, setting := range servers.S3Environment(server.URL) {
		name, value, _ := strings.Cut(setting, "=")
		t.Setenv(name, value)
	}
	store, err := storage.Open(t.Context(), "s3://scans/set")
	require(t, err)
	require(t, synth.Write(t.Context(), store, 0, 2, 48, 36))
	truth, err := store.Get(t.Context(), "masks/00000.png")
	require(t, err)
	for _, command := range []string{
		"predict --model model.json --data s3://scans/set --out s3://scans/set/masks",
		"predict --model model.json --data s3://scans/set/images --out S3://scans/set/masks/",
		"predict --model model.json --data set --out s3://scans/set/masks",
		"train --features raw --data s3://scans/set --out s3://scans/set/masks/00000.png",
		"train --features raw --data set --out new.json --report s3://scans/set/masks/00000.png",
	} {
		checkRefused(t, command, "://scans/set/masks/00000.png")
	}
	for range 2 {
		succeed[any](t, "predict", "--model", "model.json", "--data", "s3://scans/set", "--out", "s3://scans/set/predicted")
	}
	if after, err := store.Get(t.Context(), "masks/00000.png"); err != nil || string(after) != string(truth) {
		t.Errorf("the true mask has changed, error %v", err)
	}
}
