package dataset

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Patterns say where a data set's files lie. Every * in one stands for the
// example's name. A role without a pattern is found by its folder.
type Patterns struct {
	// Images are stacked as channels, and Masks are joined. A mask pattern may be
	// the name of a COCO file, and Region the name of one file for all examples.
	Images, Masks   []string
	Strokes, Region string
}

// IsZero reports whether there is no pattern.
func (p Patterns) IsZero() bool { return len(p.Images)+len(p.Masks)+len(p.Strokes)+len(p.Region) == 0 }

// pattern is one of Patterns, and the files that it matches.
type pattern struct {
	role  role
	text  string
	parts []string // the text around the stars
	*folder
}

func (p *pattern) isCOCO() bool { return len(p.parts) == 1 && isJSON(p.text) && p.role.is(maskRole) }

// newPatterns parses the patterns, in the order of the roles.
func (s *scanner) newPatterns() (patterns []*pattern, err error) {
	given := s.opts.Patterns
	for k, texts := range [][]string{given.Images, given.Masks, {given.Strokes}, {given.Region}} {
		r := []role{imageRole, maskRole, strokeRole, regionRole}[k]
		r.suffixes = nil
		for _, text := range texts {
			if text == "" {
				continue
			}
			p := &pattern{role: r, text: s.relative(text)}
			if !strings.Contains(p.text, "*") && s.hasFolder(p.text) {
				p.text = path.Join(p.text, "*")
			}
			switch p.parts = strings.Split(p.text, "*"); {
			case path.IsAbs(p.text) || strings.HasPrefix(p.text, "../") || strings.Contains(text, "://") && p.text == path.Clean(text):
				return nil, fmt.Errorf("%s %s: a pattern lies within the data set, %s", r.flag, text, s.store.Location(""))
			case len(p.parts) == 1 && !p.isCOCO() && !r.is(regionRole):
				return nil, fmt.Errorf("%s %s: a pattern needs a * for the example's name, and quotes against the shell, as in '%s/*.png'", r.flag, text, r.folders[0])
			}
			patterns = append(patterns, p)
		}
	}
	return patterns, nil
}

// relative spells a pattern as keys are spelt. It may start with the data set's own location.
func (s *scanner) relative(text string) string {
	clean := func(text string) string { return path.Clean(norm.NFC.String(strings.ReplaceAll(text, `\`, "/"))) }
	root := clean(s.store.Location(""))
	if rest, ok := strings.CutPrefix(clean(text), root+"/"); ok && !s.hasFolder(root) {
		return rest
	}
	return clean(text)
}

func (s *scanner) hasFolder(name string) bool {
	return name == "." || slices.ContainsFunc(slices.Concat(s.keys, s.documents), func(key string) bool { return strings.HasPrefix(key, name+"/") })
}

// name returns what the stars stand for in a key, in any letter case. A pattern
// may leave out an image's extension.
func (p *pattern) name(key string) (string, bool) {
	key = norm.NFC.String(key)
	stem, _ := splitExtension(key)
	if name, ok := p.match(stem); ok || p.parts[len(p.parts)-1] == "" {
		return name, ok
	}
	return p.match(key)
}

func (p *pattern) match(text string) (string, bool) {
	stars, literal := len(p.parts)-1, len(p.text)-len(p.parts)+1
	if stars == 0 || len(text) <= literal {
		return "", strings.EqualFold(text, p.text)
	}
	name := text[len(p.parts[0]):][:(len(text)-literal)/stars]
	// The name is to be that of a predicted mask, inside the folder for those.
	valid := path.Clean("/"+name) == "/"+name && (stars == 1 || !strings.Contains(name, "/"))
	return name, valid && strings.EqualFold(text, strings.Join(p.parts, name))
}

// matchPatterns finds each pattern's files, and returns the keys that none takes.
// A file that fits several goes to the one that says most about it, so that
// '*_mask.png' takes its files from '*.png'.
func (s *scanner) matchPatterns(patterns []*pattern) (rest []string, err error) {
	members := newFolder(s.store, "", s.keys).members
	for _, key := range s.documents {
		members = append(members, member{key: key})
	}
	for _, p := range patterns {
		p.folder = &folder{store: s.store, prefix: p.text}
	}
	for _, m := range members {
		var best []*pattern
		for _, p := range patterns {
			name, ok := p.name(m.key)
			// What a verb wrote is no input, unless the pattern names its folder.
			if ok = ok && (len(p.parts) != 2 || !s.isOutput(m.key) || s.isOutput(p.parts[0]+"*")); !ok || isJSON(m.key) != (isJSON(p.text) && p.role.is(maskRole)) || best != nil && len(name) > len(m.stem) {
				continue
			} else if len(name) < len(m.stem) {
				best = nil
			}
			best, m.stem = append(best, p), name
		}
		for _, p := range best {
			p.members = append(p.members, m)
		}
		if len(best) > 1 && !best[0].role.is(best[len(best)-1].role) && best[0].role.is(imageRole) {
			return nil, fmt.Errorf("%s fits both --images '%s' and %s '%s'", s.store.Location(m.key), best[0].text, best[len(best)-1].role.flag, best[len(best)-1].text)
		} else if best == nil && !isJSON(m.key) {
			rest = append(rest, m.key, m.voxels)
		}
	}
	for _, p := range patterns {
		if p.members == nil && (!s.opts.IgnoreMasks || !p.role.is(maskRole) || p.isCOCO()) {
			return nil, fmt.Errorf("%s '%s' matches no file in %s%s", p.role.flag, p.text, s.store.Location(""), s.sample(p))
		}
	}
	return slices.DeleteFunc(rest, func(key string) bool { return key == "" }), nil
}

// sample shows a file that a pattern may have been meant for.
func (s *scanner) sample(p *pattern) string {
	keys := s.keys
	if isJSON(p.text) {
		keys = s.documents
	}
	if len(keys) == 0 {
		return ""
	}
	k := max(0, slices.IndexFunc(keys, func(key string) bool { return strings.HasPrefix(key, p.parts[0]) }))
	return fmt.Sprintf(", which has files such as %s; every * stands for the same name", keys[k])
}
