// Package task says what a worker is asked and what it replies, and does the
// work. A reply is a pure function of its request and its item: caches only
// save time.
//
// Each kind of task has a file, with its request type, its reply type and the
// request's run method, and a line in kinds. Run does any of them.
package task

import (
	"context"
	"fmt"
	"strings"
)

// kinds has an empty job of each kind, in the order in which training uses them.
var kinds = []Job{
	NewJob(Survey{}, nil),
	NewJob(Sample{}, nil),
	NewJob(Steps{}, nil),
	NewJob(Prepare{}, nil),
	NewJob(Infer{}, nil),
	NewJob(Predict{}, nil),
}

// Request is the part of a task that all its items share. It turns an item of
// type I into a reply of type R. All three have to survive JSON.
type Request[I Subject, R any] interface {
	traits() Traits
	run(ctx context.Context, r *Runner, item I) (R, error)
}

// Subject is a kind of task's item: an Item, or a type that embeds one.
type Subject interface{ item() Item }

// Traits are what an executor may know of a request.
type Traits struct {
	Kind string
	View View
	// Variant names the settings, besides the recipe, that decide the time per pixel.
	Variant string
	// Caches says that an item leaves data in its worker's cache, and should go there again.
	Caches bool
}

// Executor runs jobs: in this process, or on a cluster's workers. It is safe
// for concurrent use.
type Executor interface {
	// Share makes the bytes that load returns readable by tasks, and returns
	// their hash. The executor keeps load, to call it again if need be.
	Share(ctx context.Context, load Loader) (Hash, error)
	// Run returns a result for each of the job's items, in order. It calls
	// progress, unless nil, with the number finished so far, one call at a time.
	Run(ctx context.Context, job Job, progress func(done int)) ([]Result, error)
}

// Loader reads one file, and may be called again later.
type Loader func(ctx context.Context) ([]byte, error)

// Job is a request with its items, as an executor sees it: without their types.
type Job interface {
	Request() any
	Traits() Traits
	Len() int
	Item(i int) Item
	// Encode returns a task of the listed items, which Decode turns into a job.
	Encode(items []int) ([]byte, error)
	// DecodeResult reads the JSON of a Result for one of the job's items.
	DecodeResult(data []byte) (Result, error)

	run(ctx context.Context, r *Runner, i int) (reply any, err error)
	decode(body []byte) (Job, error)
}

// Result is one item's reply, or else what is wrong with the item's files.
type Result struct {
	Reply    any    `json:"reply,omitempty"`
	BadInput string `json:"bad_input,omitempty"`
}

type job[Q Request[I, R], I Subject, R any] struct {
	Shared Q   `json:"request"`
	Items  []I `json:"items"`
}

// NewJob pairs a request with its items, which must not change afterwards.
func NewJob[Q Request[I, R], I Subject, R any](request Q, items []I) Job {
	return &job[Q, I, R]{request, items}
}

func (j *job[Q, I, R]) Request() any    { return j.Shared }
func (j *job[Q, I, R]) Traits() Traits  { return j.Shared.traits() }
func (j *job[Q, I, R]) Len() int        { return len(j.Items) }
func (j *job[Q, I, R]) Item(i int) Item { return j.Items[i].item() }

func (j *job[Q, I, R]) run(ctx context.Context, r *Runner, i int) (any, error) {
	reply, err := j.Shared.run(ctx, r, j.Items[i])
	return &reply, err
}

// Run does a request for each item, and returns the replies in the items' order.
// A bad file does not stop the other items: the error is then Problems.
func Run[Q Request[I, R], I Subject, R any](ctx context.Context, e Executor, request Q, items []I, progress func(done int)) ([]R, error) {
	results, err := e.Run(ctx, NewJob(request, items), progress)
	if err != nil {
		return nil, err
	}
	var problems Problems
	replies := make([]R, len(results))
	for i, result := range results {
		if result.BadInput != "" {
			problems = append(problems, result.BadInput)
		} else {
			replies[i] = *result.Reply.(*R)
		}
	}
	if problems != nil {
		return nil, problems
	}
	return replies, nil
}

// Problems is a list of faults in a data set, each naming its file.
type Problems []string //nolint:errname // it is a list first, which callers append to

// Err returns the problems as an error, or nil if there are none.
func (p Problems) Err() error {
	if len(p) == 0 {
		return nil
	}
	return p
}

func (p Problems) Error() string {
	const shown = 20
	if len(p) == 1 {
		return p[0]
	}
	text := fmt.Sprintf("%d problems:\n  %s", len(p), strings.Join(p[:min(len(p), shown)], "\n  "))
	if len(p) > shown {
		text += fmt.Sprintf("\n  and %d more", len(p)-shown)
	}
	return text
}
