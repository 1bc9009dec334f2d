package library

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/fsnotify/fsnotify"
)

// everything is the name of the library's own folder.
const everything = "."

// scanner is the state of the library's goroutine.
//
// A change to a file costs a look at that file, and a new folder a walk of that
// folder. A change to a known folder, or lost events, cost a new watcher and a
// walk of the whole tree: watches follow inodes and not names, so mending them
// after a move is easy to get wrong.
type scanner struct {
	tuning
	library *Library
	warn    func(error)
	pace    pacer

	watcher *fsnotify.Watcher // nil if there is none
	top     fs.FileInfo       // the folder that was walked; nil if it could not be
	walked  time.Time
	mounted string // what mounts said before that walk
	gaps    gaps

	list    list
	folders map[string]*folder
	unread  []string        // files whose content is still to be looked at
	changed map[string]bool // names with events not yet acted on

	published time.Time
}

func (s *scanner) run(ctx context.Context) {
	defer s.unwatch()
	tick := time.NewTicker(s.checkFolder)
	defer tick.Stop()
	always := make(chan struct{})
	close(always)
	var settled <-chan time.Time

	s.update(ctx, everything)
	for {
		var (
			events   <-chan fsnotify.Event
			failures <-chan error
			work     <-chan struct{}
		)
		if s.watcher != nil {
			events, failures = s.watcher.Events, s.watcher.Errors
		}
		if len(s.unread) > 0 {
			work = always
		}
		if len(s.changed) > 0 && settled == nil {
			settled = time.After(s.settle)
		}
		select {
		case <-ctx.Done():
			return
		case event := <-events:
			if name, err := filepath.Rel(s.library.dir, event.Name); err == nil {
				s.noteEvent(name)
			}
		case <-failures: // the kernel's queue overflowed, most likely
			s.changed[everything] = true
		case <-settled:
			settled = nil
			s.update(ctx)
		case <-tick.C:
			if s.replaced() || s.top != nil && time.Since(s.walked) >= s.rescanInterval() {
				s.update(ctx, everything)
			}
		case r := <-s.library.requests:
			if r.name == everything {
				s.update(ctx, s.outdatedNames()...)
			} else {
				s.update(ctx, r.name)
				s.readNow(r.name)
			}
			close(r.done)
		case <-work:
			s.readSome()
		}
	}
}

// noteEvent also has an image read again when its "._" file changes, since that is
// copied after the image, and a Disk Copy 6 image is of no use without it.
func (s *scanner) noteEvent(name string) {
	folder, base := path.Split(name)
	if owner, isFork := strings.CutPrefix(base, "._"); isFork {
		name = folder + owner
		if known := s.list.files[name]; known != nil {
			stale := *known
			stale.stamp = stamp{}
			s.list.put(name, &stale)
			s.changed[name] = true
		}
	} else if !skipped(name) {
		s.changed[name] = true
	}
}

// replaced covers what no event announces: a folder that appears, is mounted
// over, or has a stick mounted inside it.
func (s *scanner) replaced() bool {
	now, err := os.Stat(s.library.dir)
	if err != nil || s.top == nil {
		return (err == nil) || s.top != nil
	}
	return !os.SameFile(now, s.top) || s.mounts() != s.mounted
}

// rescanInterval grows with the library, so that a large one is no busier when idle.
func (s *scanner) rescanInterval() time.Duration {
	const namesPerInterval = 10_000
	interval := s.rescan
	if s.gaps.any() {
		interval = s.rescanUnwatched
	}
	return interval * time.Duration(1+s.names()/namesPerInterval)
}

// watchFolder gives up all the watches once the system runs short, since the
// drive needs descriptors too, and other programs need watches.
func (s *scanner) watchFolder(name string) {
	if s.watcher == nil {
		return
	}
	var err error = syscall.EMFILE
	if s.names() < s.maxWatched {
		err = s.watch(s.watcher, filepath.Join(s.library.dir, name))
	}
	if err == nil || errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
		return
	}
	if s.gaps.unwatched = err; outOfWatches(err) {
		s.unwatch()
	}
}

func (s *scanner) unwatch() {
	if s.watcher != nil {
		s.watcher.Close()
		s.watcher = nil
	}
}

// pacer holds scanning to a quarter of the time, in short bursts, so that the
// drive has the processor and the SD card when it needs them. It hurries only
// while a user waits for an answer.
type pacer struct {
	since   time.Time
	waiting *atomic.Int32
}

const (
	burst       = time.Millisecond
	restFactor  = 3
	longestRest = 50 * time.Millisecond
)

func (p *pacer) start() { p.since = time.Now() }

// rest sleeps if a burst is over, and reports whether it was.
func (p *pacer) rest() bool {
	worked := time.Since(p.since)
	if worked < burst {
		return false
	}
	if p.waiting.Load() == 0 {
		time.Sleep(min(restFactor*worked, longestRest))
	}
	p.start()
	return true
}
