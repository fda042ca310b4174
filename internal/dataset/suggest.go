package dataset

import (
	"cmp"
	"context"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/supercut-ml/supercut/internal/dataset/annotation"
	"github.com/supercut-ml/supercut/internal/grid"
	"github.com/supercut-ml/supercut/pkg/storage"
)

// Suggest returns flags that would pair the files of a data set, or "". It finds
// the patterns that share the most names, and opens a file of each to see its role.
func Suggest(ctx context.Context, store storage.Store) string {
	const mostTries = 16
	s, err := newScanner(ctx, store, ScanOptions{})
	if err != nil {
		return ""
	}
	largest := slices.SortedStableFunc(slices.Values(s.documents), func(a, b string) int { return cmp.Compare(s.sizes[b], s.sizes[a]) })
	for _, key := range largest[:min(mostTries, len(largest))] {
		if coco, err := parseDocument(ctx, s, key, annotation.ParseCOCO); err == nil && coco.Outlined {
			return "--masks " + quote(key)
		}
	}
	groups := s.patternGroups()
	for _, g := range groups[:min(mostTries, len(groups))] {
		if flags := s.flagsFor(ctx, g); flags != "" {
			return flags
		}
	}
	return ""
}

// patternGroup is patterns that each match a file for every one of the names.
type patternGroup struct{ patterns, names []string }

// patternGroups returns the groups that a sample of the files belong to. Those that
// explain the most files come first, and among equals those with the longest names that have no folder.
func (s *scanner) patternGroups() (groups []patternGroup) {
	const sampled, mostRoles = 200, 16
	keys := slices.Clone(s.documents)
	for _, m := range newFolder(s.store, "", s.keys).members {
		keys = append(keys, m.key)
	}
	patterns := map[string][]string{}
	for i := 0; i < len(keys); i += 1 + len(keys)/sampled {
		for name := range namesIn(keys[i]) {
			patterns[name] = []string{}
		}
	}
	for _, key := range keys {
		for name := range namesIn(key) {
			if found := patterns[name]; found != nil && len(found) <= mostRoles {
				if pattern := generalise(key, name); !slices.Contains(found, pattern) {
					patterns[name] = append(found, pattern)
				}
			}
		}
	}
	names := map[string][]string{}
	for _, name := range slices.Sorted(maps.Keys(patterns)) {
		if found := patterns[name]; len(found) > 1 && len(found) <= mostRoles {
			names[strings.Join(found, "\x00")] = append(names[strings.Join(found, "\x00")], name)
		}
	}
	for _, joined := range slices.Sorted(maps.Keys(names)) {
		groups = append(groups, patternGroup{strings.Split(joined, "\x00"), names[joined]})
	}
	slices.SortStableFunc(groups, func(a, b patternGroup) int {
		files := func(g patternGroup) int { return len(g.patterns) * len(g.names) }
		return cmp.Or(min(2, len(b.names))-min(2, len(a.names)), files(b)-files(a),
			strings.Count(a.names[0], "/")-strings.Count(b.names[0], "/"), len(b.names[0])-len(a.names[0]))
	})
	return groups
}

var strokeWords = regexp.MustCompile(`(?i)stroke|scribble|seed`)

// flagsFor returns a group's patterns as flags, if it has both images and masks.
// Of several masks it takes the first, and one that is mostly foreground as the region.
func (s *scanner) flagsFor(ctx context.Context, g patternGroup) string {
	var images, masks, regions, strokes []string
	for _, pattern := range g.patterns {
		switch share, isMask, ok := s.sampleOf(ctx, strings.ReplaceAll(pattern, "*", g.names[0])); {
		case !ok:
		case !isMask:
			images = append(images, "--images "+quote(pattern))
		case strokeWords.MatchString(pattern):
			strokes = append(strokes, "--strokes "+quote(pattern))
		case share > 0.5:
			regions = append(regions, pattern)
		default:
			masks = append(masks, pattern)
		}
	}
	if masks == nil && regions != nil {
		masks, regions = regions[:1], nil
	}
	if images == nil || masks == nil {
		return ""
	}
	flags := slices.Concat(images, []string{"--masks " + quote(masks[0])}, strokes[:min(1, len(strokes))])
	if regions != nil {
		flags = append(flags, "--region "+quote(regions[0]))
	}
	return strings.Join(flags, " ")
}

// sampleOf says whether a file looks like a mask, and how much of it is foreground.
func (s *scanner) sampleOf(ctx context.Context, key string) (share float64, isMask, ok bool) {
	if isJSON(key) {
		_, err := parseDocument(ctx, s, key, annotation.ParseLabelme)
		return 0, true, err == nil
	}
	e := Entry{Image: key}
	for _, voxels := range VoxelFiles(key) {
		if _, ok := s.sizes[voxels]; ok {
			e.ImageData = voxels
		}
	}
	err := s.attachData(ctx, &e)
	files, failed := Fetch(ctx, s.store, e)
	if err != nil || failed != nil {
		return 0, false, false
	}
	r, err := Options{}.read(files.Image, files.ImageData, "")
	if err != nil {
		return 0, false, false
	}
	// A mask is flat: most of its pixels equal their neighbours, as few of an image's do
	// outside its padding. So it has few runs for each value, or few values.
	const mostLabels = 16
	values, runs, inner := r.Channels[0], 0, 0
	for start := 0; start < len(values); {
		end := runEnd(values, start)
		runs, inner, start = runs+1, inner+oneIf(values[start] != 0)*(end-start), end
	}
	few := len(countLevels(values)) <= mostLabels
	m, err := interpretMask(r, labelRules{})
	if err != nil || !few && 4*runs > inner && !m.soft {
		return 0, false, true
	}
	if share = float64(grid.Count(m.truth, grid.Foreground)) / float64(len(m.truth)); m.soft && 4*runs > len(values) {
		return 0, false, true
	}
	return share, true, true
}
