package train

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/supercut-ml/supercut/internal/features/unet"
	"github.com/supercut-ml/supercut/internal/task"
)

// Identity is what has to stay the same for a run to be resumed.
type Identity struct {
	// Settings has each flag's value; one that is absent was not set.
	Settings map[string]string
	Examples []ExampleID
}

// ExampleID is an example's name, and its files' hashes as Source.Hashes lists them.
type ExampleID struct {
	Name  string
	Files []task.Hash
}

// Identity describes a run on the data with resolved settings. C is not part of
// it, because its default is known only later.
func (d *Data) Identity(s Settings) Identity {
	id := Identity{Settings: d.flagsOf(s)}
	for _, item := range d.Items {
		id.Examples = append(id.Examples, exampleID(item))
	}
	return id
}

func exampleID(item task.Item) ExampleID { return ExampleID{item.Source.Name, item.Source.Hashes()} }

func (d *Data) flagsOf(s Settings) map[string]string {
	flags := map[string]string{
		"--loss": s.Loss.Name(), "--features": s.Features, "--pairwise": s.Pairwise, "--solver": s.Solver,
		"--tol": fmt.Sprint(s.Tolerance), "--pixels": fmt.Sprint(d.Pixels),
		"--foreground": d.Read.Foreground.String(), "--ignore": d.Read.Ignore.String(), "--alpha": d.Read.Alpha, "--classes": d.Read.Classes.String(),
		"--stroke-values": d.Read.StrokeValues, "--slice": d.Read.Slice, "--axes": d.Read.Axes,
	}
	if flags["--group"] = s.Group; s.Auto {
		flags["--loss"], flags["--metric"] = "auto", s.Metric
	}
	if s.Features == unet.V1.Name {
		flags["--effort"] = fmt.Sprint(d.Effort)
	}
	return flags
}

// Differs names the first change since an earlier run, if there is one.
func (id Identity) Differs(before Identity) error {
	was := map[string][]task.Hash{}
	for _, example := range before.Examples {
		was[example.Name] = example.Files
	}
	for _, example := range id.Examples {
		files, ok := was[example.Name]
		if !ok {
			return fmt.Errorf("image %q has been added", example.Name)
		}
		for k, part := range []string{"image", "image", "mask", "mask", "stroke"} {
			if k >= len(files) || files[k] != example.Files[k] {
				return fmt.Errorf("the %s file of %q has changed", part, example.Name)
			}
		}
		if !slices.Equal(files, example.Files) {
			return fmt.Errorf("the further channels, further masks or region of %q have changed", example.Name)
		}
		delete(was, example.Name)
	}
	if len(was) > 0 {
		return fmt.Errorf("image %q has been removed", slices.Min(slices.Collect(maps.Keys(was))))
	}
	if !slices.EqualFunc(id.Examples, before.Examples, func(a, b ExampleID) bool { return a.Name == b.Name }) {
		return errors.New("the order of the images has changed")
	}
	var changes []string
	for _, flag := range slices.Sorted(maps.Keys(id.Settings)) {
		if now, then := id.Settings[flag], before.Settings[flag]; now != then {
			changes = append(changes, fmt.Sprintf("%s was %s and is now %s", flag, cmp.Or(then, "unset"), cmp.Or(now, "unset")))
		}
	}
	if changes != nil {
		return errors.New(strings.Join(changes, "; "))
	}
	return nil
}
