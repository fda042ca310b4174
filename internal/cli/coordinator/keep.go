package coordinator

import (
	"github.com/spf13/cobra"

	"github.com/supercut-ml/supercut/internal/model"
)

// addKeepFlag adds --keep. Its value stays empty unless the flag is given.
func addKeepFlag(cmd *cobra.Command, keep *string, byDefault string) {
	addChoice(cmd, keep, "keep", "", "`WHICH` connected objects of a predicted mask to keep: %s (default: "+byDefault+")", model.KeepChoices)
}
