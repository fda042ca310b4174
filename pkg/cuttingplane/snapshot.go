package cuttingplane

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
)

const snapshotVersion = 1

// Snapshot returns the search's state: a version byte, then a gob. It keeps
// opening in later releases.
func (o *Optimizer) Snapshot() ([]byte, error) {
	buf := bytes.NewBuffer([]byte{snapshotVersion})
	if err := gob.NewEncoder(buf).Encode(&o.state); err != nil {
		return nil, fmt.Errorf("cuttingplane: %w", err)
	}
	return buf.Bytes(), nil
}

// Restore takes up a search from its snapshot. With the same problem, settings
// and oracle, it goes on exactly as the first would have. A search that ran out
// of rounds goes on too, if the limit has been raised.
func (o *Optimizer) Restore(snapshot []byte) error {
	if len(snapshot) == 0 || snapshot[0] != snapshotVersion {
		return errors.New("cuttingplane: the snapshot is of an unknown version")
	}
	var s state
	if err := gob.NewDecoder(bytes.NewReader(snapshot[1:])).Decode(&s); err != nil {
		return fmt.Errorf("cuttingplane: the snapshot is damaged: %w", err)
	}
	if !s.fits(o.problem) {
		return errors.New("cuttingplane: the snapshot is of another problem")
	}
	if s.Status == RoundLimit && s.Rounds < o.settings.MaxRounds {
		s.Status = Running
	}
	o.state = s
	return nil
}

func (s *state) fits(p Problem) bool {
	for _, set := range s.Sets {
		n := len(set.Loss)
		if n == 0 || !isVector(set.Loss, len(set.Idle)) || !isVector(set.Delta, n*p.Weights) {
			return false
		}
	}
	for _, w := range [][]float64{s.Best.Weights, s.Proven.Weights, s.Target} {
		if w != nil && !isVector(w, p.Weights) {
			return false
		}
	}
	return len(s.Sets) == p.Examples && (s.Best.Weights == nil) == (s.Target == nil) &&
		isVector([]float64{s.Best.Objective, s.Proven.Objective, s.Lower}, 3)
}
