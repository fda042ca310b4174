package raster

import "strings"

// micrometresIn returns the length of a unit as files spell it, or 0 for what is no
// unit of length, such as "pixel".
func micrometresIn(unit string) float64 {
	if unit == "Mm" || unit == "Pm" { // OME has these too
		return 0
	}
	name := unitSpellings.Replace(strings.ToLower(strings.TrimSpace(unit)))
	return map[string]float64{
		"pm": 1e-6, "a": 1e-4, "angstrom": 1e-4, "nm": 1e-3, "um": 1, "mm": 1e3, "cm": 1e4, "dm": 1e5,
		"m": 1e6, "km": 1e9, "in": 25400, "inch": 25400, "inche": 25400,
	}[strings.TrimSuffix(name, "s")]
}

var unitSpellings = strings.NewReplacer(
	"µ", "u", "μ", "u", `\u00b5`, "u", `\u03bc`, "u", "\ufffd", "u", "å", "a", `\u00c5`, "a", `\u212b`, "a", "micron", "um",
	"meter", "m", "metre", "m", "pico", "p", "nano", "n", "micro", "u", "milli", "m", "centi", "c", "kilo", "k",
)
