// Package imagefile opens disk images as people have them: on their own, or
// inside archives and Macintosh wrappers. It also makes new image files.
package imagefile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"floppyd/diskimage"
	"floppyd/internal/safefile"
	"floppyd/internal/unwrap"
)

// MaxSize is the most bytes that a floppy image may have.
const MaxSize = unwrap.MaxSize

// Options says what to open.
type Options struct {
	// Member chooses among an archive's images: a name from ChoiceError, the
	// last part of one, or its number counting from 1.
	Member string
}

// File is an opened floppy image. Unless its ReadOnly gives a reason, its Bytes
// are the whole file at Path, and its Updates apply there.
type File struct {
	*diskimage.Image
	Path     string
	Member   string   // its name in an archive, or ""
	Wrappers []string // from the outside in
}

// Open reads a floppy image. Its errors name the file. They match fs.ErrNotExist,
// diskimage's errors, *ChoiceError or *NoDiskError where those apply.
func Open(path string, o Options) (*File, error) {
	f, size, err := openRegular(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return Load(path, f, size, o)
}

// Load is Open for a file that is already open or read. The path is for
// messages, and for finding an AppleDouble file beside it.
func Load(path string, r io.ReaderAt, size int64, o Options) (*File, error) {
	c, err := choose(path, r, size, o.Member)
	if err != nil {
		return nil, err
	}
	f, err := c.file(path)
	return f, c.blame(path, err)
}

func openRegular(path string) (f *os.File, size int64, err error) {
	f, err = safefile.Open(path, os.O_RDONLY)
	if err != nil {
		return nil, 0, pathError(path, err)
	}
	info, err := f.Stat()
	switch {
	case err != nil:
	case info.IsDir():
		err = errors.New("a folder, not a disk image; name a file in it")
	case !info.Mode().IsRegular():
		err = errors.New("not a regular file; copy the disk to a file first")
	case safefile.LockedOut(safefile.System, f):
		err = safefile.ErrLockedOut
	default:
		return f, info.Size(), nil
	}
	f.Close()
	return nil, 0, pathError(path, err)
}

// pathError names the file once, without the system call that failed.
func pathError(path string, err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}
