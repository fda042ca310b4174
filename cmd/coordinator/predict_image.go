package main

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"path/filepath"
	"strings"

	"github.com/supercut-ml/supercut/internal/cli"
	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

func (o *predictOptions) predictImage(ctx context.Context, session train.Session, m *model.Model, image string, result *predictResult) error {
	if err := checkMaskOutput(o.out, image, o.strokes); err != nil {
		return err
	}
	source, err := shareImage(ctx, session.Executor, image, o.strokes)
	if err != nil {
		return err
	}
	want := train.Request{Mask: true, Runs: true, Overlay: o.overlay}
	return session.Predict(ctx, m, []task.Item{{Source: source}}, o.data.read, want, func(_ int, r task.Prediction) error {
		if r.Err != "" {
			return errors.New(r.Err)
		}
		data, err := encodeAs(o.out, r)
		if err == nil {
			err = storage.WriteFile(ctx, o.out, data)
		}
		result.Images, result.Files = 1, []string{o.out}
		if err != nil || r.Overlay == nil {
			return err
		}
		stem := strings.TrimSuffix(o.out, ".gz")
		return storage.WriteFile(ctx, strings.TrimSuffix(stem, filepath.Ext(stem))+"-overlay"+r.Overlay.Extension, r.Overlay.Data)
	})
}

// checkMaskOutput refuses a name that is no mask's, or that is an input's.
func checkMaskOutput(out string, inputs ...string) error {
	if _, err := dataset.EncodeLabels(out, grid.Shape{Width: 1, Height: 1, Depth: 1}, []uint8{0}); err != nil {
		return cli.Usagef("--out %w", err)
	}
	for _, input := range inputs {
		if samePlace(input, out) {
			return cli.Usagef("--out would overwrite %s", input)
		}
	}
	return nil
}

func shareImage(ctx context.Context, executor task.Executor, image, strokes string) (source task.Source, err error) {
	image, voxels := pairOf(ctx, image)
	source = task.Source{Name: image, Image: task.File{Name: image}, ImageData: task.File{Name: voxels}, Strokes: task.File{Name: strokes}}
	for _, file := range []*task.File{&source.Image, &source.ImageData, &source.Strokes} {
		if name := file.Name; name != "" && err == nil {
			file.Hash, err = executor.Share(ctx, func(ctx context.Context) ([]byte, error) { return storage.ReadFile(ctx, name) })
		}
	}
	return source, err
}

// encodeAs returns a predicted mask in the format that the name asks for. The
// worker's own encoding is preferred, since it has the image's geometry.
func encodeAs(name string, r task.Prediction) ([]byte, error) {
	switch lower := strings.ToLower(name); {
	case strings.HasSuffix(lower, r.Mask.Extension):
		return r.Mask.Data, nil
	case strings.HasSuffix(lower+".gz", r.Mask.Extension):
		inflated, err := gzip.NewReader(bytes.NewReader(r.Mask.Data))
		if err != nil {
			return nil, err
		}
		return io.ReadAll(inflated)
	}
	y := make([]uint8, r.Shape.Len())
	if err := grid.DecodeRuns(r.Runs, y); err != nil {
		return nil, err
	}
	return dataset.EncodeLabels(name, r.Shape, y)
}
