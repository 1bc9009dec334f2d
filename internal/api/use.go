package api

import (
	"os"
	"slices"
)

// Use says why the computer's use of an image forbids changing it, or returns "". A disk
// that is locked, scratch or queued counts too, though it holds no lock on its file.
func (s Status) Use(path string) string {
	wanted, _ := os.Stat(path)
	same := func(other string) bool {
		info, _ := os.Stat(other)
		return os.SameFile(info, wanted)
	}
	queued := func(k Queued) bool { return same(k.Path) }
	switch {
	case s.Disk != nil && same(s.Disk.Path):
		return "it is in the drive; eject it first"
	case slices.ContainsFunc(s.Queue, queued):
		return "it is in the queue; take it out first"
	case slices.ContainsFunc(s.Unsaved, queued):
		return "the computer's last writes to it have not been saved yet; try again once they are"
	case slices.ContainsFunc(s.HardDisks, func(k HardDisk) bool { return same(k.Path) }):
		return "it is being served as a hard disk; shut the Mac down and start floppyd without it first"
	}
	return ""
}

// CheckUnused is Use as an error, which calls the image by name.
func (s Status) CheckUnused(path, name string) error {
	if use := s.Use(path); use != "" {
		return Errorf(CodeConflict, "%s cannot be changed: %s", name, use)
	}
	return nil
}
