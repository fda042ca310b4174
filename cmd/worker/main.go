// Worker does the tasks that coordinators send through Redis.
package main

import "github.com/supercut-ml/supercut/internal/cli/worker"

func main() { worker.Main() }
