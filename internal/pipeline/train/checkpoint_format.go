package train

import (
	"bufio"
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"

	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/features/unet"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline/choose"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/cuttingplane"
	"github.com/supercut-ml/supercut/pkg/storage"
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
	// Classes has the state of each of several classes, in place of History and the rest.
	Classes []savedRun

	version int
}

// write stores the checkpoint. The snapshot of the optimizer, unless that is nil,
// is the bulk of it, and is made twice so as not to be held: for the hash, and for
// the file. Done is called, at least once, when the optimizer may change again.
func (s *savedRun) write(ctx context.Context, location string, optimizer *cuttingplane.Optimizer, done func()) error {
	defer done()
	var head bytes.Buffer
	if err := gob.NewEncoder(&head).Encode(s); err != nil {
		return err
	}
	writeTo := func(w io.Writer, line []byte) error {
		buffered := bufio.NewWriterSize(w, 64<<10)
		_, _ = buffered.Write(line) // Flush reports it
		_, _ = buffered.Write(head.Bytes())
		if optimizer != nil {
			if err := optimizer.WriteSnapshot(buffered); err != nil {
				return err
			}
		}
		return buffered.Flush()
	}
	var body task.Hasher
	if err := writeTo(&body, nil); err != nil {
		return err
	}
	line := firstLine(body.Hash())
	return storage.WriteFileFrom(ctx, location, len(line)+body.Size, func(w io.Writer) error {
		defer done()
		return writeTo(w, line)
	})
}

func firstLine(body task.Hash) []byte {
	return fmt.Appendf(nil, "%s %d %s\n", checkpointFormat, checkpointVersion, body)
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
