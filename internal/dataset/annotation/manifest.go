package annotation

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// ErrNotManifest is the error for a dataset.json that some other program wrote.
var ErrNotManifest = errors.New(`it has no object "labels", as nnU-Net's and the Decathlon's have`)

// Manifest is the dataset.json of nnU-Net or of the Medical Segmentation Decathlon.
type Manifest struct {
	// Classes are in order of label. A name that stands for several labels, as one of
	// nnU-Net's regions does, has an entry for each, after those of single labels.
	Classes []Class
	// Ignore has the label that marks unknown pixels, if there is one.
	Ignore   []int
	Channels int
	Cases    []ListedCase
}

// ListedCase has the paths of a training case, relative to the manifest. Only
// nnU-Net names it.
type ListedCase struct {
	Name   string
	Images []string
	Mask   string
}

// oneOrMore is a list, which is also written as its one element.
type oneOrMore []text

func (l *oneOrMore) UnmarshalJSON(data []byte) error {
	if data[0] == '[' {
		return json.Unmarshal(data, (*[]text)(l))
	}
	*l = make(oneOrMore, 1)
	return json.Unmarshal(data, &(*l)[0])
}

type manifestCase struct {
	Image  oneOrMore `json:"image"`
	Images oneOrMore `json:"images"`
	Label  text      `json:"label"`
}

func (c manifestCase) listed(name string) ListedCase {
	listed := ListedCase{Name: name, Mask: string(c.Label)}
	for _, image := range append(c.Image, c.Images...) {
		listed.Images = append(listed.Images, string(image))
	}
	return listed
}

// ParseManifest reads a dataset.json.
func ParseManifest(data []byte) (*Manifest, error) {
	var fields map[string]json.RawMessage
	if err := decode(data, &fields); err != nil && (!json.Valid(data) || tooDeep(data) >= 0) {
		return nil, err
	}
	if !strings.HasPrefix(string(fields["labels"]), "{") {
		return nil, ErrNotManifest
	}
	var file struct {
		Labels   map[string]oneOrMore    `json:"labels"`
		Channels map[string]text         `json:"channel_names"`
		Modality map[string]text         `json:"modality"`
		Training []manifestCase          `json:"training"`
		Dataset  map[string]manifestCase `json:"dataset"`
	}
	if err := decode(data, &file); err != nil {
		return nil, err
	} else if len(file.Labels) == 0 {
		return nil, ErrNotManifest
	}
	m := &Manifest{Channels: max(len(file.Channels), len(file.Modality))}
	for _, c := range file.Training {
		m.Cases = append(m.Cases, c.listed(""))
	}
	for _, name := range slices.Sorted(maps.Keys(file.Dataset)) {
		m.Cases = append(m.Cases, file.Dataset[name].listed(name))
	}
	if slices.ContainsFunc(m.Cases, func(c ListedCase) bool { return len(c.Images) == 0 || slices.Contains(c.Images, "") }) {
		return nil, errors.New(`a training case has no "image"`)
	}
	return m, m.readLabels(file.Labels)
}

// readLabels takes names with their numbers, or the Decathlon's numbers with their names.
func (m *Manifest) readLabels(labels map[string]oneOrMore) error {
	names, swapped := slices.Sorted(maps.Keys(labels)), true
	for _, name := range names {
		_, isNumber := text(name).whole()
		swapped = swapped && isNumber && len(labels[name]) == 1
	}
	var regions []Class
	for _, name := range names {
		values := labels[name]
		if swapped {
			name, values = string(values[0]), oneOrMore{text(name)}
		}
		for _, value := range values {
			label, ok := value.whole()
			switch name = strings.TrimSpace(name); {
			case !ok:
				return fmt.Errorf(`in "labels", %.40q is %.40q, which is not a whole number`, name, value)
			case strings.EqualFold(name, "ignore"):
				m.Ignore = append(m.Ignore, label)
			case len(values) > 1:
				regions = append(regions, Class{label, name})
			default:
				m.Classes = append(m.Classes, Class{label, name})
			}
		}
	}
	m.Classes = append(m.Classes, regions...)
	slices.SortStableFunc(m.Classes, func(a, b Class) int { return cmp.Compare(a.Label, b.Label) })
	if k := slices.IndexFunc(m.Classes, func(c Class) bool { return slices.Contains(m.Ignore, c.Label) }); k >= 0 {
		return fmt.Errorf(`in "labels", %d is both %.40q and "ignore"`, m.Classes[k].Label, m.Classes[k].Name)
	}
	return nil
}
