package losses

import (
	"fmt"
	"regexp"
	"slices"
)

var plainName = regexp.MustCompile(`^[a-z][a-z0-9_-]*$`)

// Register lets Parse, and so the commands' --loss, find a loss of your own by its
// Name. Call it at the start of main, before anything else uses this package.
// It panics if the name is taken, or is not a lower-case letter followed by such
// letters, digits, "-" and "_".
func Register(loss Loss) {
	name := loss.Name()
	if !plainName.MatchString(name) {
		panic(fmt.Sprintf("losses: cannot register %q: a name has lower-case letters, digits, - and _", name))
	}
	if name == "auto" || slices.ContainsFunc(registry, func(e entry) bool { return e.name == name }) {
		panic(fmt.Sprintf("losses: cannot register %q: the name is taken", name))
	}
	registry = append(registry, entry{name: name, plain: loss})
}
