package train

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"

	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/task"
)

// A checkpoint is the line "supercut-checkpoint VERSION HASH", and then a gob of
// savedRun with that hash.
const (
	checkpointFormat  = "supercut-checkpoint"
	checkpointVersion = 1
)

// savedRun's field names are stored, and so are those of the types in it.
type savedRun struct {
	Identity  Identity
	Recipe    features.Recipe
	C         float64
	History   []model.Round
	Warm      [][]byte
	Optimizer []byte
}

func (s *savedRun) encode() ([]byte, error) {
	var body bytes.Buffer
	if err := gob.NewEncoder(&body).Encode(s); err != nil {
		return nil, err
	}
	return seal(body.Bytes()), nil
}

func seal(body []byte) []byte {
	return append(fmt.Appendf(nil, "%s %d %s\n", checkpointFormat, checkpointVersion, task.HashOf(body)), body...)
}

func decodeCheckpoint(data []byte) (*savedRun, error) {
	line, body, _ := bytes.Cut(data, []byte("\n"))
	var version int
	var hash task.Hash
	if n, _ := fmt.Sscanf(string(line), checkpointFormat+" %d %s", &version, &hash); n == 0 {
		return nil, errors.New("not a Supercut checkpoint")
	}
	if version != checkpointVersion {
		return nil, fmt.Errorf("the checkpoint has format version %d, and this release reads %d", version, checkpointVersion)
	}
	if hash != task.HashOf(body) {
		return nil, errors.New("the checkpoint is damaged: its checksum is wrong")
	}
	var s savedRun
	if err := gob.NewDecoder(bytes.NewReader(body)).Decode(&s); err != nil {
		return nil, fmt.Errorf("the checkpoint is damaged: %w", err)
	}
	if len(s.Warm) != len(s.Identity.Examples) || len(s.History) == 0 {
		return nil, errors.New("the checkpoint is damaged: its parts do not match")
	}
	return &s, nil
}
