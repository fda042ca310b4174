//go:build unix

package cluster_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/supercut-ml/supercut/test/servers"
)

func TestAWorkerKilledWhileItTrainsANetworkChangesNoBit(t *testing.T) {
	servers.NeedReal(t)
	t.Parallel()
	s, alone := realTestbed(t, nil), filepath.Join(t.TempDir(), "model.json")
	s.out = alone + ".of-cluster"
	flags := []string{"--features", "unet", "--effort", "0.1", "--loss", "hamming"}
	servers.Start(t, nil, filepath.Join(scratch, "coordinator"), trainArgs(dataSet(), alone, flags...)...).Output()

	// The only worker is killed once the first stretches are in the checkpoint, and has the next.
	doomed, coordinator := s.worker(), s.train(flags...)
	servers.Eventually(t, "the first stretches", func() bool {
		_, err := os.Stat(s.out + ".checkpoint")
		return err == nil
	})
	doomed.Kill()
	if coordinator.Stderr.Has("round=") {
		t.Fatal("the networks were trained before the fault")
	}
	s.worker()
	s.worker()
	coordinator.Output()

	want, err := os.ReadFile(alone)
	s.must(err)
	if got, err := os.ReadFile(s.out); err != nil || !bytes.Equal(got, want) {
		t.Errorf("the cluster's model differs, error %v", err)
	}
}
