package store

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func (x *fixture) undo(steps int) error {
	_, err := undo(x.fsys, x.path, UndoOptions{StateDir: x.state, Steps: steps})
	return err
}

func TestUndoCanBeUndoneAndReachesFurtherBack(t *testing.T) {
	withRaw(t, func(x *fixture) {
		x.session(1)
		x.session(2)
		// Neither of these changes the file.
		x.must(x.open(Options{}).Close())
		x.session(2)

		one, two := rawWith(x.original, filled(0, 1)), rawWith(x.original, filled(0, 2))
		for _, step := range []struct {
			back int
			want []byte
		}{{0, one}, {1, two}, {2, x.original}, {1, two}, {2, one}} {
			x.must(x.undo(step.back))
			x.wantFile(x.path, step.want)
			if n := len(x.history()); n != 2 {
				x.Errorf("%d versions are kept, want the other 2", n)
			}
		}
		if err := x.undo(3); !errors.Is(err, ErrNoHistory) {
			x.Errorf("going back too far: %v", err)
		}
	})
}

func TestUndoThatHasChangedTheFileDoesNotInviteARetry(t *testing.T) {
	withRaw(t, func(x *fixture) {
		x.session(1)
		x.setHook(func(op, path string) error {
			if op == "sync" && path == filepath.Dir(x.path) {
				return syscall.EACCES
			}
			return nil
		})
		if err := x.undo(1); err == nil || errors.Is(err, os.ErrPermission) {
			x.Errorf("got %v", err)
		}
		x.wantFile(x.path, x.original)
	})
}

func TestUndoRefusals(t *testing.T) {
	withRaw(t, func(x *fixture) {
		if err := x.undo(1); !errors.Is(err, ErrNoHistory) {
			x.Errorf("with no history: %v", err)
		}
		x.session(1)
		f := x.open(Options{})
		if err := x.undo(1); !errors.Is(err, ErrInUse) {
			x.Errorf("while inserted: %v", err)
		}
		// This insertion's copy is kept already, as it would be after a crash.
		if versions, err := History(x.path, UndoOptions{StateDir: x.state}); err != nil || len(versions) != 1 || len(x.history()) != 2 {
			x.Errorf("History offers %v of %v (%v), want the one that differs", versions, x.history(), err)
		}
		x.must(f.Close())
		x.setHook(failing("write", x.state, syscall.ENOSPC))
		if err := x.undo(1); !errors.Is(err, syscall.ENOSPC) {
			x.Errorf("with no room to keep what it replaces: %v", err)
		}
		x.wantFile(x.path, rawWith(x.original, filled(0, 1)))
	})
}

func TestHistoryIsFoundThroughALink(t *testing.T) {
	withRaw(t, func(x *fixture) {
		x.session(1)
		target, link := x.path, filepath.Join(x.dir, "link")
		x.must(os.Symlink(target, link))
		x.path = link
		x.must(x.undo(1))
		x.wantFile(target, x.original)
	})
}

func TestHistoryIsBounded(t *testing.T) {
	withRaw(t, func(x *fixture) {
		for n := range maxVersions + 3 {
			x.session(byte(n))
		}
		versions := x.history()
		if len(versions) != maxVersions || !versions[0].holds(rawWith(x.original, filled(0, maxVersions+1))) {
			x.Fatalf("%d versions, want the latest %d", len(versions), maxVersions)
		}

		// Another image's one version is dated before all of these.
		other := historyOf(x.fsys, "/other.dsk", x.state)
		path, err := other.add(x.original)
		x.must(err)
		x.must(os.Chtimes(path, time.Time{}, time.Unix(1, 0)))
		other.prune(3 * int64(len(x.original)))
		if left := x.history(); len(left) != 2 || left[0].number != versions[0].number {
			x.Errorf("left %v, want the latest 2", left)
		}
		x.wantFile(path, x.original)
	})
}

func TestAWriteDuringTheUndoCopyIsNotInIt(t *testing.T) {
	withRaw(t, func(x *fixture) {
		slow := make(chan struct{})
		x.setHook(func(op, path string) error {
			if op == "write" && strings.HasPrefix(path, x.state) {
				<-slow
			}
			return nil
		})
		f := x.open(Options{})
		x.offer(f, filled(0, 1))
		x.wantFile(x.path, rawWith(x.original, filled(0, 1)))
		close(slow)
		x.must(f.Close())
		x.must(x.undo(1))
		x.wantFile(x.path, x.original)
	})
}

func TestAPassedFileHasNoPartInItsPathsHistory(t *testing.T) {
	withRaw(t, func(x *fixture) {
		other := filepath.Join(x.dir, "Other.dsk")
		x.overwrite(other, rawWith(x.original, filled(0, 7)))
		passed := func() *os.File {
			f, err := os.OpenFile(other, os.O_RDWR, 0)
			x.must(err)
			return f
		}
		undoPassed := func() error {
			_, err := undo(x.fsys, x.path, UndoOptions{StateDir: x.state, File: passed()})
			return err
		}
		x.session(1)
		if err := undoPassed(); !errors.Is(err, ErrNoHistory) {
			x.Errorf("undoing another file under the image's name: %v", err)
		}

		f := x.open(Options{File: passed()})
		x.offer(f, filled(0, 8))
		x.must(f.Close())
		x.must(x.undo(1))
		x.wantFile(x.path, x.original)
		x.must(undoPassed())
		x.wantFile(other, rawWith(x.original, filled(0, 7)))

		for _, folder := range []string{"undo", "ids"} {
			if info, err := os.Stat(filepath.Join(x.state, folder)); err != nil || info.Mode().Perm() != 0o700 {
				x.Errorf("%s is open to others, or: %v", folder, err)
			}
		}
	})
}
