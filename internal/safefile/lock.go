package safefile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"
	"syscall"
)

// ErrLocked means that another descriptor holds a file's lock.
var ErrLocked = errors.New("in use by a running floppyd")

// ErrLockedOut explains LockedOut, and matches ErrLocked.
var ErrLockedOut = fmt.Errorf("%w, and an SMB share lets nothing else read it meanwhile; eject it there", ErrLocked)

// held has the files that this process has locked exclusively.
var held struct {
	sync.Mutex
	files map[*os.File]fs.FileInfo
}

// Lock excludes others until Release, or fails with ErrLocked. It covers the whole
// file even on SMB, where earlier releases are kept out only by their failing reads.
func Lock(fsys FS, f *os.File) error {
	if err := flock(fsys, f, syscall.LOCK_EX); err != nil {
		return err
	}
	if info, err := f.Stat(); err == nil {
		held.Lock()
		defer held.Unlock()
		if held.files == nil {
			held.files = map[*os.File]fs.FileInfo{}
		}
		held.files[f] = info
	}
	return nil
}

// LockShared excludes only those who call Lock.
func LockShared(fsys FS, f *os.File) error { return flock(fsys, f, syscall.LOCK_SH) }

// flock succeeds on a file system that has no locks, which is no reason to refuse a disk.
func flock(fsys FS, f *os.File, how int) error {
	// EACCES is SMB's answer.
	if err := fsys.Flock(f, how|syscall.LOCK_NB); err == syscall.EWOULDBLOCK || err == syscall.EACCES {
		return ErrLocked
	}
	return nil
}

// Release closes f, first unlocking it in case another process shares the descriptor.
func Release(fsys FS, f *os.File) error {
	held.Lock()
	delete(held.files, f)
	held.Unlock()
	fsys.Flock(f, syscall.LOCK_UN)
	return f.Close()
}

// Reader reads a file even if this process has locked it through another descriptor.
// Its reads fail with ErrLocked if another process's lock stops them.
func Reader(fsys FS, f *os.File) io.ReaderAt { return reader{fsys, f} }

// LockedOut reports whether another process's lock stops all reads of a file.
func LockedOut(fsys FS, f *os.File) bool {
	_, err := Reader(fsys, f).ReadAt(make([]byte, 1), 0)
	return err == ErrLocked
}

type reader struct {
	fsys FS
	file *os.File
}

func (r reader) ReadAt(data []byte, offset int64) (int, error) {
	n, err := r.fsys.ReadAt(r.file, data, offset)
	if !errors.Is(err, syscall.EACCES) {
		return n, err
	}
	if holder := holderOf(r.file); holder != nil {
		if n, err := r.fsys.ReadAt(holder, data, offset); err == nil || err == io.EOF {
			return n, err
		}
	}
	// The lock may have been released meanwhile.
	if n, err = r.fsys.ReadAt(r.file, data, offset); errors.Is(err, syscall.EACCES) {
		err = ErrLocked
	}
	return n, err
}

func holderOf(f *os.File) *os.File {
	wanted, _ := f.Stat()
	held.Lock()
	defer held.Unlock()
	for holder, info := range held.files {
		if os.SameFile(info, wanted) {
			return holder
		}
	}
	return nil
}
