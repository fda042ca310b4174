package coordinator

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/cluster"
	"github.com/supercut-ml/supercut/pkg/storage"
)

func pruneCommand(app *cli.App) *cobra.Command {
	var location, olderThan string
	var dryRun bool
	cmd := &cobra.Command{
		Use:   "prune --store URL",
		Short: "Free a cluster's store of what no recent run used",
		Long: `Remove the uploaded files and the features that no recent run used. It is safe
beside a running job, and touches no model, checkpoint or other file.`,
		Example: "  coordinator prune --store s3://scans/work --older-than 7d --dry-run",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := cli.Require(cmd, "store"); err != nil {
				return err
			}
			age, ok := parseAge(olderThan)
			if !ok {
				return cli.Usagef("--older-than must be a time such as 30d, 12h or 0s, not %q", olderThan)
			}
			store, err := storage.Open(cmd.Context(), location)
			if err != nil {
				return err
			}
			pruned, err := cluster.Prune(cmd.Context(), store, time.Now().Add(-age), dryRun)
			for _, warning := range pruned.Warnings {
				app.Log.Warn(warning)
			}
			return cli.Print(app, pruned, err, describePruned)
		},
	}
	cmd.Flags().StringVar(&location, "store", "", "the cluster's store: a `URL` such as s3://BUCKET/PREFIX, or a folder")
	cmd.Flags().StringVar(&olderThan, "older-than", "30d", "keep what a run has used within this `TIME`, such as 30d or 12h")
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "only say how much would go")
	cmd.Flags().String("redis", "", "accepted and ignored: the store has all that prune needs")
	return cmd
}

// parseAge reads a Go duration, or a number of days.
func parseAge(text string) (age time.Duration, ok bool) {
	if number, inDays := strings.CutSuffix(text, "d"); inDays {
		days, err := strconv.ParseFloat(number, 64)
		return time.Duration(min(days, 100_000) * 24 * float64(time.Hour)), err == nil && days >= 0
	}
	age, err := time.ParseDuration(text)
	return age, err == nil && age >= 0
}

func describePruned(w io.Writer, p cluster.Pruned) {
	format := "Removed %d objects (%s), and kept %d (%s).\n"
	if p.DryRun {
		format = "Would remove %d objects (%s), and keep %d (%s).\n"
	}
	fmt.Fprintf(w, format, p.Removed, humanize.Bytes(uint64(p.RemovedBytes)), p.Kept, humanize.Bytes(uint64(p.KeptBytes)))
}
