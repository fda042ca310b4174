package coordinator

import (
	"cmp"
	"fmt"
	"io"
	"os/exec"
	"runtime"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/serve"
	"github.com/supercut-ml/supercut/internal/serve/workspace"
	"github.com/supercut-ml/supercut/pkg/losses"
)

func serveCommand(app *cli.App) *cobra.Command {
	var r serve.Request
	var backend cli.Backend
	var loss string
	var noBrowser bool
	cmd := &cobra.Command{
		Use:   "serve --data DIR",
		Short: "Paint strokes in the browser, accept the masks, and train on them",
		Long: `Open a page on which you paint strokes, and the mask follows. Accepted masks
and strokes are saved in DIR, which may start as a plain folder of images.
Models that you train there go to DIR/supercut-models. Ctrl-C stops the server.`,
		Example: `  coordinator serve --data photos
  coordinator serve --data scans --model model.json --listen 127.0.0.1:8080 --no-browser`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if r.Settings.Auto = loss == "auto"; loss != "" && !r.Settings.Auto {
				r.Settings.Loss, err = losses.Parse(loss)
			}
			if err := cmp.Or(cli.Require(cmd, "data"), cli.Usage(cmp.Or(err, serve.CheckListen(r.Listen))), checkFlags(r.Data, r.Pixels, r.Settings)); err != nil {
				return err
			}
			r.OnListen = func(result serve.Result) error {
				if !noBrowser && openBrowser(result.URL) != nil {
					app.Log.Info("no browser could be started; open the URL yourself")
				}
				return cli.Print(app, result, nil, func(w io.Writer, result serve.Result) {
					fmt.Fprintf(w, "%s: %s; Ctrl-C stops\n%s\n", r.Data.Location, plural(result.Images, "image"), result.URL)
				})
			}
			return serve.Run(cmd.Context(), app.Session(&backend), r)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	addDataFlags(flags, &r.Data)
	flags.StringVar(&r.Model, "model", "", "start with this `MODEL` (default: the last one trained in DIR, or none)")
	flags.StringVar(&r.Listen, "listen", serve.DefaultListen, "listen at this loopback `HOST:PORT`")
	flags.BoolVar(&noBrowser, "no-browser", false, "only print the URL")
	addChoice(cmd, &r.Settings.Features, "features", "", "feature `RECIPE` that Train offers first: %s", features.Names())
	flags.StringVar(&loss, "loss", "", "`LOSS` that Train uses (default: as for train)")
	flags.IntVar(&r.Pixels, "pixels", 0, fmt.Sprintf("cut and train at no more than about `N` pixels an image (default %d)", workspace.DefaultPixels))
	addEffortFlag(flags, &r.Settings.Effort)
	// The backend's own --listen, for metrics, gives way to the page's.
	backendFlags := pflag.NewFlagSet("", pflag.ContinueOnError)
	backend.AddFlags(backendFlags)
	flags.AddFlagSet(backendFlags)
	return cmd
}

func openBrowser(url string) error {
	cmd := exec.Command("xdg-open", url)
	switch runtime.GOOS {
	case "darwin":
		cmd = exec.Command("open", url)
	case "windows":
		cmd = exec.Command("rundll32", "url.dll,FileProtocolHandler", url)
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	go func() { _ = cmd.Wait() }() // some stay as long as the browser does
	return nil
}
