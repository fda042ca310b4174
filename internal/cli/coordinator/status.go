package coordinator

import (
	"cmp"
	"fmt"
	"io"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/cluster"
)

func statusCommand(app *cli.App) *cobra.Command {
	var o cli.ClusterOptions
	cmd := &cobra.Command{
		Use:     "status --redis URL",
		Short:   "List a cluster's workers, their queues, and its runs",
		Example: "  coordinator status --redis redis://localhost:6379",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := cli.Require(cmd, "redis"); err != nil {
				return err
			}
			status, err := cluster.ReadStatus(cmd.Context(), o.Redis())
			return cli.Print(app, status, err, describeStatus)
		},
	}
	o.AddRedisFlags(cmd.Flags())
	// Scripts pass one set of flags to every verb.
	cmd.Flags().StringVar(&o.Store, "store", "", "accepted and ignored: Redis has all the status")
	return cmd
}

func describeStatus(w io.Writer, status cluster.Status) {
	age := func(since time.Time) time.Duration { return max(time.Since(since), 0).Round(time.Second) }
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	defer table.Flush()
	if len(status.Workers) == 0 {
		fmt.Fprintln(table, "No workers.")
	} else {
		fmt.Fprintln(table, "WORKER\tSTATE\tTHREADS\tQUEUED\tIN HAND\tIMAGES DONE\tAGE\tSTORE\tBUILD")
	}
	for i, worker := range status.Workers {
		state, queue := "idle", status.Queues[i]
		if worker.Draining {
			state = "draining"
		} else if queue.Active > 0 {
			state = "busy"
		}
		fmt.Fprintf(table, "%s\t%s\t%d\t%d\t%d\t%d\t%s\t%q\t%s\n", worker.ID, state, worker.Threads,
			queue.Pending, queue.Active, worker.Done, age(worker.Started), worker.Store, worker.Build)
	}
	if len(status.Runs) == 0 {
		fmt.Fprintln(table, "\nNo runs.")
	} else {
		fmt.Fprintln(table, "\nRUN\tIMAGES WAITING\tRUNNING\tDONE\tAGE\tOUTPUT")
	}
	for _, run := range status.Runs {
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%s\t%q\n", run.ID, run.Waiting, run.Running, run.Done, age(run.Started), cmp.Or(run.Name, "-"))
	}
}
