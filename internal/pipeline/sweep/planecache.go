package sweep

import (
	"slices"

	"github.com/supercut-ml/supercut/internal/pipeline/train"
	"github.com/supercut-ml/supercut/pkg/cuttingplane"
)

// planeCache is what trials with one loss and the same features have found out about
// each image. A plane depends on neither C nor the other images, so it serves
// all of them.
type planeCache map[int]train.Knowledge

func (p planeCache) of(images []int) []train.Knowledge {
	known := make([]train.Knowledge, len(images))
	for k, i := range images {
		known[k] = p[i]
	}
	return known
}

// onlyNew removes from a trial's knowledge the planes that the cache has.
func (p planeCache) onlyNew(images []int, known []train.Knowledge) []train.Knowledge {
	for k, i := range images {
		known[k].Planes = slices.DeleteFunc(known[k].Planes, func(plane cuttingplane.Plane) bool { return p.has(i, plane) })
	}
	return known
}

func (p planeCache) has(image int, plane cuttingplane.Plane) bool {
	return slices.ContainsFunc(p[image].Planes, func(other cuttingplane.Plane) bool {
		return other.Loss == plane.Loss && slices.Equal(other.Delta, plane.Delta)
	})
}

// take moves in what a trial on those images found.
func (p planeCache) take(images []int, t *trial) {
	for k, i := range images {
		p.add(i, t.Found[k])
	}
	t.Found = nil
}

func (p planeCache) add(image int, found train.Knowledge) {
	planes := p[image].Planes
	for _, plane := range found.Planes {
		if !p.has(image, plane) {
			planes = append(planes, plane)
		}
	}
	p[image] = train.Knowledge{Planes: planes, Warm: found.Warm}
}
