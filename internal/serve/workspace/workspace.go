// Package workspace is a data set that is being labelled: its images' drafts, the
// accepting of masks, and the models that are trained on them. It knows no HTTP.
package workspace

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"path"
	"strings"
	"sync"
	"time"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// What the workspace keeps in the data set. Scans pass over a hidden folder.
const (
	draftsFolder   = ".supercut-serve/drafts/"
	replacedFolder = ".supercut-serve/replaced/"
	journalKey     = ".supercut-serve/journal.json"
	modelsFolder   = "supercut-models/"
)

// DefaultPixels is the size above which an image is cut, and trained on, as a smaller copy.
const DefaultPixels = 1_300_000

// The kinds of error that a request can cause.
var (
	ErrNoImage = errors.New("the data set has no such image")
	ErrStale   = errors.New("this image has changed in another tab, or with a new model")
	ErrRefused = errors.New("refused")
)

// refusal is an ErrRefused with a message of its own.
type refusal struct{ error }

func (refusal) Is(target error) bool { return target == ErrRefused }

func refusef(format string, args ...any) error { return refusal{fmt.Errorf(format, args...)} }

// Class is what a brush paints.
type Class struct {
	Name   string `json:"name"`
	Colour string `json:"colour"`
	// Stroke is its value in strokes, and Label in a mask.
	Stroke uint8 `json:"stroke"`
	Label  uint8 `json:"label"`
}

// The colours stay apart for the colour-blind.
var classes = []Class{
	{"Foreground", "#ffc20a", grid.ForegroundStroke, grid.Foreground},
	{"Background", "#2f9bff", grid.BackgroundStroke, grid.Background},
}

// missingClasses names the classes that have no stroke.
func missingClasses(strokes []uint8) (names []string) {
	for _, class := range classes {
		if grid.Count(strokes, class.Stroke) == 0 {
			names = append(names, strings.ToLower(class.Name))
		}
	}
	return names
}

// Config says what to label, and how to train.
type Config struct {
	Data pipeline.Input
	// Model, if empty, is the last that was trained here, if any.
	Model    string
	Settings train.Settings
	// Pixels, unless 0, replaces DefaultPixels.
	Pixels int
}

// Workspace is safe for concurrent use.
type Workspace struct {
	config  Config
	session pipeline.Session // only the running job uses it
	store   storage.Store
	ctx     context.Context // ends the jobs
	stop    context.CancelFunc
	jobs    sync.WaitGroup

	// editing is held while an image is opened, segmented or saved.
	editing sync.Mutex
	open    []*document // the last used comes last

	// mu guards the rest, and is never held for long.
	mu       sync.Mutex
	listing  *pipeline.Listing
	byID     map[string]int
	drafts   map[string]bool
	model    *Model
	scores   map[string]Scores
	job      *Job
	jobBegan time.Time
	cancel   context.CancelFunc
	version  int
}

// Model is a model with its place. A change of model makes a new one.
type Model struct {
	*model.Model
	Location string
}

// Open lists the data set, and undoes an Accept that was cut short.
func Open(ctx context.Context, s pipeline.Session, config Config) (w *Workspace, err error) {
	w = &Workspace{config: config, session: s}
	if w.store, err = storage.Open(ctx, config.Data.Location); err != nil {
		return nil, err
	}
	if err := rollBack(ctx, w.store); err != nil {
		return nil, err
	}
	if err := w.scan(ctx); err != nil {
		return nil, err
	}
	if err := w.loadFirstModel(ctx); err != nil {
		return nil, err
	}
	if len(w.readOptions(w.model).Classes) > 0 {
		return nil, errors.New("serve paints only foreground and background, so it takes neither --classes nor a model that has them")
	}
	w.ctx, w.stop = context.WithCancel(ctx)
	return w, nil
}

// Close cancels the running job, and waits for it.
func (w *Workspace) Close() {
	w.stop()
	w.jobs.Wait()
}

// idOf names an example in URLs and among the drafts, whatever its name holds.
func idOf(name string) string {
	sum := sha256.Sum256([]byte(name))
	return hex.EncodeToString(sum[:10])
}

// Rescan forgets what has been read, and lists the data set again.
func (w *Workspace) Rescan(ctx context.Context) error {
	w.editing.Lock()
	defer w.editing.Unlock()
	w.open = nil
	return w.scan(ctx)
}

func (w *Workspace) scan(ctx context.Context) error {
	listing, err := w.config.Data.Scan(ctx, dataset.ScanOptions{})
	if err != nil {
		return err
	}
	if len(listing.Entries) == 0 {
		return listing.Problems.Err()
	}
	objects, err := w.store.List(ctx, draftsFolder)
	if err != nil {
		return err
	}
	byID, drafts := map[string]int{}, map[string]bool{}
	for i, e := range listing.Entries {
		byID[idOf(e.Name)] = i
	}
	for _, object := range objects {
		drafts[strings.TrimSuffix(path.Base(object.Key), ".json")] = true
	}
	w.change(func() { w.listing, w.byID, w.drafts = listing, byID, drafts })
	return nil
}

// change makes a change that shows in the list of images.
func (w *Workspace) change(do func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	do()
	w.version++
}

func (w *Workspace) current() (*pipeline.Listing, *Model) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.listing, w.model
}

func (w *Workspace) entry(id string) (dataset.Entry, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	i, ok := w.byID[id]
	if !ok {
		return dataset.Entry{}, ErrNoImage
	}
	return w.listing.Entries[i], nil
}

// load reads an example as the model would.
func (w *Workspace) load(ctx context.Context, e dataset.Entry, m *Model) (*dataset.Case, error) {
	files, err := dataset.Fetch(ctx, w.store, e)
	if err != nil {
		return nil, err
	}
	return dataset.Decode(e.Name, files, w.readOptions(m))
}

func (w *Workspace) readOptions(m *Model) dataset.Options {
	listing, _ := w.current()
	if m == nil {
		return listing.Read
	}
	return pipeline.ReadLike(m.Model, listing.Read)
}

// Status is what the page shows beside the image.
type Status struct {
	Data     string   `json:"data"`
	Classes  []Class  `json:"classes"`
	Recipes  []Recipe `json:"recipes"`
	Model    string   `json:"model"`
	Features string   `json:"features"`
	Job      *Job     `json:"job"`
	// Version changes whenever Images does.
	Version  int      `json:"version"`
	Problems []string `json:"problems"`
}

// Status returns the present state.
func (w *Workspace) Status() Status {
	w.mu.Lock()
	defer w.mu.Unlock()
	s := Status{Data: w.store.Location(""), Classes: classes, Recipes: w.recipes(), Version: w.version, Problems: append([]string{}, w.listing.Problems...)}
	if w.model != nil {
		s.Model, s.Features = w.model.Location, w.model.Features.Name
	}
	if w.job != nil {
		if s.Job = new(*w.job); s.Job.State == running {
			s.Job.Seconds = time.Since(w.jobBegan).Seconds()
		}
	}
	return s
}

// Image is a line of the list.
type Image struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// State is "new", "draft" or "accepted".
	State   string `json:"state"`
	HasMask bool   `json:"has_mask"`
	Scores
}

// Images lists the images by name.
func (w *Workspace) Images() (images []Image) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, e := range w.listing.Entries {
		image := Image{ID: idOf(e.Name), Name: e.Name, State: "new", HasMask: e.Mask != ""}
		if image.Scores = w.scores[image.ID]; w.drafts[image.ID] {
			image.State = "draft"
		} else if image.HasMask {
			image.State = "accepted"
		}
		images = append(images, image)
	}
	return images
}
