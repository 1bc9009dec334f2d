package store

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"floppyd/diskimage"
	"floppyd/internal/safefile"
)

// upkeepInterval is how often a saver looks for changes by other programs, and
// tries again after a failure.
const upkeepInterval = 500 * time.Millisecond

// saver applies every change to the image in memory, whatever becomes of the
// file, and keeps a list of what the file still lacks.
type saver struct {
	options  Options
	queue    *queue
	image    *diskimage.Image
	backing  *backing
	identity *Identity
	undo     *undoCopy // nil if none is being kept

	written  bool // the computer has written to the disk
	wantSeal bool
	// What the file lacks, from least to most. Each makes those before it moot.
	patches    []diskimage.Patch
	rewrite    bool
	moveReason string // why the disk needs a file of another name
	syncs

	// lost is why the file is no longer ours to write, or nil.
	lost error

	status    Status
	published atomic.Pointer[Status]
	calls     chan func()
	closed    bool
	done      chan struct{}
}

func newSaver(b *backing, image *diskimage.Image, readOnly string, o Options) *saver {
	s := &saver{
		options: o, queue: newQueue(image.Disk), image: image, backing: b,
		identity: identify(b.fsys, b.path, b.seen, b.fingerprint, o),
		status:   Status{Path: b.path, ReadOnly: readOnly, Volume: image.Disk.Volume().Name},
		calls:    make(chan func()), done: make(chan struct{}),
	}
	if b.claimed {
		s.keepUndoCopy()
	}
	s.publish()
	return s
}

func (s *saver) run() {
	defer close(s.done)
	upkeep := time.NewTicker(upkeepInterval)
	defer upkeep.Stop()
	for !s.closed {
		select {
		case <-s.queue.wake:
		case <-s.syncDue:
			s.syncDue = nil
			s.startSync()
		case err := <-s.syncResult:
			s.report(s.finishSync(err))
		case <-upkeep.C:
			s.inspect(s.backing.unverified)
			if s.status.Err != nil {
				s.report(s.saveAndSync())
			}
		case call := <-s.calls:
			s.step()
			call()
			continue
		}
		s.step()
	}
}

// do runs f on the saver's goroutine, unless that has ended.
func (s *saver) do(f func()) bool {
	finished := make(chan struct{})
	select {
	case s.calls <- func() { f(); close(finished) }:
		<-finished
		return true
	case <-s.done:
		return false
	}
}

// step does whatever can be done now.
func (s *saver) step() {
	s.wantSeal = s.queue.rested.Swap(false) || s.wantSeal
	s.queue.drain(s.apply)
	if s.status.Err == nil {
		s.report(s.save())
	}
	if s.status.Err != nil || !s.wantSeal {
		return
	}
	// A checksum must not reach the medium before the data that it vouches for.
	if s.startSync(); s.synced() {
		s.seal()
		s.report(s.save())
	}
}

func (s *saver) apply(c *diskimage.Change) {
	if s.options.Scratch {
		return
	}
	update, err := s.image.Apply(c)
	if errors.Is(err, diskimage.ErrCannotHold) {
		err = s.outgrow(c, err)
	}
	if err != nil {
		s.notify(Failure, "%s: a write was not saved: %v", s.status.Path, err)
		return
	}
	s.written = true
	s.plan(update)
	if s.lost != nil {
		s.planMove(s.lost)
	} else if !s.backing.claimed {
		s.planMove(errors.New("the computer wrote to a locked disk"))
	}
}

// outgrow leaves the file in good order, and goes on in a container that holds c.
func (s *saver) outgrow(c *diskimage.Change, why error) error {
	next, err := s.image.Successor(c)
	if err != nil {
		return err
	}
	// Whatever this fails to save is in next as well.
	s.finish()
	s.image = next
	s.planMove(why)
	return nil
}

func (s *saver) plan(u diskimage.Update) {
	s.rewrite = s.rewrite || u.Rewrite
	s.patches = append(s.patches, u.Patches...)
}

func (s *saver) planMove(why error) {
	if s.moveReason == "" {
		s.moveReason = why.Error()
	}
}

func (s *saver) seal() {
	s.wantSeal = false
	s.plan(s.image.Seal())
	if name := s.image.Disk.Volume().Name; name != s.status.Volume {
		s.status.Volume = name
		s.publish()
	}
}

// inspect looks for changes by other programs. A file that cannot be examined
// is not a failure until there is something to write.
func (s *saver) inspect(thorough bool) {
	if s.lost == nil {
		s.abandonIfInterfered(s.backing.check(thorough))
	}
}

func (s *saver) abandonIfInterfered(err error) bool {
	if _, ok := errors.AsType[interference](err); !ok {
		return false
	}
	s.forgetSyncs()
	s.backing.close()
	s.lost, s.status.Changed = err, true
	s.publish()
	if s.written {
		s.planMove(err)
	} else {
		s.notify(Warning, "%s: %v; the disk in the drive stays as it was", s.status.Path, err)
	}
	return true
}

// report records how an attempt to save went.
func (s *saver) report(err error) {
	if err == nil {
		return
	}
	if s.status.Err == nil {
		s.notify(Failure, "%s cannot be saved: %v. The writes are kept in memory and the disk is locked; "+
			"make room or mend the fault, and saving resumes by itself", s.status.Path, safefile.Cause(err))
	}
	s.status.Err = fmt.Errorf("the file cannot be saved: %w", safefile.Cause(err))
	s.publish()
}

func (s *saver) snapshot() ([]byte, error) {
	switch {
	case s.written:
		return s.image.Sealed(), nil
	case s.lost == nil && s.backing.content != nil:
		return slices.Clone(s.backing.content), nil
	case s.backing.passed:
		return nil, fmt.Errorf("%s: %w", s.status.Path, errNoRename)
	}
	return os.ReadFile(s.status.Path)
}

func (s *saver) unlock() error {
	if s.status.ReadOnly == "" {
		return nil
	}
	if !s.options.Scratch && !s.backing.claimed {
		s.inspect(true)
		err := s.lost
		if s.image.ReadOnly != "" {
			err = errors.New(s.image.ReadOnly)
		}
		if err == nil {
			err = s.backing.claim()
		}
		if err != nil {
			return fmt.Errorf("%s cannot be unlocked: %w", s.status.Path, err)
		}
		s.keepUndoCopy()
	}
	s.status.ReadOnly = ""
	s.publish()
	return nil
}

func (s *saver) close(force bool) error {
	s.inspect(true)
	err := s.finish()
	if err != nil {
		err = s.rescue(err, force)
	}
	if err != nil && !force {
		return err
	}
	s.forgetSyncs()
	s.settleUndoCopy()
	s.identity.Close()
	s.backing.close()
	s.closed = true
	return err
}

func (s *saver) publish() {
	status := s.status
	s.published.Store(&status)
}

func (s *saver) notify(level Level, format string, args ...any) {
	if s.options.Notify != nil {
		s.options.Notify(Notice{level, fmt.Sprintf(format, args...)})
	}
}
