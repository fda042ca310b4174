// Package command turns a program into Supercut's coordinator or worker, with all
// their verbs and flags. That is how a loss of your own gets onto a cluster:
//
//	func main() {
//		losses.Register(cautious)
//		command.Worker() // and in a second program, command.Coordinator()
//	}
package command

import (
	"github.com/supercut-ml/supercut/internal/cli/coordinator"
	"github.com/supercut-ml/supercut/internal/cli/worker"
)

// Coordinator runs the coordinator command on the program's arguments, and exits.
func Coordinator() { coordinator.Main() }

// Worker runs the worker command on the program's arguments, and exits.
func Worker() { worker.Main() }
