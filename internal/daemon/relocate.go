package daemon

import (
	"errors"
	"os"
	"path/filepath"
	"slices"

	"floppyd/internal/api"
	"floppyd/internal/store"
)

// Relocate lets move rename or remove an image, unless the drive has a use for it.
func (d *Daemon) Relocate(file string, move func() (to string, err error)) error {
	_, err := d.request(func() ([]string, error) {
		if use := d.useOf(file); use != "" {
			return nil, api.Errorf(api.CodeConflict, "%s is %s", filepath.Base(file), use)
		}
		err := store.Relocate(file, d.cfg.StateDir, move)
		switch {
		case errors.Is(err, store.ErrInUse):
			return nil, withCode(err)
		case errors.Is(err, store.ErrHistoryLeft):
			d.warn("%v", err)
			return nil, nil
		}
		return nil, err
	})
	return err
}

// useOf says what keeps a file where it is, and the remedy. It is "" if nothing does.
func (d *Daemon) useOf(file string) string {
	wanted, _ := os.Stat(file)
	isFile := func(path string) bool {
		info, _ := os.Stat(path)
		return os.SameFile(info, wanted)
	}
	isEntry := func(e *entry) bool { return e != nil && isFile(e.Path) }
	switch holder := d.holder(file); {
	case holder != nil && holder != d.disk:
		return "still being saved; try again once it is"
	case holder != nil, d.disk != nil && isEntry(d.disk.entry):
		return "in the drive; eject it first"
	case slices.ContainsFunc(d.queue, isEntry):
		return "in the queue; take it out first"
	case isEntry(d.boot):
		return "the disk that --reinsert puts back; start floppyd with another first"
	case slices.ContainsFunc(d.cfg.HardDisks, isFile):
		return "in use as a hard disk; start floppyd without it first"
	}
	return ""
}
