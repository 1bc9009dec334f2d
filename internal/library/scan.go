package library

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/fsnotify/fsnotify"
)

const (
	// maxNames bounds the memory that a library of "/" can take.
	maxNames = 50_000
	// publishEvery is how often the list grows during a long scan.
	publishEvery = 500 * time.Millisecond
)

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
	clear(s.changed)
	s.pace.start()

	root, err := openRoot(s.library.dir)
	if err != nil {
		s.unwatch()
		s.edited = s.edited || len(s.files) > 0
		s.top, s.files, s.folders, s.unread, s.problem = nil, nil, nil, nil, err
		return
	}
	defer root.Close()
	for _, name := range names {
		info, err := root.Lstat(name)
		if s.folders[name] || !s.folders[path.Dir(name)] || err == nil && info.IsDir() {
			s.walk(ctx, root)
			return
		}
		s.look(root, name)
		s.pace.rest()
	}
}

// walk lists the whole tree, and keeps what it knows of unchanged files.
func (s *scanner) walk(ctx context.Context, root *os.Root) {
	s.unwatch()
	s.mounted = s.mounts()
	s.top, _ = root.Stat(everything)
	s.folders, s.problem = map[string]bool{}, nil
	if s.files == nil {
		s.files = map[string]*file{}
	}
	var err error
	if s.watcher, err = fsnotify.NewWatcher(); err != nil {
		s.cannotWatch(err)
	}
	seen := map[string]bool{}
	s.walkFolder(ctx, root, everything, seen)
	for name := range s.files {
		if !seen[name] {
			s.put(name, nil)
		}
	}
	s.walked = time.Now()
}

// walkFolder follows no links to folders: what they lead to is either outside
// the library or listed already.
func (s *scanner) walkFolder(ctx context.Context, root *os.Root, folder string, seen map[string]bool) {
	s.folders[folder] = true
	// Watching before listing leaves no moment in which a new file is missed.
	if s.watcher != nil {
		err := s.watch(s.watcher, filepath.Join(s.library.dir, folder))
		if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission) {
			s.cannotWatch(err)
		}
	}
	children, err := readFolder(root, folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		s.problem = fmt.Errorf("cannot list the library's folder %q: %w", folder, cause(err))
	}
	for _, child := range children {
		name := path.Join(folder, child.Name())
		switch {
		case ctx.Err() != nil:
			return
		case skipped(child.Name()):
		case len(seen)+len(s.folders) >= maxNames:
			s.problem = fmt.Errorf("the library holds over %d files and folders, and the rest are not listed; choose a smaller folder", maxNames)
			return
		case child.IsDir():
			s.walkFolder(ctx, root, name, seen)
		default:
			seen[name] = true
			s.look(root, name)
		}
		s.pace.rest()
	}
}

// readFolder is not fs.ReadDir, which refuses names that are not UTF-8.
func readFolder(root *os.Root, name string) ([]fs.DirEntry, error) {
	folder, err := root.OpenFile(name, os.O_RDONLY|syscall.O_DIRECTORY, 0)
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	return folder.ReadDir(-1)
}

func (s *scanner) cannotWatch(err error) {
	advice := ""
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EMFILE) {
		err = errors.New("the system's limit on watches is reached")
		advice = " (on Linux, raise fs.inotify.max_user_watches and max_user_instances with sysctl)"
	}
	s.problem = fmt.Errorf("changes to the library take up to %v to show: %w%s", s.rescanUnwatched, err, advice)
}

// look notes whether a file is there, and queues it for reading if it is new or
// has changed. Until then it stays listed as it was.
func (s *scanner) look(root *os.Root, name string) {
	info, err := root.Stat(name)
	if err != nil || !info.Mode().IsRegular() {
		s.put(name, nil)
		return
	}
	known := s.files[name]
	if known == nil {
		s.put(name, unreadFile(name))
	}
	if known == nil || known.kind != unread && known.stamp != stampOf(info) {
		s.unread = append(s.unread, name)
	}
}

// put replaces a file, or with nil removes it.
func (s *scanner) put(name string, f *file) {
	old := s.files[name]
	if f == nil {
		delete(s.files, name)
		s.edited = s.edited || old != nil
		return
	}
	s.files[name] = f
	s.edited = s.edited || old == nil || old.kind != f.kind || old.Entry != f.Entry
}

// readNow lists a file that someone is waiting for, ahead of its turn.
func (s *scanner) readNow(name string) {
	if s.files[name] == nil {
		return
	}
	if root, err := openRoot(s.library.dir); err == nil {
		defer root.Close()
		s.put(name, readFile(root, name))
		s.publish()
	}
}

// readSome looks into unread files for one burst.
func (s *scanner) readSome() {
	root, err := openRoot(s.library.dir)
	if err != nil {
		s.unread, s.files, s.edited = nil, nil, true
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
		if s.files[name] != nil {
			s.put(name, readFile(root, name))
		}
	}
	if len(s.unread) == 0 || time.Since(s.published) >= publishEvery {
		s.publish()
	}
}

func (s *scanner) publish() {
	last := s.library.current.Load()
	next := *last
	if s.edited {
		next.files = slices.SortedFunc(maps.Values(s.files), func(a, b *file) int {
			folderA, fileA := path.Split(a.key)
			folderB, fileB := path.Split(b.key)
			return cmp.Or(compareNaturally(folderA, folderB), compareNaturally(fileA, fileB), strings.Compare(a.Name, b.Name))
		})
		next.status.Images = 0
		for _, f := range next.files {
			if f.kind == image {
				next.status.Images++
			}
		}
		next.status.Revision++
	}
	// Reading a listed file again, as after each of the Mac's writes, is not news.
	next.status.Scanning = slices.ContainsFunc(next.files, func(f *file) bool { return f.kind == unread })
	problem := ""
	if s.problem != nil {
		problem = s.problem.Error()
	}
	if problem != "" && problem != next.status.Problem && s.warn != nil {
		s.warn(s.problem)
	}
	next.status.Problem = problem
	if next.status != last.status {
		next.outdated = make(chan struct{})
		s.library.current.Store(&next)
		close(last.outdated)
	}
	s.edited, s.published = false, time.Now()
}
