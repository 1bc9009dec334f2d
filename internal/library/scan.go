package library

import (
	"context"
	"errors"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/fsnotify/fsnotify"

	"floppyd/internal/imagefile"
)

// publishEvery is how often the list grows during a long scan.
const publishEvery = 500 * time.Millisecond

// skipped reports whether a name, or a folder on the way to it, is hidden or is
// some system's litter. That includes the "._" halves of AppleDouble pairs.
func skipped(name string) bool {
	if name == everything {
		return false
	}
	for part := range strings.SplitSeq(name, "/") {
		switch part {
		case "__MACOSX", "lost+found", "System Volume Information", "$RECYCLE.BIN":
			return true
		}
		if strings.HasPrefix(part, ".") {
			return true
		}
	}
	return false
}

// update acts on the changes noted so far and on some more, and publishes.
func (s *scanner) update(ctx context.Context, more ...string) {
	defer s.publish()
	names := slices.AppendSeq(more, maps.Keys(s.changed))
	slices.Sort(names)
	clear(s.changed)
	s.pace.start()

	root, err := openRoot(s.library.dir)
	if err != nil {
		s.unwatch()
		s.list.keepOnly(nil)
		s.top, s.folders, s.unread, s.gaps = nil, nil, nil, gaps{closed: err}
		return
	}
	defer root.Close()
	for _, name := range slices.Compact(names) {
		if s.folders[name] != nil || s.folders[path.Dir(name)] == nil {
			s.walk(ctx, root)
			return
		}
		info, err := root.Lstat(name)
		s.visit(ctx, root, name, err == nil && info.IsDir(), map[string]bool{})
	}
}

// walk lists the whole tree, and keeps what it knows of unchanged files.
func (s *scanner) walk(ctx context.Context, root *os.Root) {
	s.unwatch()
	s.mounted = s.mounts()
	s.top, _ = root.Stat(everything)
	s.folders, s.gaps = map[string]*folder{}, gaps{}
	s.watcher, s.gaps.unwatched = fsnotify.NewWatcher()
	seen := map[string]bool{}
	s.walkFolder(ctx, root, everything, seen)
	s.list.keepOnly(seen)
	s.library.mountPoints.Store(new(s.mountPoints()))
	s.walked = time.Now()
}

// walkFolder follows no links to folders: what they lead to is either outside
// the library or listed already.
func (s *scanner) walkFolder(ctx context.Context, root *os.Root, name string, seen map[string]bool) {
	// Watching before listing leaves no moment in which a new file is missed.
	s.watchFolder(name)
	for _, child := range s.listFolder(root, name) {
		if ctx.Err() != nil {
			return
		}
		s.visit(ctx, root, path.Join(name, child.Name()), child.IsDir(), seen)
	}
}

func (s *scanner) visit(ctx context.Context, root *os.Root, name string, isFolder bool, seen map[string]bool) {
	switch {
	case s.names() >= s.maxNames && s.list.files[name] == nil:
		s.gaps.tooMany = true
	case isFolder:
		// A file of this name may have made way for it.
		s.list.put(name, nil)
		s.walkFolder(ctx, root, name, seen)
	default:
		seen[name] = true
		s.look(root, name)
	}
	s.pace.rest()
}

// names counts the files and folders that are known.
func (s *scanner) names() int { return len(s.list.files) + len(s.folders) }

// look notes whether a file is there, and queues it for reading if it is new or
// has changed. Until then it stays listed as it was.
func (s *scanner) look(root *os.Root, name string) {
	info, err := root.Stat(name)
	if err != nil || !info.Mode().IsRegular() {
		s.gaps.note(name, err)
		s.list.put(name, nil)
		return
	}
	known := s.list.files[name]
	if known == nil {
		s.list.put(name, unreadFile(name))
	}
	if known == nil || known.kind != unread && known.stamp != stampOf(info) {
		s.unread = append(s.unread, name)
	}
}

// readNow lists a file that someone is waiting for, ahead of its turn.
func (s *scanner) readNow(name string) {
	if s.list.files[name] == nil {
		return
	}
	if root, err := openRoot(s.library.dir); err == nil {
		defer root.Close()
		s.read(root, name)
		s.lookInside(root, unreadFile(name)) // later, in its turn
		s.publish()
	}
}

func (s *scanner) read(root *os.Root, name string) {
	f, err := readFile(root, name)
	s.gaps.note(name, err)
	s.list.put(name, f)
}

// readSome looks into unread files for one burst.
func (s *scanner) readSome() {
	root, err := openRoot(s.library.dir)
	if err != nil {
		s.unread = nil
		s.list.keepOnly(nil)
		s.changed[everything] = true
		return
	}
	defer root.Close()
	s.pace.start()
	for rested := false; len(s.unread) > 0 && !rested; rested = s.pace.rest() {
		// The newest first, so that a file just added does not wait for a long scan.
		last := len(s.unread) - 1
		name := s.unread[last]
		s.unread = s.unread[:last]
		if known := s.list.files[name]; known != nil {
			s.read(root, name)
			s.lookInside(root, known)
		}
	}
	if len(s.unread) == 0 || time.Since(s.published) >= publishEvery {
		s.publish()
	}
}

// lookInside follows the reading of a file, given what was known before. An archive that only
// another program opens is opened after all the rest, unless that would keep a small host busy for long.
func (s *scanner) lookInside(root *os.Root, before *file) {
	const largestArchive, largestLibrary = 4 << 20, 1000
	switch f := s.list.files[before.Name]; {
	case f == nil || f.Kind != imagefile.KindArchive || f.Size > largestArchive || len(s.list.files) > largestLibrary:
	case before.Kind != imagefile.KindArchive:
		s.unread = slices.Insert(s.unread, 0, f.Name)
	default:
		if inside, _ := readFileWith(imagefile.StatInside, root, f.Name); inside != nil && inside.kind == image {
			s.list.put(f.Name, inside)
		}
	}
}

func (s *scanner) publish() {
	last := s.library.current.Load()
	next := *last
	if len(s.list.edited) > 0 {
		next.files = s.list.merge(last.files)
		next.status.Revision++
	}
	// Reading a listed file again, as after each of the Mac's writes, is not news.
	next.status.Images, next.status.Scanning = s.list.counts[image], s.list.counts[unread] > 0
	next.status.Problem = s.gaps.describe(s.maxNames, s.rescanInterval())
	if problem := next.status.Problem; problem != "" && problem != last.status.Problem && s.warn != nil {
		s.warn(errors.New(problem))
	}
	if next.status != last.status {
		next.outdated = make(chan struct{})
		s.library.current.Store(&next)
		close(last.outdated)
	}
	s.published = time.Now()
}
