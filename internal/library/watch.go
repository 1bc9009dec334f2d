package library

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/fsnotify/fsnotify"
)

// everything is the name of the library's own folder.
const everything = "."

// scanner is the state of the library's goroutine.
//
// A change to a file costs a look at that file. A change to a folder, or lost
// events, cost a new watcher and a walk of the whole tree: watches follow
// inodes and not names, so mending them after a move is easy to get wrong.
type scanner struct {
	tuning
	library *Library
	warn    func(error)
	pace    pacer

	watcher *fsnotify.Watcher // nil if there is none
	top     fs.FileInfo       // the folder that was walked; nil if it could not be
	walked  time.Time
	mounted string // what mounts said before that walk
	problem error

	files   map[string]*file
	folders map[string]bool
	unread  []string        // files whose content is still to be looked at
	changed map[string]bool // names with events not yet acted on

	edited    bool // the list differs from the published one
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
			if name, err := filepath.Rel(s.library.dir, event.Name); err == nil && !skipped(name) {
				s.changed[name] = true
			}
		case <-failures: // the kernel's queue overflowed, most likely
			s.changed[everything] = true
		case <-settled:
			settled = nil
			s.update(ctx)
		case <-tick.C:
			if s.needsWalk() {
				s.update(ctx, everything)
			}
		case r := <-s.library.requests:
			s.update(ctx, r.name)
			s.readNow(r.name)
			close(r.done)
		case <-work:
			s.readSome()
		}
	}
}

// needsWalk covers what no event announces: a folder that appears, is mounted
// over, has a stick mounted inside it, or is changed by another computer.
func (s *scanner) needsWalk() bool {
	now, err := os.Stat(s.library.dir)
	if err != nil || s.top == nil {
		return (err == nil) || s.top != nil
	}
	interval := s.rescan
	if s.problem != nil {
		interval = s.rescanUnwatched
	}
	return !os.SameFile(now, s.top) || s.mounts() != s.mounted || time.Since(s.walked) >= interval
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
