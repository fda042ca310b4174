package features

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/supercut-ml/supercut/internal/features/mlp"
	"github.com/supercut-ml/supercut/internal/grid"
)

// stage is one network in a chain, in which each sees the answers of the last.
//
// A network is too sure of the images that it was fitted to, and the next one
// would learn to trust it too much. So a stage is a committee: each member is
// fitted without one fold of the images, and answers alone for that fold while
// later stages are fitted. In use, the members' answers are averaged.
type stage struct {
	inputs   func(f *fitted) int
	members  int
	settings mlp.Settings
}

// fitted is the content of Recipe.Fitted.
type fitted struct {
	Without string           `json:"without,omitempty"` // a group of cues that is left out
	Atlas   *atlas           `json:"atlas,omitempty"`
	Stages  [][]*mlp.Network `json:"stages,omitempty"`
}

// parsed remembers the last few results of parse, which takes longer than the
// features of a small image.
var parsed struct {
	sync.Mutex
	texts  [8][]byte
	values [8]*fitted
	next   int
}

// parse returns a value that is shared, and must not be changed.
func parse(text []byte) (*fitted, error) {
	if len(text) == 0 {
		return &fitted{}, nil
	}
	parsed.Lock()
	defer parsed.Unlock()
	for k, known := range parsed.texts {
		if bytes.Equal(known, text) {
			return parsed.values[k], nil
		}
	}
	f := &fitted{}
	if err := json.Unmarshal(text, f); err != nil {
		return nil, err
	}
	parsed.texts[parsed.next], parsed.values[parsed.next] = bytes.Clone(text), f
	parsed.next = (parsed.next + 1) % len(parsed.texts)
	return f, nil
}

// fits reports whether what has been fitted so far is what a method would fit.
func (f *fitted) fits(m *method) error {
	switch {
	case f.Without != "" && !slices.Contains(m.groups, f.Without):
		return fmt.Errorf("there is no group of cues named %q", f.Without)
	case len(f.Stages) > len(m.stages):
		return errors.New("there are too many stages")
	case f.Atlas == nil && m.hasAtlas && len(f.Stages) > 0:
		return errors.New("the atlas is missing")
	case f.Atlas != nil:
		if err := f.Atlas.validate(); err != nil {
			return err
		}
	}
	for k, committee := range f.Stages {
		misfit := func(n *mlp.Network) bool { return n == nil || n.Inputs() != m.stages[k].inputs(f) }
		if len(committee) != m.stages[k].members || slices.ContainsFunc(committee, misfit) {
			return fmt.Errorf("stage %d has the wrong networks", k+1)
		}
	}
	return nil
}

// pass is one run of a recipe's stages over one image.
type pass struct {
	*fitted
	// For sampling only:
	images      int
	fingerprint uint64 // of the true mask; it picks the fold and the random choices
	random      *rand.Rand

	runner mlp.Runner
}

func newSamplingPass(f *fitted, ex *grid.Example, images int) *pass {
	h := fnv.New64a()
	h.Write(ex.Truth)
	// FNV's low bits are poor, and they would pick the fold.
	fingerprint := h.Sum64() >> 16
	return &pass{fitted: f, images: max(images, 1), fingerprint: fingerprint, random: rand.New(rand.NewPCG(fingerprint, uint64(len(f.Stages))))}
}

func (p *pass) cues(rows int) *cues { return &cues{rows: rows, without: p.Without} }

// maxLogit bounds every stage's answers.
const maxLogit = 12

// logits writes a stage's log-odds for each row of x.
func (p *pass) logits(out []float32, stage int, x mlp.Matrix) {
	committee := p.Stages[stage]
	if p.images > 0 {
		fold := p.fingerprint % uint64(len(committee))
		committee = committee[fold : fold+1]
	}
	clear(out)
	for _, n := range committee {
		p.runner.Add(out, n, x)
	}
	for i, z := range out {
		if out[i] = clamp(z/float32(len(committee)), -maxLogit, maxLogit); math.IsNaN(float64(z)) {
			out[i] = 0
		}
	}
}

func (p *pass) answer(stage int, c *cues) []float32 {
	out := make([]float32, c.rows)
	p.logits(out, stage, c.matrix())
	return out
}

// draw picks about count indices, each with a chance in proportion to its
// interest, and returns the inverse of each pick's chance.
func (p *pass) draw(interest []float32, count int) (picks []int32, weights []float32) {
	scale, credit := float64(count)/max(float64(sum(interest)), 1e-30), p.random.Float64()
	for i, v := range interest {
		chance := min(float64(v)*scale, 1)
		if credit += chance; credit >= 1 && chance > 0 {
			credit--
			picks, weights = append(picks, int32(i)), append(weights, float32(1/chance))
		}
	}
	return picks, weights
}

// sampleVersion starts every sample.
const sampleVersion = 1

func (p *pass) encode(t *mlp.Table) []byte {
	return t.Append(binary.LittleEndian.AppendUint64([]byte{sampleVersion}, p.fingerprint))
}

var errDamagedSample = errors.New("a sample of a training image is damaged, or from another version")

// fitStage fits a committee to the samples, whose order does not matter.
func fitStage(ctx context.Context, s stage, inputs int, samples [][]byte) ([]*mlp.Network, error) {
	samples = slices.SortedFunc(slices.Values(samples), bytes.Compare)
	tables, folds := make([]*mlp.Table, len(samples)), make([]int, len(samples))
	for i, sample := range samples {
		if len(sample) < 9 || sample[0] != sampleVersion {
			return nil, errDamagedSample
		}
		t, err := mlp.ParseTable(sample[9:])
		if err != nil {
			return nil, err
		}
		if t.Rows() > 0 && t.Columns() != inputs {
			return nil, fmt.Errorf("%w: it has %d inputs, not %d", errDamagedSample, t.Columns(), inputs)
		}
		tables[i], folds[i] = t, int(binary.LittleEndian.Uint64(sample[1:])%uint64(s.members))
	}
	committee := make([]*mlp.Network, s.members)
	var group errgroup.Group
	for k := range committee {
		var seen []*mlp.Table
		for i, t := range tables {
			// A handful of images is too few to spare any.
			if t.Rows() > 0 && (folds[i] != k || count(folds, k) > len(folds)-3) {
				seen = append(seen, t)
			}
		}
		settings := s.settings
		settings.Seed = uint64(k)
		group.Go(func() (err error) {
			committee[k], err = mlp.Fit(ctx, seen, inputs, settings)
			return err
		})
	}
	return committee, group.Wait()
}

func count(values []int, value int) (n int) {
	for _, v := range values {
		if v == value {
			n++
		}
	}
	return n
}
