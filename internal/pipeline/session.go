// Package pipeline has what the verbs share: where work is done, how a data set
// is found and handed to workers, and what may not be overwritten. Each folder
// below it is what one verb does, as a function that takes a Request and returns
// a Result.
package pipeline

import (
	"context"
	"log/slog"
	"time"

	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/task"
)

// Session is where work is done, and who hears of it.
type Session struct {
	Executor task.Executor
	// Connect makes the executor of a session that has none; see Start.
	Connect func(ctx context.Context, owned string) (context.Context, task.Executor, error)
	// Threads is how many images this process may read at once.
	Threads int
	Log     *slog.Logger
	// Progress, unless nil, hears how many images of a step are done.
	Progress func(step string, done, total int)
}

// Start gives the session its executor. A run names as owned the output that no
// other run may then write to. The context that it returns ends if one does.
func (s *Session) Start(ctx context.Context, owned string) (run context.Context, err error) {
	if run = ctx; s.Executor == nil {
		run, s.Executor, err = s.Connect(ctx, owned)
	}
	return run, err
}

// Reporter returns what tells of a step's progress, of which so much was done before.
func (s Session) Reporter(step string, before, total int) func(done int) {
	if s.Progress == nil {
		return nil
	}
	return func(done int) { s.Progress(step, before+done, total) }
}

// WarnOfTruth logs and returns the warning for features that read the true mask.
func (s Session) WarnOfTruth(recipe features.Recipe) []string {
	if !recipe.ReadsTruth() {
		return []string{}
	}
	s.Log.Warn(model.TruthWarning)
	return []string{model.TruthWarning}
}

// ProblemsOf lists the errors that are not nil.
func ProblemsOf(faults []error) (problems task.Problems) {
	for _, fault := range faults {
		if fault != nil {
			problems = append(problems, fault.Error())
		}
	}
	return problems
}

// Grace returns a context for a write that an interrupt must not cut short. It
// outlives ctx by 15 seconds.
func Grace(ctx context.Context) (context.Context, context.CancelFunc) {
	longer, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(15*time.Second, cancel) })
	return longer, func() {
		stop()
		cancel()
	}
}
