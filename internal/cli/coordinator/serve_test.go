package coordinator

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/serve"
)

func TestServePrintsItsURLAndStopsCleanly(t *testing.T) {
	dir := drawSet(t, 2)
	if end := invoke(t.Context(), "serve", "--data", dir, "--listen", "0.0.0.0:0"); end.status != 2 || !strings.Contains(end.stderr, "loopback") {
		t.Errorf("on every interface: %+v", end)
	}
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	printed, stdout := io.Pipe()
	root, app := newRoot()
	root.SetArgs([]string{"serve", "--data", dir, "--no-browser", "--json"})
	root.SetOut(stdout)
	status := make(chan int, 1)
	go func() { status <- app.Run(ctx); stdout.Close() }()
	var result serve.Result
	require(t, json.NewDecoder(printed).Decode(&result))
	response, err := http.Get(result.URL)
	require(t, err)
	response.Body.Close()
	if interrupt(); response.StatusCode != http.StatusOK || result.Images != 2 || <-status != 0 {
		t.Errorf("%+v answered %s", result, response.Status)
	}
}
