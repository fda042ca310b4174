package serve

import (
	"encoding/json"
	"errors"
	"fmt"
	"image/jpeg"
	"image/png"
	"io"
	"net/http"
	"strconv"

	"github.com/supercut-ml/supercut/internal/serve/workspace"
)

// largePicture is the size from which PNG would take seconds to encode.
const largePicture = 3_000_000

// command is the body of any POST. A route reads the fields that it needs.
type command struct {
	Revision string           `json:"revision"`
	Slice    int              `json:"slice"`
	Edits    []workspace.Edit `json:"edits"`
	Recipe   string           `json:"recipe"`
}

// routes names images only by their IDs, so no request holds a path.
func routes(ws *workspace.Workspace) http.Handler {
	mux := http.NewServeMux()
	handle := func(pattern string, answer func(r *http.Request, c command) (any, error)) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			var reply any
			c, err := readCommand(r)
			if err == nil {
				reply, err = answer(r, c)
			}
			respond(w, reply, err)
		})
	}
	status := func(err error) (any, error) { return ws.Status(), err }
	handle("GET /api/status", func(*http.Request, command) (any, error) { return status(nil) })
	handle("POST /api/rescan", func(r *http.Request, _ command) (any, error) { return status(ws.Rescan(r.Context())) })
	handle("POST /api/train", func(_ *http.Request, c command) (any, error) { return status(ws.Train(c.Recipe)) })
	handle("POST /api/rank", func(*http.Request, command) (any, error) { return status(ws.Rank()) })
	handle("POST /api/cancel", func(*http.Request, command) (any, error) { ws.Cancel(); return status(nil) })
	handle("GET /api/images", func(*http.Request, command) (any, error) { return ws.Images(), nil })
	handle("GET /api/images/{id}", func(r *http.Request, _ command) (any, error) {
		return ws.View(r.Context(), r.PathValue("id"), number(r, "slice"))
	})
	handle("POST /api/images/{id}/edit", func(r *http.Request, c command) (any, error) {
		return ws.Edit(r.Context(), r.PathValue("id"), c.Revision, c.Edits, c.Slice)
	})
	handle("POST /api/images/{id}/accept", func(r *http.Request, c command) (any, error) {
		return ws.Accept(r.Context(), r.PathValue("id"), c.Revision, c.Slice)
	})
	mux.HandleFunc("GET /api/images/{id}/picture", func(w http.ResponseWriter, r *http.Request) {
		picture, err := ws.Picture(r.Context(), r.PathValue("id"), number(r, "slice"), number(r, "channel"))
		switch {
		case err != nil:
			respond(w, nil, err)
		case picture.Bounds().Dx()*picture.Bounds().Dy() > largePicture:
			_ = jpeg.Encode(w, picture, &jpeg.Options{Quality: 95}) // it fails only if the browser has gone
		default:
			_ = (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(w, picture)
		}
	})
	mux.Handle("GET /page/{file}", http.FileServerFS(page))
	return mux
}

// number returns a parameter of the query, or −1 if it is none.
func number(r *http.Request, name string) int {
	n, err := strconv.Atoi(r.URL.Query().Get(name))
	if err != nil {
		return -1
	}
	return n
}

func readCommand(r *http.Request) (c command, err error) {
	body, err := io.ReadAll(r.Body)
	if err == nil && len(body) > 0 {
		if err = json.Unmarshal(body, &c); err != nil {
			err = fmt.Errorf("%w: %w", workspace.ErrRefused, err)
		}
	}
	return c, err
}

func respond(w http.ResponseWriter, reply any, err error) {
	w.Header().Set("Content-Type", "application/json")
	if err != nil {
		w.WriteHeader(statusOf(err))
		reply = map[string]string{"error": err.Error()}
	}
	_ = json.NewEncoder(w).Encode(reply) // it fails only if the browser has gone
}

func statusOf(err error) int {
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return http.StatusRequestEntityTooLarge
	}
	switch {
	case errors.Is(err, workspace.ErrNoImage):
		return http.StatusNotFound
	case errors.Is(err, workspace.ErrStale):
		return http.StatusConflict
	case errors.Is(err, workspace.ErrRefused):
		return http.StatusBadRequest
	}
	return http.StatusInternalServerError
}
