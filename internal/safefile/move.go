package safefile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

// How long to wait for a name that SMB holds back until its deleted file is closed.
const (
	renameAttempts = 40
	renamePause    = 50 * time.Millisecond
)

// MoveNew renames a closed file, or fails with fs.ErrExist if the name is taken.
// After any failure the file is still at from.
func MoveNew(fsys FS, root *os.Root, from, to string) error {
	if fsys.Link(root, from, to) == nil || sameFile(root, from, to) {
		root.Remove(from) // failing that, it is cleared away as abandoned
		return nil
	}
	// Either the name is taken, or there are no links here, as on FAT. An empty file claims it.
	claim, err := root.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	claim.Close()
	if _, err = moveOver(fsys, root, from, to); err != nil {
		if info, err := root.Lstat(to); err == nil && info.Size() == 0 {
			root.Remove(to)
		}
	}
	return err
}

// moveOver renames a closed file over any other. A failed rename may have deleted
// its target (SMB) or have worked (NFS, when a reply is lost), so it looks.
// Displaced means that it failed, and that the old file is not known to be there.
func moveOver(fsys FS, root *os.Root, from, to string) (displaced bool, err error) {
	moving, err := root.Lstat(from)
	if err != nil {
		return false, err
	}
	old, oldErr := root.Lstat(to)
	for attempt := 1; ; attempt++ {
		if err = fsys.Rename(root, from, to); err == nil {
			return false, nil
		}
		now, nowErr := look(fsys, root, to)
		switch {
		case nowErr == nil && os.SameFile(now, moving):
			return false, nil
		case errors.Is(oldErr, fs.ErrNotExist), nowErr == nil && os.SameFile(now, old):
			return false, err
		case !errors.Is(nowErr, fs.ErrNotExist), attempt == renameAttempts:
			return true, err
		}
		time.Sleep(renamePause)
	}
}

// look says what has a name. SMB goes on showing a deleted file until its last
// user closes it, but it has no links and cannot be opened.
func look(fsys FS, root *os.Root, name string) (fs.FileInfo, error) {
	info, err := fsys.Lstat(filepath.Join(root.Name(), name))
	if err != nil {
		return nil, err
	}
	if info.Sys().(*syscall.Stat_t).Nlink == 0 {
		return nil, fs.ErrNotExist
	}
	f, err := root.OpenFile(name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	return info, f.Close()
}

func sameFile(root *os.Root, a, b string) bool {
	infoA, errA := root.Lstat(a)
	infoB, errB := root.Lstat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}
