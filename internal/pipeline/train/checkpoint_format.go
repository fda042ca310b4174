package train

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"

	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/features/unet"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline/choose"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/cuttingplane"
)

// A checkpoint is the line "supercut-checkpoint VERSION HASH", and then a body with
// that hash: a gob of savedRun, followed by the optimizer's snapshot. In version 1
// the snapshot is inside the gob.
const (
	checkpointFormat  = "supercut-checkpoint"
	checkpointVersion = 2
)

// savedRun's field names are stored, and so are those of the types in it.
type savedRun struct {
	Identity  Identity
	Recipe    features.Recipe
	C         float64
	History   []model.Round
	Warm      [][]byte
	Optimizer []byte
	// Trials are those of --loss auto. While it is choosing there is no History.
	Trials     []choose.Trial
	Iterations int
	// Fitting is there while the networks of Recipe are still being trained.
	Fitting *unet.Fitting

	version int
}

func (s *savedRun) encode(optimizer *cuttingplane.Optimizer) (data []byte, err error) {
	line := firstLine(nil) // whose place is kept, so that the body is not copied
	buffer := bytes.NewBuffer(line)
	if err := gob.NewEncoder(buffer).Encode(s); err != nil {
		return nil, err
	}
	if optimizer != nil {
		err = optimizer.WriteSnapshot(buffer)
	}
	if data = buffer.Bytes(); err == nil {
		copy(data, firstLine(data[len(line):]))
	}
	return data, err
}

func firstLine(body []byte) []byte {
	return fmt.Appendf(nil, "%s %d %s\n", checkpointFormat, checkpointVersion, task.HashOf(body))
}

func decodeCheckpoint(data []byte) (*savedRun, error) {
	line, body, _ := bytes.Cut(data, []byte("\n"))
	var version int
	var hash task.Hash
	if n, _ := fmt.Sscanf(string(line), checkpointFormat+" %d %s", &version, &hash); n == 0 {
		return nil, errors.New("not a Supercut checkpoint")
	}
	if version < 1 || version > checkpointVersion {
		return nil, fmt.Errorf("the checkpoint has format version %d, and this release reads up to %d", version, checkpointVersion)
	}
	if hash != task.HashOf(body) {
		return nil, errors.New("the checkpoint is damaged: its checksum is wrong")
	}
	s := savedRun{version: version}
	rest := bytes.NewBuffer(body)
	if err := gob.NewDecoder(rest).Decode(&s); err != nil {
		return nil, fmt.Errorf("the checkpoint is damaged: %w", err)
	}
	if len(s.History) > 0 && len(s.Warm) != len(s.Identity.Examples) || len(s.History) == 0 && version == 1 {
		return nil, errors.New("the checkpoint is damaged: its parts do not match")
	}
	if rest.Len() > 0 {
		s.Optimizer = rest.Bytes()
	}
	return &s, nil
}
