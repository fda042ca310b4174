package dataset

import (
	"context"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/supercut-ml/supercut/internal/dataset/annotation"
)

// findImages returns the usual folder of images, or a folder for each channel.
func (s *scanner) findImages(keys []string, manifest *annotation.Manifest) ([]*folder, error) {
	images, err := findFolder(s.store, keys, imageRole)
	if images == nil && err == nil {
		images = newFolder(s.store, "", slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return strings.Contains(key, "/") }))
	}
	if err == nil && images.members == nil {
		images, err = findFolder(s.store, keys, imageRole.in(testImages))
	}
	if err != nil {
		return nil, err
	} else if images == nil {
		return nil, fmt.Errorf("%s: %w; a data set has the folders images/, masks/ and optionally strokes/, or --images says where they are",
			s.store.Location(""), ErrNoImages)
	}
	channels := splitChannels(images)
	if len(channels) < 2 || !s.hasChannelFiles(keys, images, manifest) {
		return []*folder{images}, nil
	} else if manifest != nil && manifest.Channels > 0 && manifest.Channels != len(channels) {
		return nil, fmt.Errorf("%s names %d channels, but %s has files for %d; --images picks them",
			s.store.Location(s.set.Annotations[0]), manifest.Channels, s.store.Location(images.prefix), len(channels))
	}
	return channels, nil
}

var channelSuffix = regexp.MustCompile(`^(.+)(_\d{4})$`)

// splitChannels sorts files named NAME_0000, NAME_0001 and so on into a folder for
// each number. It returns none if there is no first channel.
func splitChannels(images *folder) (channels []*folder) {
	bySuffix := map[string]*folder{}
	for _, m := range images.members {
		parts := channelSuffix.FindStringSubmatch(m.stem)
		if parts == nil {
			return nil
		}
		suffix := parts[2]
		if m.stem = parts[1]; bySuffix[suffix] == nil {
			bySuffix[suffix] = &folder{store: images.store, prefix: images.prefix + "*" + suffix}
		}
		bySuffix[suffix].members = append(bySuffix[suffix].members, m)
	}
	for _, suffix := range slices.Sorted(maps.Keys(bySuffix)) {
		if bySuffix["_0000"] != nil {
			channels = append(channels, bySuffix[suffix])
		}
	}
	return channels
}

// hasChannelFiles tells channels from images that are merely numbered. The model
// knows; or else the masks, which are named for a case or for each file; or else
// nnU-Net's names for the folder.
func (s *scanner) hasChannelFiles(keys []string, images *folder, manifest *annotation.Manifest) bool {
	if s.opts.FilesPerImage > 0 {
		return s.opts.FilesPerImage > 1
	}
	if masks, _ := findFolder(s.store, keys, s.maskRole(images)); masks != nil { // its error comes later
		var stems []string
		for _, m := range images.members {
			stems = append(stems, m.stem)
		}
		named := slices.Collect(maps.Keys(masks.match(newNameIndex(stems), maskRole).byImage))
		return named != nil && !slices.ContainsFunc(named, func(stem string) bool { return !strings.HasSuffix(stem, "_0000") })
	}
	name := strings.ToLower(path.Base(strings.ReplaceAll(s.store.Location(images.prefix), `\`, "/")))
	return manifest != nil && manifest.Channels > 1 || name == "imagestr" || name == testImages
}

// maskRole says in which folders the masks of those images may be.
func (s *scanner) maskRole(images *folder) role {
	if strings.HasPrefix(strings.ToLower(images.prefix), testImages+"/") {
		return maskRole.in(testMasks)
	}
	return maskRole
}

func (s *scanner) findStrokes(keys []string) error {
	if s.strokes == nil {
		f, err := findFolder(s.store, keys, strokeRole)
		if f == nil {
			return err
		}
		s.strokes = f.match(s.index, strokeRole)
	}
	if len(s.strokes.byImage) == 0 { // strokes are optional, so going on would silently train without them
		return fmt.Errorf("%s: no file there is named after an image; for one, %q matches none",
			s.store.Location(s.strokes.prefix), path.Base(s.strokes.members[0].key))
	}
	return nil
}

// findMasks looks for the usual folder, and then for labelme's files, unless the masks are known.
func (s *scanner) findMasks(ctx context.Context, keys []string) error {
	r := s.maskRole(s.images[0].folder)
	if s.masks == nil {
		f, err := findFolder(s.store, keys, r)
		if f != nil {
			s.masks = []*matchedFolder{f.match(s.index, r)}
		} else if err != nil && !s.opts.IgnoreMasks {
			return err
		}
	}
	if s.opts.IgnoreMasks {
		return nil
	}
	if s.readLabelme(ctx); s.masks == nil && s.opts.NeedMasks {
		return fmt.Errorf("%s: %w; they go in masks/ (or labels/, images-gt/, labelsTr/) beside images/, or --masks says where they are",
			s.store.Location(""), ErrNoMasks)
	}
	return nil
}
