// Package library keeps a searchable list of the disk images under one folder,
// and is the only way from a name that a stranger typed to a file.
//
// Names are relative to the folder and separated by slashes. Every access goes
// through os.Root, so neither ".." nor a symbolic link leads outside. The folder
// is not held open in between, so that a USB stick can be unmounted.
package library

import (
	"context"
	"errors"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fsnotify/fsnotify"
)

// The reasons for a refusal, for errors.Is.
var (
	ErrNotFound  = errors.New("not in the library")
	ErrOutside   = errors.New("leads outside the library")
	ErrBadName   = errors.New("not a usable file name")
	ErrExists    = errors.New("already in the library")
	ErrTooLarge  = errors.New("too large")
	ErrNoSpace   = errors.New("not enough free space")
	ErrUnmovable = errors.New("cannot be moved")
	ErrNotImage  = errors.New("not added")
)

// Entry is one disk image, or one archive that may hold some.
type Entry struct {
	Name      string
	Size      int64  // of the file, in bytes
	Kind      string // as in imagefile.Info; empty if unknown
	Volume    string // the name on the desktop, if it can be had cheaply
	Format    string // such as "800K"; empty if unknown
	Container string // such as "DiskCopy 4.2", or the kind of archive
	Members   int    // how many images it holds, if several
	Holds     string // in words, if it holds files and no disk, or has not been looked into
	Files     int    // how many, if it holds files and no disk
	Problem   string // why it probably cannot be inserted
}

// Status is a summary of a Library.
type Status struct {
	Dir      string
	Images   int
	Scanning bool   // more images may still turn up
	Problem  string // what is wrong with the folder, or with watching it
	Revision uint64 // rises whenever Search might answer differently
}

// Options are the optional parts of a Library.
type Options struct {
	// Warn hears once of each new Status.Problem, on the library's goroutine.
	Warn func(error)
}

// Library is safe for use from any goroutine.
type Library struct {
	dir      string
	current  atomic.Pointer[snapshot]
	requests chan request
	stop     context.CancelFunc
	stopped  chan struct{}
	waiting  atomic.Int32 // callers of refresh
	// mountPoints are the folders inside that are on another file system than their parent.
	mountPoints atomic.Pointer[[]string]
	moving      sync.Mutex // held while an image or the trash changes
	checking    sync.Mutex // held while an upload is unpacked, which takes memory
}

// snapshot is what the scanner has published. It never changes.
type snapshot struct {
	status   Status
	outdated chan struct{} // closed when the status changes
	files    []*file       // sorted; includes those that are unread or are no images
}

// request asks the scanner to look at once at a name or, for ".", at the folders that have changed.
type request struct {
	name string
	done chan struct{}
}

// tuning is what tests vary.
type tuning struct {
	settle          time.Duration // from a change to looking at it, so that bursts are taken together
	checkFolder     time.Duration // between checks that the folder is still the same one
	rescan          time.Duration // between full scans: network file systems report no changes
	rescanUnwatched time.Duration // the same, when watching has failed
	maxNames        int           // of files and folders, which bounds the memory that a library of "/" can take
	maxWatched      int           // the most files and folders for which watching is tried
	watch           func(*fsnotify.Watcher, string) error
	mounts          func() string // changes whenever anything is mounted or unmounted
}

var defaultTuning = tuning{
	settle:          200 * time.Millisecond,
	checkFolder:     2 * time.Second,
	rescan:          2 * time.Minute,
	rescanUnwatched: 15 * time.Second,
	maxNames:        200_000,
	maxWatched:      maxWatched(),
	watch:           (*fsnotify.Watcher).Add,
	mounts:          mountTable,
}

// Open returns at once and scans in the background. The folder need not exist yet.
func Open(dir string, options Options) *Library {
	return open(dir, options, defaultTuning)
}

func open(dir string, options Options, tuning tuning) *Library {
	if absolute, err := filepath.Abs(dir); err == nil {
		dir = absolute
	}
	ctx, stop := context.WithCancel(context.Background())
	l := &Library{dir: dir, requests: make(chan request), stop: stop, stopped: make(chan struct{})}
	l.mountPoints.Store(new([]string))
	l.current.Store(&snapshot{status: Status{Dir: dir, Scanning: true}, outdated: make(chan struct{})})
	s := &scanner{library: l, tuning: tuning, warn: options.Warn, pace: pacer{waiting: &l.waiting}, list: newList(), changed: map[string]bool{}}
	go func() {
		defer close(l.stopped)
		s.run(ctx)
	}()
	return l
}

// Close stops the watching.
func (l *Library) Close() {
	l.stop()
	<-l.stopped
}

// Status costs next to nothing.
func (l *Library) Status() Status { return l.current.Load().status }

// Changed returns a channel that is closed when Status next changes.
func (l *Library) Changed() <-chan struct{} { return l.current.Load().outdated }

// Dir returns the absolute path of the folder.
func (l *Library) Dir() string { return l.dir }

// refresh returns when the published list is up to date about a name.
func (l *Library) refresh(ctx context.Context, name string) error {
	l.waiting.Add(1)
	defer l.waiting.Add(-1)
	r := request{name, make(chan struct{})}
	select {
	case l.requests <- r:
	case <-l.stopped:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case <-r.done:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
