package model

import (
	"fmt"
	"slices"
)

// KeepLargest is the value of Model.Keep that leaves one connected object in a mask.
const KeepLargest = "largest"

// KeepChoices are the values that Model.Keep may have.
var KeepChoices = []string{KeepLargest, "all"}

// CheckKeep accepts one of KeepChoices, or nothing.
func CheckKeep(keep string) error {
	if keep != "" && !slices.Contains(KeepChoices, keep) {
		return fmt.Errorf("--keep %q: use largest or all", keep)
	}
	return nil
}
