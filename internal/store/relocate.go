package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"floppyd/internal/journal"
	"floppyd/internal/safefile"
)

// ErrHistoryLeft means that an image has moved, but not all of its undo history.
var ErrHistoryLeft = errors.New("its undo history could not follow it")

// Relocate has move rename an image, and takes its undo history and its ID along. If
// move returns no path, the image is gone and so are they. It fails with ErrInUse,
// before the move, if a process has the file locked.
func Relocate(path, stateDir string, move func() (to string, err error)) error {
	fsys := safefile.System
	if err := checkUnlocked(fsys, path); err != nil {
		return fmt.Errorf("%s is %w; eject it there or, for a hard disk, stop that floppyd", filepath.Base(path), err)
	}
	// A journal is named after its file, so the change in it cannot wait.
	if err := journal.Recover(path); err != nil {
		return fmt.Errorf("%s: %w", filepath.Base(path), err)
	}
	old := keys(fsys, path, "") // now, since they depend on how its folder lists the file
	to, err := move()
	if err != nil || stateDir == "" {
		return err
	}
	kinds, _ := os.ReadDir(filepath.Join(stateDir, "undo"))
	for _, key := range slices.Backward(old) {
		folders := []string{"ids"}
		for _, kind := range kinds {
			folders = append(folders, filepath.Join("undo", kind.Name()))
		}
		for _, folder := range folders {
			err = errors.Join(err, rekey(fsys, filepath.Join(stateDir, folder), key, to))
		}
	}
	if err != nil {
		return fmt.Errorf("%s: %w (%v)", filepath.Base(path), ErrHistoryLeft, safefile.Cause(err))
	}
	return nil
}

// checkUnlocked does not keep the lock, since SMB cannot rename an open file.
func checkUnlocked(fsys safefile.FS, path string) error {
	f, err := safefile.Open(path, os.O_RDWR) // as NFS requires for the lock
	if err != nil {
		if f, err = safefile.Open(path, os.O_RDONLY); err != nil {
			return nil // a file need not be readable to be renamed
		}
	}
	defer safefile.Release(fsys, f)
	return safefile.Lock(fsys, f)
}

// rekey gives what a folder has under a key to the image at a path, or removes it.
func rekey(fsys safefile.FS, folder, key, path string) error {
	info, err := os.Lstat(filepath.Join(folder, key))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	root, err := os.OpenRoot(folder)
	if err != nil {
		return err
	}
	defer root.Close()
	if path == "" {
		return root.RemoveAll(key)
	}
	next := keys(fsys, path, "")[0]
	switch _, absent := root.Lstat(next); {
	case next == key:
		return nil
	case absent != nil || !info.IsDir():
		err = fsys.Rename(root, key, next)
	default:
		err = appendHistory(fsys, root, key, next)
	}
	if err != nil {
		return err
	}
	return safefile.SyncFolder(fsys, folder)
}

// appendHistory puts one history after another, which a deleted image of the same
// name has left. That may be the last trace of it.
func appendHistory(fsys safefile.FS, root *os.Root, from, to string) error {
	older, err := versionsIn(filepath.Join(root.Name(), to))
	if err != nil {
		return err
	}
	files, err := os.ReadDir(filepath.Join(root.Name(), from))
	if err != nil {
		return err
	}
	last := 0
	if len(older) > 0 {
		last = older[0].number
	}
	for _, file := range files {
		name, number := file.Name(), 0
		if _, err := fmt.Sscanf(name, versionName, &number); err == nil {
			name = fmt.Sprintf(versionName, last+number)
		}
		if err := fsys.Rename(root, filepath.Join(from, file.Name()), filepath.Join(to, name)); err != nil {
			return err
		}
	}
	return errors.Join(safefile.SyncFolder(fsys, filepath.Join(root.Name(), to)), root.Remove(from))
}
