// Coordinator trains and applies graph-cut segmenters, alone or with workers.
package main

import "github.com/supercut-ml/supercut/internal/cli/coordinator"

func main() { coordinator.Main() }
