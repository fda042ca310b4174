package cli

import (
	"os"

	"golang.org/x/sys/windows"
)

// enableEscapes switches on a console's escape codes, and reports whether it has them.
func enableEscapes(f *os.File) bool {
	var mode uint32
	console := windows.Handle(f.Fd())
	return windows.GetConsoleMode(console, &mode) == nil && windows.SetConsoleMode(console, mode|windows.ENABLE_VIRTUAL_TERMINAL_PROCESSING) == nil
}
