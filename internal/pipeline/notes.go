package pipeline

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/supercut-ml/supercut/internal/dataset"
	"github.com/supercut-ml/supercut/internal/task"
)

// particulars are what differs between notes of one kind: numbers and colours, and
// lists of them. Quoted patterns are matched only so that they can be kept.
var particulars = regexp.MustCompile(`\s'.*?'|(#[0-9a-f]{6}|-?[0-9][0-9.e+-]*)(, | and | more|#[0-9a-f]{6}|-?[0-9][0-9.e+-]*)*`)

// OncePerKind keeps the first note of each kind, and counts the other files that have it.
func OncePerKind(notes []string) []string {
	kept, counts, places := []string{}, []int{}, map[string]int{}
	for _, note := range notes {
		kind := particulars.ReplaceAllStringFunc(note[strings.Index(note, ": ")+1:], func(s string) string {
			if strings.HasSuffix(s, "'") {
				return s
			}
			return ""
		})
		if _, ok := places[kind]; !ok {
			places[kind], kept, counts = len(kept), append(kept, note), append(counts, -1)
		}
		counts[places[kind]]++
	}
	for k, more := range counts {
		if more > 0 {
			kept[k] += fmt.Sprintf(" (and %d more like this)", more)
		}
	}
	return kept
}

// Warn logs the notes on how files were read, once for each kind, and returns those lines.
func (s Session) Warn(notes []string) []string {
	const shown = 12
	kinds := OncePerKind(notes)
	for _, note := range kinds[:min(len(kinds), shown)] {
		s.Log.Warn(note)
	}
	if len(kinds) > shown {
		s.Log.Warn(fmt.Sprintf("there are %d more kinds of note; --json and 'coordinator inspect' list them all", len(kinds)-shown))
	}
	return kinds
}

// Notes returns the listing's warnings, and a note for each unused file outside a folder.
func (l *Listing) Notes(except string) []string {
	notes := append([]string{}, l.Warnings...)
	skipped := strings.TrimPrefix(Canonical(except)+"/", Canonical(l.Location)+"/")
	for _, file := range l.Unused {
		if except == "" || skipped == "" || !strings.HasPrefix(file.Key, skipped) {
			notes = append(notes, fmt.Sprintf("%s: it is not used; %s", l.Store.Location(file.Key), file.Advice))
		}
	}
	return notes
}

// Review gathers what is worth saying about a run's predictions.
type Review struct {
	notes     []string
	summaries []dataset.Summary
	mixed     bool // some prediction has both classes
}

// Add takes in one prediction.
func (r *Review) Add(p task.Prediction) {
	if r.notes = append(r.notes, p.Notes...); p.Err == "" && p.Summary != nil {
		r.summaries, r.mixed = append(r.summaries, *p.Summary), r.mixed || !p.OneClass
	}
}

// Notes returns the notes of each image, and those of the whole set.
func (r *Review) Notes() []string {
	notes := slices.Concat(r.notes, dataset.ReviewMasks(r.summaries))
	if len(r.summaries) > 0 && !r.mixed {
		notes = append(notes, "every prediction is of one class, outside any strokes; if that is wrong, these images may differ from the training images")
	}
	return notes
}
