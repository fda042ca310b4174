package task

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

// Protocol changes whenever a task or a result changes its form or meaning.
const Protocol = 2

// A task is the line "PROTOCOL KIND", and then its job as JSON.
func (j *job[Q, I, R]) Encode(items []int) ([]byte, error) {
	part := job[Q, I, R]{Shared: j.Shared, Items: make([]I, len(items))}
	for k, i := range items {
		part.Items[k] = j.Items[i]
	}
	body, err := json.Marshal(part)
	return append(fmt.Appendf(nil, "%d %s\n", Protocol, j.Traits().Kind), body...), err
}

// Decode reads a task, and refuses one that is malformed or that names anything
// in the store but a hash.
func Decode(data []byte) (Job, error) {
	line, body, _ := bytes.Cut(data, []byte("\n"))
	protocol, kind := 0, ""
	if n, _ := fmt.Sscanf(string(line), "%d %s", &protocol, &kind); n > 0 && protocol != Protocol {
		return nil, fmt.Errorf("the task has protocol version %d, and this worker speaks %d", protocol, Protocol)
	}
	k := slices.IndexFunc(kinds, func(j Job) bool { return j.Traits().Kind == kind })
	if k < 0 {
		return nil, fmt.Errorf("the task is malformed: no job is of kind %.40q", kind)
	}
	decoded, err := kinds[k].decode(body)
	if err != nil {
		return nil, fmt.Errorf("the task is malformed: %w", err)
	}
	return decoded, nil
}

func (*job[Q, I, R]) decode(body []byte) (Job, error) {
	j := new(job[Q, I, R])
	if err := json.Unmarshal(body, j); err != nil {
		return nil, err
	}
	if j.Len() == 0 || j.Traits().View.Pixels < 0 {
		return nil, errors.New("it has no items, or a negative size")
	}
	return j, j.Traits().View.Read.Validate()
}

func (*job[Q, I, R]) DecodeResult(data []byte) (Result, error) {
	reply := new(R)
	result := Result{Reply: reply}
	err := json.Unmarshal(data, &result)
	return Result{Reply: reply, BadInput: result.BadInput}, err
}
