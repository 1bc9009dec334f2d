package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"floppyd/internal/imagefile"
	"floppyd/internal/safefile"
)

// How long to put up with a file that another program is still writing.
const (
	loadAttempts = 5
	loadPause    = 50 * time.Millisecond
)

// load opens, locks and decodes an image. It also returns why the disk must be
// locked, if it must.
func load(fsys safefile.FS, path string, o Options) (b *backing, im *imagefile.File, readOnly string, err error) {
	for attempt := 1; ; attempt++ {
		if b, err = openBacking(fsys, path, o.File); err != nil {
			return nil, nil, "", err
		}
		im, readOnly, err = b.decode(path, o)
		if b.untouched() {
			break
		}
		err = fmt.Errorf("%s is being written by another program; try again when that has finished", path)
		if attempt == loadAttempts || b.passed {
			break
		}
		b.close()
		time.Sleep(loadPause)
	}
	if err != nil {
		b.close()
		return nil, nil, "", err
	}
	return b, im, readOnly, nil
}

func (b *backing) decode(path string, o Options) (im *imagefile.File, readOnly string, err error) {
	if safefile.LockedOut(b.fsys, b.file) {
		return nil, "", LockedOutError(path)
	}
	if im, err = imagefile.Load(path, b.reader(), b.seen.Size(), imagefile.Options{Member: o.Member}); err != nil {
		return nil, "", err
	}
	if im.ReadOnly == "" {
		b.setContent(slices.Clone(im.Bytes()))
	}
	switch {
	case o.Scratch && !o.ReadOnly:
	case im.ReadOnly != "" && !o.Scratch:
		readOnly = im.ReadOnly
	case o.ReadOnly:
		readOnly = "inserted read-only"
	default:
		if err := b.claim(); errors.Is(err, ErrInUse) {
			return nil, "", fmt.Errorf("%s is %w; eject it there, or use --read-only or --scratch", path, err)
		} else if err != nil {
			readOnly = err.Error()
		}
	}
	return im, readOnly, nil
}

// LockedOutError explains safefile.LockedOut, and matches ErrInUse.
func LockedOutError(path string) error {
	return fmt.Errorf("%s is %w, and an SMB share lets nothing else read it meanwhile; eject it there", path, ErrInUse)
}

// openBacking opens a file for reading, or adopts one that was passed.
func openBacking(fsys safefile.FS, path string, passed *os.File) (*backing, error) {
	b := &backing{fsys: fsys, file: passed, passed: passed != nil}
	var err error
	b.path, err = filepath.Abs(path)
	if err == nil && passed == nil {
		// Without O_NONBLOCK, opening a pipe would hang.
		b.file, err = os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	}
	if err == nil {
		b.seen, err = b.file.Stat()
	}
	switch {
	case errors.Is(err, fs.ErrPermission):
		err = fmt.Errorf("%s: %w; give floppyd's user the right to read it", path, safefile.Cause(err))
	case err != nil:
		err = fmt.Errorf("%s: %w", path, safefile.Cause(err))
	case b.seen.IsDir():
		err = fmt.Errorf("%s is a folder; name an image file in it", path)
	case !b.seen.Mode().IsRegular():
		err = fmt.Errorf("%s is not an ordinary file; copy the disk into one", path)
	default:
		return b, nil
	}
	if b.file != nil {
		b.file.Close()
	}
	return nil, err
}

// claim gets the right to write the file, and its lock. The errors read well as
// the reason for a locked disk.
func (b *backing) claim() error {
	info, err := b.file.Stat()
	if err != nil {
		return safefile.Cause(err)
	}
	// Root could write it regardless, but somebody has asked for this.
	if info.Mode()&0o222 == 0 {
		return errors.New("the file is write-protected (chmod +w changes that)")
	}
	// With O_APPEND, every write would land at the end.
	if flags, _ := unix.FcntlInt(b.file.Fd(), unix.F_GETFL, 0); b.passed && flags&(unix.O_ACCMODE|unix.O_APPEND) != unix.O_RDWR {
		return errors.New("the user who inserted it may not write the file")
	}
	return b.takeLock(info)
}

// takeLock locks the file that info describes, opening it afresh unless it was passed.
func (b *backing) takeLock(info fs.FileInfo) error {
	if !b.passed {
		if err := b.reopenToWrite(info); err != nil {
			return err
		}
	}
	err := safefile.Lock(b.fsys, b.file)
	b.claimed = err == nil
	return err
}

func (b *backing) reopenToWrite(info fs.FileInfo) error {
	f, err := os.OpenFile(b.path, os.O_RDWR|syscall.O_NONBLOCK, 0)
	if errors.Is(err, fs.ErrPermission) {
		return errors.New("floppyd's user may not write the file (for the service: chgrp floppyd and chmod g+w, or mount a FAT stick with gid=floppyd,umask=002; then floppyd unlock)")
	} else if err != nil {
		return fmt.Errorf("floppyd cannot write the file (%w)", safefile.Cause(err))
	}
	if now, err := f.Stat(); err != nil || !os.SameFile(now, info) {
		f.Close()
		return errReplaced
	}
	b.file.Close()
	b.file = f
	return nil
}
