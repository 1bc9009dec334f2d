package store

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"floppyd/diskimage"
	"floppyd/internal/safefile"
)

const (
	// syncDelay gathers writes, to spare a memory card. It leaves more than half
	// of the promised 250 ms to the sync itself.
	syncDelay = 100 * time.Millisecond
	// barrierPatience is how long writes wait for a sync that should come before
	// them. Past that, the chance of a power cut during this one sync weighs less
	// than holding the only copy of a write in a process that can be killed.
	barrierPatience = 50 * time.Millisecond
)

// syncs follows patches from the file to the medium. They are remembered until
// then because Linux may drop the data of a failed sync, and let the next succeed.
type syncs struct {
	unsynced     []diskimage.Patch
	syncing      []diskimage.Patch
	syncDue      <-chan time.Time // nil unless a sync is planned
	syncResult   chan error       // nil unless one is running
	nameUnsynced bool             // the file is new, and its folder not synced yet
}

// save brings the file up to date.
//
// A power cut among patches harms at most what they were writing, as
// diskimage.Update promises. A new file is synced before it gets its name, so a
// cut leaves the old file or the new one.
func (s *saver) save() error {
	if s.rewrite || len(s.patches) > 0 || s.moveReason != "" {
		s.identity.Writing()
		err := s.write()
		if s.abandonIfInterfered(err) {
			err = s.write()
		}
		s.identity.wrote(s.backing.seen, s.backing.fingerprint)
		if err != nil {
			return err
		}
	}
	if s.nameUnsynced {
		if err := s.backing.syncName(); err != nil {
			return err
		}
		s.nameUnsynced = false
	}
	s.queue.saved.Store(s.queue.taken.Load())
	return nil
}

func (s *saver) write() error {
	switch {
	case s.moveReason != "":
		return s.moveAside()
	case s.rewrite:
		return s.replace()
	}
	var patience <-chan time.Time
	if slices.ContainsFunc(s.patches, func(p diskimage.Patch) bool { return p.Sync }) {
		patience = time.After(barrierPatience)
	}
	for len(s.patches) > 0 {
		p := s.patches[0]
		if err := s.backing.write(p); err != nil {
			return err
		}
		s.patches, s.unsynced = s.patches[1:], append(s.unsynced, p)
		if s.syncDue == nil {
			s.syncDue = time.After(syncDelay)
		}
		if p.Sync && patience != nil {
			if err := s.awaitSync(patience); err != nil {
				return err
			}
			if !s.synced() {
				patience = nil // used up
			}
		}
	}
	return nil
}

func (s *saver) replace() error {
	s.forgetSyncs()
	err := s.backing.replace(s.image.Bytes())
	if displaced, ok := errors.AsType[*safefile.DisplacedError](err); ok {
		// With that, the undo copy is kept: it is all that is left of the old file.
		path := s.status.Path
		if s.lost = errDeleted; displaced.Hidden || s.continueIn(displaced.Path) != nil {
			return errDeleted
		}
		s.notify(Warning, "%s: the file system dropped it while it was being replaced, as an SMB share does if another program "+
			"has it open; the disk in the drive is now saved as %s", path, displaced.Path)
		return nil
	}
	if err == nil {
		s.startAfresh()
	} else if irreplaceable(err) {
		s.planMove(fmt.Errorf("the file has to be replaced, and cannot be (%w)", safefile.Cause(err)))
		return s.moveAside()
	}
	return err
}

// startAfresh notes that the backing file is a new one that lacks nothing.
func (s *saver) startAfresh() {
	s.patches, s.rewrite, s.moveReason, s.lost = nil, false, "", nil
	s.nameUnsynced = true
}

// saveAndSync is save, waiting for the medium. Only that proves a failure over.
func (s *saver) saveAndSync() error {
	err := s.save()
	if err == nil {
		err = s.awaitSync(nil)
	}
	if err == nil && s.status.Err != nil {
		s.backing.doubtful, s.status.Err = false, nil
		s.publish()
		s.notify(Info, "%s is saved again, and nothing was lost", s.status.Path)
	}
	return err
}

// finish leaves the file complete, durable and with its checksums right.
func (s *saver) finish() error {
	if err := s.saveAndSync(); err != nil {
		return err
	}
	s.seal()
	return s.saveAndSync()
}

func (s *saver) synced() bool { return len(s.unsynced) == 0 && s.syncResult == nil }

// startSync syncs in the background, so that a slow medium delays no write.
func (s *saver) startSync() {
	if s.syncResult != nil || len(s.unsynced) == 0 {
		return
	}
	fsys, file, result := s.backing.fsys, s.backing.file, make(chan error, 1)
	s.syncing, s.unsynced, s.syncDue, s.syncResult = s.unsynced, s.syncing[:0], nil, result
	go func() { result <- fsys.Sync(file) }()
}

func (s *saver) finishSync(err error) error {
	if err != nil {
		s.patches = slices.Concat(s.syncing, s.unsynced, s.patches)
		s.unsynced, s.backing.doubtful = nil, true
	} else {
		s.image.Recycle(s.syncing)
	}
	s.syncing, s.syncResult = s.syncing[:0], nil
	if s.syncDue == nil {
		s.startSync() // if one fell due meanwhile
	}
	return err
}

// awaitSync returns when all that was written is durable, or at the limit, if any.
func (s *saver) awaitSync(limit <-chan time.Time) error {
	for !s.synced() {
		s.startSync()
		select {
		case err := <-s.syncResult:
			if err := s.finishSync(err); err != nil {
				return err
			}
		case <-limit:
			return nil
		}
	}
	return nil
}

// forgetSyncs is for a file that is about to be left, with all that it holds
// either synced or due to be written to its successor.
func (s *saver) forgetSyncs() {
	s.awaitSync(nil)
	s.syncDue = nil
}
