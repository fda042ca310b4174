package train

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"

	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/features/unet"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/choose"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/cuttingplane"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// A checkpoint is the line "supercut-checkpoint VERSION HASH", and then a body with
// that hash: a gob of savedRun, a stream of gobs with a savedImage for each image, and
// the optimizer's snapshot. In version 1 all that is inside the savedRun.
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
	// Images is the number of savedImages that follow.
	Images int

	version int
}

// savedImage is an entry of savedRun's Identity.Examples and of its Warm.
type savedImage struct {
	ID   ExampleID
	Warm []byte
}

// store writes the checkpoint, even after an interrupt, with a snapshot of the optimizer
// unless that is nil. The body is made twice so as not to be held: for the hash, and for
// the file. Done is called, at least once, when the optimizer may change again.
func (c *Checkpoint) store(ctx context.Context, s savedRun, optimizer *cuttingplane.Optimizer, done func()) (err error) {
	ctx, cancel := pipeline.Grace(ctx)
	defer func() {
		cancel()
		if done(); err != nil {
			err = fmt.Errorf("%w: %w", errCheckpoint, err)
		}
	}()
	warm := s.Warm
	s.Identity, s.Images, s.Warm = Identity{Settings: c.flags}, len(c.items), nil
	// A map's order changes each time, so this part is kept.
	var head bytes.Buffer
	if err := gob.NewEncoder(&head).Encode(s); err != nil {
		return err
	}
	writeTo := func(w io.Writer, line []byte) (err error) {
		buffered := bufio.NewWriterSize(w, 64<<10)
		_, _ = buffered.Write(line) // Flush reports it
		_, _ = buffered.Write(head.Bytes())
		images := gob.NewEncoder(buffered)
		for i := 0; i < len(c.items) && err == nil; i++ {
			image := savedImage{ID: exampleID(c.items[i])}
			if warm != nil {
				image.Warm = warm[i]
			}
			err = images.Encode(&image)
		}
		if optimizer != nil && err == nil {
			err = optimizer.WriteSnapshot(buffered)
		}
		return cmp.Or(err, buffered.Flush())
	}
	var body task.Hasher
	if err := writeTo(&body, nil); err != nil {
		return err
	}
	line := firstLine(body.Hash())
	return storage.WriteFileFrom(ctx, c.Location, len(line)+body.Size, func(w io.Writer) error {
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
	err := gob.NewDecoder(rest).Decode(&s)
	for images := gob.NewDecoder(rest); len(s.Warm) < s.Images && err == nil; {
		var image savedImage
		err = images.Decode(&image)
		s.Identity.Examples, s.Warm = append(s.Identity.Examples, image.ID), append(s.Warm, image.Warm)
	}
	if err != nil {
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
