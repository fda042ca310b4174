package cli

import "runtime/debug"

// version is set by the release script, through the linker.
var version string

// Version returns the release's name, or what the Go tool recorded of the build.
func Version() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
