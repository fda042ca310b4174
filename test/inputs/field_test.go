package inputs

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// causes has, for the cases that may settle for a message, a word that it needs.
var causes = map[string]string{
	"labels_from_one": "--pred-foreground", "field_of_view": "--region", "fourth_band_as_alpha": "--alpha",
	"lost_voxel_size": "voxel size", "twelve_bits": "12 bits", "pages_are_channels": "--axes cyx",
}

// TestFieldCases trains on each shared case, and scores its predictions as a user would.
func TestFieldCases(t *testing.T) {
	root := shared(t, "cases/field")
	if !*thorough {
		t.Skip("it trains 23 models; pass -thorough")
	}
	table := csv.NewReader(strings.NewReader(string(read(t, filepath.Join(root, "expected.tsv")))))
	table.Comma, table.LazyQuotes = '\t', true
	rows, err := table.ReadAll()
	must(t, err)
	for _, row := range rows[1:] {
		name, flags := row[0], strings.Fields(row[3])
		least, err := strconv.ParseFloat(row[4], 64)
		must(t, err)
		t.Run(name, func(t *testing.T) {
			dice, log := fieldDice(t, filepath.Join(root, name), flags)
			if t.Logf("Dice %.3f", dice); dice < least && (len(flags) > 0 || causes[name] == "" || !strings.Contains(log, causes[name])) {
				t.Errorf("Dice is %v, want %v\n%s", dice, least, log)
			}
			if len(flags) > 0 && row[5] != "as released" {
				if dice, log := fieldDice(t, filepath.Join(root, name), nil); dice < least {
					mentions(t, log, causes[name])
				}
			}
		})
	}
}

// fieldDice returns a case's score, which is 0 if training is refused, and all warnings.
func fieldDice(t *testing.T, dir string, flags []string) (float64, string) {
	t.Helper()
	in := func(name string) string { return filepath.Join(dir, name) }
	if _, err := os.Stat(in("pred")); err == nil {
		got := succeed(t, append([]string{"eval", "--data", in("test"), "--pred", in("pred")}, flags...)...)
		return got.Dice, got.log
	}
	model, out := filepath.Join(t.TempDir(), "model.json"), t.TempDir()
	training := start(t, nil, append([]string{"train", "--data", in("train"), "--out", model}, flags...)...)
	if training.Wait() != 0 {
		return 0, training.Stderr.String()
	}
	predicted := succeed(t, "predict", "--model", model, "--data", in("test"), "--out", out)
	// The predictions serve as images too, since those of a case may need flags.
	for name, data := range filesIn(t, in("truth")) {
		write(t, filepath.Join(out, "masks", name), data)
	}
	return succeed(t, "eval", "--data", out, "--pred", out).Dice, training.Stderr.String() + predicted.log
}
