// Package cluster runs tasks on workers, through asynq and Redis.
//
// An Executor keeps a job's items in memory and feeds each worker's own queue a
// few tasks at a time. Workers answer on a Redis list. Nothing in Redis has to
// last: both sides write their heartbeats afresh every second, and the Executor
// sends again whatever it cannot account for.
package cluster

import (
	"crypto/rand"
	"encoding/json"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/supercut-ml/supercut/internal/task"
)

const (
	taskType = "supercut:task"

	// A task's headers.
	runHeader      = "run"      // names the run that waits for the reply
	announceHeader = "announce" // asks for a reply with Started set
	storedHeader   = "stored"   // is the hash of a task that is in the store

	// defaultBeat is the time between a worker's heartbeats. Other times follow from it.
	defaultBeat = time.Second
	// beatsToLive is how long a heartbeat or a claim lasts.
	beatsToLive = 5
	// tasksPerThread lets a worker hold its next task while it runs one.
	tasksPerThread = 2
)

// The keys of our own. Queues' keys are in queue.go.
const (
	workersKey = "supercut:workers" // set of workers' IDs
	runsKey    = "supercut:runs"    // set of runs' IDs
)

func workerKey(id string) string     { return "supercut:worker:" + id }
func runKey(id string) string        { return "supercut:run:" + id }
func repliesKey(id string) string    { return "supercut:replies:" + id }
func ownerKey(name task.Hash) string { return "supercut:owner:" + string(name) }

// WorkerInfo is a worker's heartbeat.
type WorkerInfo struct {
	ID       string    `json:"id"`
	Protocol int       `json:"protocol"`
	Build    string    `json:"build"` // the program's version and CPU architecture
	Store    string    `json:"store"`
	Threads  int       `json:"threads"`
	Started  time.Time `json:"started"`
	Draining bool      `json:"draining"`
	// Beat counts heartbeats.
	Beat int64 `json:"beat"`
	// Tasks are those that the worker has taken from its queue and not yet answered.
	Tasks []string `json:"tasks"`
	// Done is the number of images finished.
	Done int64 `json:"done"`
	// Features is the tag on the features that the worker stores.
	Features string `json:"features"`
	// Refused is why Redis will not let the worker take tasks, for as long as that lasts.
	Refused string `json:"refused,omitempty"`
	// Undelivered is why the worker last gave up on a reply.
	Undelivered string `json:"undelivered,omitempty"`
}

// RunInfo is a coordinator's heartbeat.
type RunInfo struct {
	ID      string    `json:"id"`
	Name    string    `json:"name"`
	Started time.Time `json:"started"`
	// Waiting, Running and Done count images, once for each job that they are in.
	Waiting int   `json:"waiting"`
	Running int   `json:"running"`
	Done    int64 `json:"done"`
}

// reply is what a worker says about a task.
type reply struct {
	Task string `json:"task"`
	// Started only says that work has begun. Another reply follows.
	Started bool `json:"started,omitempty"`
	// Results answer the task's first items, and Seconds is how long each took.
	Results []task.Result `json:"-"`
	Seconds []float64     `json:"seconds,omitempty"`
	// Stored is the hash of the results, if they are in the store.
	Stored task.Hash `json:"stored,omitempty"`
	// Error is why the next item failed, and Blob the shared file at fault, if any.
	Error string    `json:"error,omitempty"`
	Blob  task.Hash `json:"blob,omitempty"`
	// Draining says that the worker is leaving, and hands back the other items.
	Draining bool `json:"draining,omitempty"`
}

var newline = []byte("\n")

// encode returns a line of JSON, followed by the results, which are a line each.
func (r reply) encode(results []byte) []byte {
	head, _ := json.Marshal(r) // plain data
	return slices.Concat(head, newline, results)
}

var (
	validID  = regexp.MustCompile(`^[A-Za-z0-9._-]{1,128}$`)
	notForID = regexp.MustCompile(`[^A-Za-z0-9._-]`)
)

// newID names this process's worker or run by its host and by chance.
func newID() string {
	host, _ := os.Hostname()
	host = notForID.ReplaceAllString(host, "")
	return host[:min(len(host), 64)] + "-" + strings.ToLower(rand.Text()[:8])
}
