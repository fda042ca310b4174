package cluster_test

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/supercut-ml/supercut/internal/raster"
	"github.com/supercut-ml/supercut/test/blobs"
	"github.com/supercut-ml/supercut/test/servers"
)

func TestTwoWorkersChooseTheSameLossAndTrainTheSameModel(t *testing.T) {
	s := newTestbed(t, servers.Redis(t, nil).Address, t.TempDir(), "")
	s.worker()
	s.worker()
	for _, flags := range [][]string{{"--features", "strokes"}, {"--features", "context", "--metric", "iou"}, {"--features", "paper", "--loss", "dice"}} {
		var models [2][]byte
		var results [2]struct{ Candidates, Validation any }
		for k, env := range [][]string{s.env, {}} {
			out := filepath.Join(t.TempDir(), "model.json")
			s.decode(servers.Start(t, env, filepath.Join(scratch, "coordinator"), append([]string{"train", "--data", dataSet(), "--json", "--out", out}, flags...)...), &results[k])
			models[k] = blobs.Must(os.ReadFile(out))
		}
		if chose := results[0].Candidates != nil; chose == slices.Contains(flags, "--loss") || !bytes.Equal(models[0], models[1]) || !reflect.DeepEqual(results[0], results[1]) {
			t.Errorf("%v: the cluster found %v, and one process %v", flags, results[0], results[1])
		}
	}
}

func TestTwoWorkersTrainTheSameModelOfSeveralClasses(t *testing.T) {
	dir, shape := t.TempDir(), blobs.Flat(32, 24)
	s, data := newTestbed(t, servers.Redis(t, nil).Address, filepath.Join(dir, "store"), ""), filepath.Join(dir, "data")
	s.must(blobs.WriteBoxes(data, 6, shape, func(classes []uint8) (string, []byte) { return ".npy", raster.EncodeNPY(shape, classes) }))
	s.worker()
	s.worker()
	var models, scores [2][]byte
	for k, env := range [][]string{s.env, {}} {
		out := filepath.Join(t.TempDir(), "model.json")
		run := func(args ...string) string {
			return servers.Start(t, env, filepath.Join(scratch, "coordinator"), slices.Concat(args, []string{"--data", data, "--json"})...).Output()
		}
		run("train", "--classes", "all", "--effort", "0.2", "--out", out)
		models[k], scores[k] = blobs.Must(os.ReadFile(out)), []byte(run("eval", "--model", out))
	}
	if !bytes.Equal(models[0], models[1]) || !bytes.Equal(scores[0], scores[1]) || !bytes.Contains(scores[0], []byte("per_class")) {
		t.Errorf("the cluster's model scores %s, and that of one process %s", scores[0], scores[1])
	}
}
