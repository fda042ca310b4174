package dataset

import (
	"context"
	"slices"
	"strings"

	"github.com/supercut-ml/supercut/pkg/storage"
)

// IsImageName reports whether a file is named as an image or a mask is.
func IsImageName(name string) bool {
	_, extension := splitExtension(name)
	return extension != ""
}

func roleFolders() []string {
	return slices.Concat(imageRole.folders, maskRole.folders, strokeRole.folders, []string{testImages, testMasks})
}

func inFolder(key string, folders []string) bool {
	name, _, nested := strings.Cut(key, "/")
	return nested && slices.Contains(folders, strings.ToLower(name))
}

// InRoleFolder reports whether a key lies in a data set's folder of images, masks or strokes.
func InRoleFolder(key string) bool { return inFolder(key, roleFolders()) }

// RoleFiles returns the keys of the image files in those folders, as far as they
// can be listed. It lists by the folders' first letters, since the store may be a
// home folder or a whole bucket.
func RoleFiles(ctx context.Context, store storage.Store) (keys []string, hasImages bool) {
	var prefixes []string
	for _, folder := range roleFolders() {
		start := folder[:min(len(folder), 3)]
		prefixes = append(prefixes, start, strings.ToUpper(start), strings.ToUpper(start[:1])+start[1:])
	}
	for _, prefix := range slices.Compact(slices.Sorted(slices.Values(prefixes))) {
		objects, _ := store.List(ctx, prefix) // a folder that may not be read is not ours to judge
		for _, object := range objects {
			if InRoleFolder(object.Key) && !isHidden(object.Key) && IsImageName(object.Key) {
				keys, hasImages = append(keys, object.Key), hasImages || inFolder(object.Key, imageRole.folders)
			}
		}
	}
	return keys, hasImages
}
