package train

import (
	"fmt"
	"regexp"
)

func compileGroup(pattern string) (*regexp.Regexp, error) {
	re, err := regexp.Compile(pattern)
	if err != nil {
		return nil, fmt.Errorf("--group: %w", err)
	}
	if pattern != "" && re.NumSubexp() == 0 {
		return nil, fmt.Errorf("--group %q needs parentheses around the part of a name that a group shares, as in '^(.*)_'", pattern)
	}
	return re, nil
}

// findGroups names each image's group: the pattern's first submatch in its name.
// An image that does not match is a group of its own.
func (d *Data) findGroups(pattern string) error {
	re, err := compileGroup(pattern)
	if err != nil || pattern == "" {
		return err
	}
	var alone []string
	for _, item := range d.Items {
		name := item.Source.Name
		if match := re.FindStringSubmatch(name); match != nil && match[1] != "" {
			d.Groups = append(d.Groups, "group "+match[1])
		} else {
			d.Groups, alone = append(d.Groups, "image "+name), append(alone, name)
		}
	}
	if len(alone) == len(d.Items) {
		return fmt.Errorf("--group %q matches no image's name, such as %q", pattern, alone[0])
	} else if alone != nil {
		d.Log.Warn(fmt.Sprintf("--group does not match %d of the names, such as %q; each is a group of its own", len(alone), alone[0]))
	}
	return nil
}
