package workspace

import (
	"context"
	"errors"
	"time"
)

// Job is training or ranking, in the background. One runs at a time.
type Job struct {
	// Kind is "train" or "rank", and State "running", "done", "cancelled" or "failed".
	Kind  string `json:"kind"`
	State string `json:"state"`
	// Done and Total count the parts of the present step.
	Step    string  `json:"step"`
	Done    int     `json:"done"`
	Total   int     `json:"total"`
	Seconds float64 `json:"seconds"`
	// Message is the outcome.
	Message  string   `json:"message"`
	Warnings []string `json:"warnings"`
}

const running = "running"

// work does a job, and returns its message and its warnings.
type work func(ctx context.Context) (message string, warnings []string, err error)

func (w *Workspace) start(kind string, do work) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.job != nil && w.job.State == running {
		return refusef("wait for the running job, or cancel it")
	}
	ctx, cancel := context.WithCancel(w.ctx)
	job := &Job{Kind: kind, State: running, Step: "starting", Warnings: []string{}}
	w.job, w.cancel, w.jobBegan = job, cancel, time.Now()
	w.session.Progress = func(step string, done, total int) {
		w.mu.Lock()
		defer w.mu.Unlock()
		job.Step, job.Done, job.Total = step, done, total
	}
	w.jobs.Go(func() {
		defer cancel()
		message, warnings, err := do(ctx)
		w.change(func() {
			job.State, job.Message, job.Warnings = "done", message, append(job.Warnings, warnings...)
			if job.Seconds = time.Since(w.jobBegan).Seconds(); err != nil && errors.Is(ctx.Err(), context.Canceled) {
				job.State = "cancelled"
			} else if err != nil {
				job.State, job.Message = "failed", err.Error()
			}
		})
	})
	return nil
}

// Cancel asks the running job to stop, if there is one.
func (w *Workspace) Cancel() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.cancel != nil {
		w.cancel()
	}
}
