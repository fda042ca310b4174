package cli

import (
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// applyEnvironment gives each flag that is not on the command line the value of
// its variable, such as SUPERCUT_MAX_ROUNDS. Those flags do not count as Changed.
func applyEnvironment(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(f *pflag.Flag) {
		variable := "SUPERCUT_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		value := os.Getenv(variable)
		if f.Changed || value == "" || f.Name == "help" || f.Name == "version" {
			return
		}
		if f.Value.Set(value) != nil { // the value may be a secret, so it is not quoted
			err = Usagef("%s is not a valid value for --%s", variable, f.Name)
		}
	})
	return err
}

// Require refuses a command whose named text flags are empty.
func Require(cmd *cobra.Command, names ...string) error {
	for _, name := range names {
		if cmd.Flags().Lookup(name).Value.String() == "" {
			return Usagef("--%s is required", name)
		}
	}
	return nil
}
