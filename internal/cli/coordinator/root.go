// Package coordinator is the coordinator command: flags and printing, with a file for each verb.
package coordinator

import (
	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
)

// Main runs the command and exits.
func Main() {
	_, app := newRoot()
	app.Main()
}

func newRoot() (*cobra.Command, *cli.App) {
	root := &cobra.Command{
		Use:   "coordinator",
		Short: "Train a graph-cut segmenter on the loss that you care about",
		Long: `Supercut trains a graph-cut segmenter on the loss that you care about.

All runs in this process, unless --redis and --store hand the work to workers.
A flag can also be set in the environment: --redis as SUPERCUT_REDIS, and so on.`,
		Example: `  coordinator demo
  coordinator train --data photos --loss biconvex --out model.json
  coordinator predict --model model.json --data new-photos --out masks`,
	}
	app := cli.New(root)
	cobra.EnableCommandSorting = false
	root.AddCommand(
		demoCommand(app),
		trainCommand(app),
		predictCommand(app),
		evalCommand(app),
		serveCommand(app),
		sweepCommand(app),
		featuresCommand(app),
		solveCommand(app),
		inspectCommand(app),
		statusCommand(app),
		pruneCommand(app),
	)
	return root, app
}
