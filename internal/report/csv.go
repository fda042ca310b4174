package report

import (
	"strings"
	"unicode"
)

// SpreadsheetText puts an apostrophe before a name that a spreadsheet would take for a
// formula. A name that starts with an apostrophe gets one too, so that removing
// the first always gives the name back.
func SpreadsheetText(name string) string {
	if strings.IndexAny(name, "=+-@'＝＋－＠") == 0 || strings.IndexFunc(name, unicode.IsSpace) == 0 {
		return "'" + name
	}
	return name
}
