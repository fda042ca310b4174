//go:build !windows

package storage

// inUse is false where an open file can be replaced.
func inUse(error) bool { return false }
