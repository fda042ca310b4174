package worker

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/cli"
)

// healthCommand exists because the container image has no other HTTP client.
func healthCommand() *cobra.Command {
	var address string
	cmd := &cobra.Command{
		Use:     "health --listen HOST:PORT",
		Short:   "Exit with 0 if the worker at that address can reach Redis and the store",
		Example: "  worker health --listen 127.0.0.1:9464",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := cli.Require(cmd, "listen"); err != nil {
				return err
			}
			return checkReady(cmd.Context(), address)
		},
	}
	cmd.Flags().StringVar(&address, "listen", "", "the worker's own --listen: `HOST:PORT`")
	return cmd
}

func checkReady(ctx context.Context, address string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+address+"/readyz", nil)
	if err != nil {
		return cli.Usagef("--listen must be HOST:PORT, not %q", address)
	}
	direct := http.Client{Timeout: 5 * time.Second, Transport: &http.Transport{}} // with no proxy
	response, err := direct.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		cause, _ := io.ReadAll(io.LimitReader(response.Body, 500))
		return fmt.Errorf("not ready: %s", strings.TrimSpace(string(cause)))
	}
	return nil
}
