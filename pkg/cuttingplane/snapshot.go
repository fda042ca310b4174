package cuttingplane

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
)

// A snapshot is a version byte, and a gob of the state. In version 1 that gob has
// the working sets too. In version 2 they follow it, little-endian: each has a
// uint32 count, then for each plane but the truth's its idle rounds in a byte, its
// Loss and its Delta.
const snapshotVersion = 2

// Snapshot returns the search's state. It keeps opening in later releases.
//
// The state does not change while the oracle works, so an oracle may have a
// snapshot taken on another goroutine, if it waits for that before it returns.
func (o *Optimizer) Snapshot() ([]byte, error) {
	var data bytes.Buffer
	err := o.WriteSnapshot(&data)
	return data.Bytes(), err
}

// WriteSnapshot writes a Snapshot, in small pieces.
func (o *Optimizer) WriteSnapshot(w io.Writer) error {
	_, err := w.Write([]byte{snapshotVersion})
	if err == nil {
		err = gob.NewEncoder(w).Encode(&o.state)
	}
	var data []byte
	for i := 0; i < len(o.state.sets) && err == nil; i++ {
		planes := o.state.sets[i][1:]
		data = binary.LittleEndian.AppendUint32(data[:0], uint32(len(planes)))
		for _, plane := range planes {
			data = binary.LittleEndian.AppendUint64(append(data, plane.idle), math.Float64bits(plane.Loss))
			for _, x := range plane.Delta {
				data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
			}
		}
		_, err = w.Write(data)
	}
	return err
}

func planeBytes(weights int) int { return 1 + 8*(1+weights) }

// Restore takes up a search from its snapshot. With the same problem, settings
// and oracle, it goes on exactly as the first would have. A search that ran out
// of rounds goes on too, if the limit has been raised.
func (o *Optimizer) Restore(snapshot []byte) error {
	if len(snapshot) == 0 || snapshot[0] < 1 || snapshot[0] > snapshotVersion {
		return errors.New("cuttingplane: the snapshot is of an unknown version")
	}
	var s state
	rest := bytes.NewBuffer(snapshot[1:])
	if err := gob.NewDecoder(rest).Decode(&s); err != nil {
		return fmt.Errorf("cuttingplane: the snapshot is damaged: %w", err)
	}
	if snapshot[0] == 1 {
		s.sets = readSetsV1(snapshot[1:], o.problem.Weights)
	} else {
		s.sets = readSets(rest.Bytes(), o.problem.Weights)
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

// readSets returns nil if data does not hold whole sets.
func readSets(data []byte, weights int) (sets []workingSet) {
	zeros, size := make([]float64, weights), planeBytes(weights)
	for len(data) > 0 {
		if len(data) < 4 || int64(binary.LittleEndian.Uint32(data)) > int64((len(data)-4)/size) {
			return nil
		}
		set := make(workingSet, 1+binary.LittleEndian.Uint32(data))
		set[0].Delta, data = zeros, data[4:]
		for j := 1; j < len(set); j, data = j+1, data[size:] {
			set[j] = heldPlane{Plane{math.Float64frombits(binary.LittleEndian.Uint64(data[1:])), make([]float64, weights)}, data[0]}
			_, _ = binary.Decode(data[9:size], binary.LittleEndian, set[j].Delta) // It has the right size.
		}
		sets = append(sets, set)
	}
	return sets
}

func readSetsV1(data []byte, weights int) (sets []workingSet) {
	var stored struct {
		Sets []struct {
			Loss, Delta []float64
			Idle        []uint8
		}
	}
	if gob.NewDecoder(bytes.NewReader(data)).Decode(&stored) != nil {
		return nil
	}
	for _, old := range stored.Sets {
		set := make(workingSet, len(old.Loss))
		if len(set) == 0 || len(old.Idle) != len(set) || len(old.Delta) != len(set)*weights {
			return nil
		}
		for j := range set {
			set[j] = heldPlane{Plane{old.Loss[j], old.Delta[j*weights:][:weights]}, old.Idle[j]}
		}
		sets = append(sets, set)
	}
	return sets
}

func (s *state) fits(p Problem) bool {
	for _, set := range s.sets {
		if slices.ContainsFunc(set, func(plane heldPlane) bool { return !plane.valid(p.Weights) }) {
			return false
		}
	}
	for _, w := range [][]float64{s.Best.Weights, s.Proven.Weights, s.Target} {
		if w != nil && !isVector(w, p.Weights) {
			return false
		}
	}
	return len(s.sets) == p.Examples && (s.Best.Weights == nil) == (s.Target == nil) &&
		isVector([]float64{s.Best.Objective, s.Proven.Objective, s.Lower}, 3)
}
