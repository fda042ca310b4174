package task

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

// Decode reads a task, and refuses one that is malformed or that names anything
// in the store but a hash.
func Decode(data []byte) (Task, error) {
	var t Task
	err := json.Unmarshal(data, &t)
	switch {
	case t.Version != Version && (err == nil || t.Version != 0):
		return Task{}, fmt.Errorf("the task has protocol version %d, and this worker speaks %d", t.Version, Version)
	case err != nil:
		return Task{}, fmt.Errorf("the task is malformed: %w", err)
	}
	if err := t.check(); err != nil {
		return Task{}, fmt.Errorf("the task is malformed: %w", err)
	}
	return t, nil
}

func (t Task) check() error {
	view := t.Job.View
	switch {
	case !slices.Contains([]Kind{Survey, Sample, Prepare, Infer, Predict}, t.Job.Kind):
		return fmt.Errorf("no job is of kind %.40q", t.Job.Kind)
	case len(t.Items) == 0:
		return errors.New("it has no items")
	case view.Pixels < 0 || t.Job.Images < 0 || t.Job.Gap < 0:
		return errors.New("it has a negative size or gap")
	case view.Recipe.Fitted != "" && !view.Recipe.Fitted.Valid():
		return fmt.Errorf("%.40q is not a content hash", view.Recipe.Fitted)
	}
	for _, item := range t.Items {
		for k, file := range item.Source.Files() {
			if absent := k > 0 && file == (File{}); !absent && !file.Hash.Valid() {
				return fmt.Errorf("%.40q is not a content hash", file.Hash)
			}
		}
	}
	return view.Read.Validate()
}
