package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"floppyd/internal/imagefile"
	"floppyd/internal/safefile"
)

// UndoOptions says which version to restore.
type UndoOptions struct {
	StateDir string
	// Steps is the version's place in History, from 1. Zero also means the first.
	Steps int
	// File is as in Options.
	File *os.File
}

// History lists the versions that Undo can restore, newest first. It ignores o.Steps.
func History(path string, o UndoOptions) ([]Version, error) {
	u, err := startUndo(safefile.System, path, o)
	if err != nil {
		return nil, err
	}
	defer u.close()
	return u.choices()
}

// Undo restores an image, even a deleted one, to how it was before its last
// writable insertion. What it replaces becomes the newest version, so a second
// Undo undoes the first. It fails with ErrInUse while the image is inserted.
// After fs.ErrPermission or fs.ErrNotExist nothing has changed, so it may be tried again.
func Undo(path string, o UndoOptions) (Version, error) { return undo(safefile.System, path, o) }

func undo(fsys safefile.FS, path string, o UndoOptions) (Version, error) {
	u, err := startUndo(fsys, path, o)
	if err != nil {
		return Version{}, err
	}
	defer u.close()
	if u.current != nil {
		if err := u.current.claim(); errors.Is(err, ErrInUse) {
			return Version{}, fmt.Errorf("%s is %w; eject it first", path, err)
		} else if err != nil {
			return Version{}, fmt.Errorf("%s cannot be restored: %w%.0w", path, err, fs.ErrPermission)
		}
	}
	choices, err := u.choices()
	steps := max(o.Steps, 1)
	switch {
	case err != nil:
		return Version{}, err
	case len(choices) == 0:
		return Version{}, fmt.Errorf("%s: %w: no earlier version is kept in %s", path, ErrNoHistory, o.StateDir)
	case steps > len(choices):
		return Version{}, fmt.Errorf("%s: %w %d steps back: the history has only %d", path, ErrNoHistory, steps, len(choices))
	}
	v := choices[steps-1]
	if err := u.restore(v); err != nil {
		return Version{}, fmt.Errorf("%s cannot be restored: %v", path, safefile.Cause(err))
	}
	removeVersion(v.path)
	u.history.prune(maxHistoryBytes)
	return v, nil
}

// undoing is an image and its history.
type undoing struct {
	path    string
	history history
	current *backing // nil if the file is gone
}

func startUndo(fsys safefile.FS, path string, o UndoOptions) (*undoing, error) {
	b, err := openBacking(fsys, path, o.File)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	u := &undoing{current: b}
	u.path, err = filepath.Abs(path)
	if u.history = historyOf(fsys, u.path, o.StateDir); b != nil {
		u.history = b.history(o.StateDir)
	}
	switch {
	case err != nil:
	case o.StateDir == "":
		err = fmt.Errorf("%s: %w without a state folder; give --state-dir", path, ErrNoHistory)
	case b == nil:
	case b.seen.Size() > imagefile.MaxSize:
		err = fmt.Errorf("%s: %w: only floppy images have a history", path, ErrNoHistory)
	case safefile.LockedOut(fsys, b.file):
		err = LockedOutError(path)
	default:
		b.content = make([]byte, b.seen.Size())
		_, err = b.reader().ReadAt(b.content, 0)
	}
	if err != nil {
		u.close()
		return nil, err
	}
	return u, nil
}

func (u *undoing) close() {
	if u.current != nil {
		u.current.close()
	}
}

// choices leaves out the versions that would change nothing. A crash can leave one.
func (u *undoing) choices() ([]Version, error) {
	versions, err := u.history.versions()
	if err != nil {
		return nil, fmt.Errorf("%s: its history cannot be read: %w", u.path, err)
	}
	return slices.DeleteFunc(versions, func(v Version) bool { return u.current != nil && v.holds(u.current.content) }), nil
}

// restore has both versions durable in the history before it touches the file.
func (u *undoing) restore(v Version) error {
	data, err := os.ReadFile(v.path)
	if err != nil {
		return err
	}
	b, fsys := u.current, u.history.fsys
	if b == nil {
		return u.recreate(data)
	}
	if err := b.check(true); err != nil {
		return err
	}
	if _, err := u.history.add(b.content); err != nil {
		return err
	}
	if err = b.replace(data); err == nil {
		return b.syncName()
	} else if !irreplaceable(err) {
		return err
	}
	if err := b.check(true); err != nil {
		return err
	}
	if err := fsys.WriteAt(b.file, data, 0); err != nil {
		return err
	}
	if err := b.file.Truncate(int64(len(data))); err != nil {
		return err
	}
	return fsys.Sync(b.file)
}

func (u *undoing) recreate(data []byte) error {
	staged, err := stage(u.history.fsys, u.path, data, nil)
	if err != nil {
		return err
	}
	defer staged.Close()
	if err := staged.Create(); err != nil {
		return err
	}
	return safefile.SyncFolder(u.history.fsys, filepath.Dir(u.path))
}
