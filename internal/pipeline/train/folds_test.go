package train

import (
	"slices"
	"strings"
	"testing"

	"github.com/supercut-ml/supercut/internal/features"
	"github.com/supercut-ml/supercut/internal/task"
)

func TestFoldsKeepGroupsTogetherAndShareOutTheForeground(t *testing.T) {
	for _, c := range []struct {
		version int
		groups  string
		want    []int
	}{
		{2, "", []int{3, 2, 1, 3, 2, 1}},
		{2, "abcbba", []int{2, 1, 3, 1, 1, 2}},
		{2, "aaaaaa", make([]int, 6)},
		{2, "", make([]int, 4)},
		{1, "", make([]int, 6)},
	} {
		d := &Data{Items: make([]task.Item, len(c.want))}
		for i := range d.Items {
			d.Facts = append(d.Facts, task.Facts{Foreground: i})
		}
		if c.groups != "" {
			d.Groups = strings.Split(c.groups, "")
		}
		var got []int
		for _, item := range d.WithFolds(features.Recipe{Name: "context", Version: c.version}).Items {
			got = append(got, item.Source.Fold)
		}
		if !slices.Equal(got, c.want) || d.Items[0].Source.Fold != 0 {
			t.Errorf("version %d, groups %q: folds %v, want %v", c.version, c.groups, got, c.want)
		}
	}
}
