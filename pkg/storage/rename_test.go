package storage

import (
	"errors"
	"strings"
	"testing"
	"testing/synctest"
)

func TestARenameWaitsForAnOpenFileButNotForEver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		open, tries := errors.New("open"), 0
		isOpen := func(err error) bool { return errors.Is(err, open) }
		err := whileInUse(isOpen, func() error {
			if tries++; tries < 5 {
				return open
			}
			return nil
		})
		if err != nil {
			t.Error(err)
		}
		if err := whileInUse(isOpen, func() error { return open }); err == nil || !strings.Contains(err.Error(), "another program") {
			t.Errorf("got %v", err)
		}
	})
}
