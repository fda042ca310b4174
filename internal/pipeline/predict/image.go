package predict

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"strings"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/model"
	"github.com/supercut-ml/supercut/internal/pipeline"
	"github.com/supercut-ml/supercut/internal/raster"
	"github.com/supercut-ml/supercut/internal/task"
	"github.com/supercut-ml/supercut/pkg/storage"
)

func (r Request) predictImage(ctx context.Context, s pipeline.Session, m *model.Model, result *Result) (err error) {
	image, voxels, err := pipeline.PairOf(ctx, r.Image)
	if err != nil {
		return err
	}
	source := task.Source{Name: image, Image: task.File{Name: image}, ImageData: task.File{Name: voxels}, Strokes: task.File{Name: r.Data.Patterns.Strokes}}
	if r.Data.Patterns.Region != "" {
		region := dataset.Extra[task.File]{Role: dataset.RoleRegion}
		if region.File.Name, region.Data.Name, err = pipeline.PairOf(ctx, r.Data.Patterns.Region); err != nil {
			return err
		}
		source.More = append(source.More, region)
	}
	folder, key := filepath.Split(r.Out)
	stem := strings.TrimSuffix(key, ".gz")
	stem = strings.TrimSuffix(stem, filepath.Ext(stem))
	overlay := stem + "-overlay.png"
	keys := append(r.extraKeys(overlay, stem), key)
	var guard pipeline.Guard
	guard.Protect(r.Model)
	for _, file := range source.Files() {
		guard.Protect(file.Name)
	}
	out, err := guard.OpenOutput(ctx, "predict", cmp.Or(folder, "."), image, keys)
	if err == nil {
		err = r.checkTable(ctx, &guard, out, keys)
	}
	if err != nil {
		return err
	}
	defer out.Close(ctx, &err)
	if ctx, err = s.Start(ctx, ""); err != nil {
		return err
	}
	for _, file := range source.Slots() {
		if name := file.Name; name != "" {
			if file.Hash, err = s.Executor.Share(ctx, func(ctx context.Context) ([]byte, error) { return storage.ReadFile(ctx, name) }); err != nil {
				return err
			}
		}
	}
	want := r.wanted()
	want.Runs = true
	return s.Predict(ctx, m, []task.Item{{Source: source}}, r.Data.Read, want, func(_ int, p task.Prediction) error {
		if p.Err != "" {
			return errors.New(p.Err)
		}
		var review pipeline.Review
		review.Add(p)
		result.Warnings = append(result.Warnings, s.Warn(review.Notes())...)
		if p.Mask.Data, err = encodeAs(r.Out, p, model.ClassList(m.PerClass)); err == nil {
			err = put(ctx, out, p, key, overlay, stem)
		}
		result.Images, result.Files = 1, []string{r.Out}
		if err != nil {
			return err
		}
		table := objectTable{classes: model.ClassList(m.PerClass)}
		table.add(image, p)
		return table.write(ctx, r.Table)
	})
}

// encodeAs returns a predicted mask in the format that the name asks for. The
// worker's own encoding is preferred, since it has the image's geometry.
func encodeAs(name string, r task.Prediction, classes dataset.ClassList) ([]byte, error) {
	if strings.HasSuffix(strings.ToLower(name), r.Mask.Extension) {
		return r.Mask.Data, nil
	}
	if data, err := dataset.ConvertMask(name, r.Mask.Extension, r.Mask.Data); data != nil || err != nil {
		return data, err
	}
	y, err := r.Labelling()
	if err != nil {
		return nil, err
	} else if classes != nil {
		return classes.Encode(name, r.Shape, raster.Place{}, y)
	}
	return dataset.EncodeLabels(name, r.Shape, y)
}
