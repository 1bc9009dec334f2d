package imagefile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"

	"floppyd/diskimage"
	"floppyd/internal/safefile"
	"floppyd/internal/unwrap"
)

// CheckHardDiskName refuses a name that promises some container.
func CheckHardDiskName(path string) error {
	if c := diskimage.ContainerFor(path, diskimage.GCR800K); c != 0 && c != diskimage.Raw {
		return fmt.Errorf("%s: a hard disk is a raw image, not %v; end the name with .dsk, .img or .hda", path, c)
	}
	return nil
}

// CopyHardDisk is CopyTo for an image that Open refuses with diskimage.ErrHardDisk.
// It unpacks the disk as a stream into a raw and sparse file, and returns its size.
func CopyHardDisk(src, dst string, o Options, force bool) (size int64, err error) {
	f, fileSize, err := openRegular(src)
	if err != nil {
		return 0, err
	}
	defer f.Close()
	chosen, err := chooseHardDisk(src, f, fileSize, o)
	if err := cmp.Or(err, checkNotSame(src, dst), CheckHardDiskName(dst)); err != nil {
		return 0, err
	}
	var readErr error
	err = CreateWith(dst, force, func(to *os.File) error {
		w := &sparseWriter{file: to}
		if readErr = chosen.unpack(w, src, f, fileSize); readErr == nil && w.err == nil {
			readErr = chosen.blame(src, chosen.checkPartitionsHeld(to, w.size))
		}
		size = w.size
		return cmp.Or(w.err, readErr)
	})
	return size, cmp.Or(readErr, err)
}

// UnpackHardDisk copies the hard disk that Load has refused into a temporary file that has
// no name, and says why it cannot be changed. The file is nil if the disk has no wrappers
// and is not trimmed.
func UnpackHardDisk(path string, r io.ReaderAt, size int64, o Options) (unpacked *os.File, readOnly string, err error) {
	chosen, err := chooseHardDisk(path, r, size, o)
	switch {
	case err != nil:
		return nil, "", err
	case len(chosen.Wrappers) > 0:
		readOnly = chosen.wrappedReason()
	case chosen.hardDisk.Size > size:
		readOnly = "the file lacks the unused end of the disk, which 'floppyd convert' restores"
	default:
		return nil, "", nil
	}
	if unpacked, err = os.CreateTemp("", "floppyd-disk"); err != nil {
		return nil, "", fmt.Errorf("%s: there is nowhere to unpack it (%v); set TMPDIR", path, err)
	}
	os.Remove(unpacked.Name())
	w := &sparseWriter{file: unpacked}
	if err = chosen.unpack(w, path, r, size); w.err != nil {
		err = fmt.Errorf("%s: it cannot be unpacked in %s (%v); set TMPDIR", path, os.TempDir(), safefile.Cause(w.err))
	}
	if err != nil {
		unpacked.Close()
		return nil, "", err
	}
	return unpacked, readOnly, nil
}

func chooseHardDisk(path string, r io.ReaderAt, size int64, o Options) (candidate, error) {
	c, err := choose(path, r, size, o.Member)
	if err == nil && c.hardDisk == nil {
		err = c.blame(path, cmp.Or(c.err, errChanged))
	}
	return c, err
}

// unpack finds the hard disk again, since what another program unpacks can be read only
// while the search is at it. It leaves a failure to write in w.
func (c candidate) unpack(w *sparseWriter, path string, r io.ReaderAt, size int64) error {
	copyErr := errChanged
	err := search(unwrap.Walker{Only: c.Member}, path, r, size, func(found candidate) {
		if found.Member == c.Member && found.hardDisk != nil {
			_, copyErr = found.copyHardDisk(w, new(int64(unwrap.MaxHardDisk)))
		}
	})
	if err = cmp.Or(err, copyErr); err == nil {
		w.err = w.file.Truncate(w.size)
	} else if errors.Is(err, w.err) {
		return nil
	}
	return c.blame(path, err)
}

// sparseWriter leaves holes in a new file for zeros, which most of a hard disk often is.
type sparseWriter struct {
	file *os.File
	size int64
	err  error
}

func (w *sparseWriter) Write(p []byte) (int, error) {
	if bytes.Count(p, []byte{0}) < len(p) {
		if _, w.err = w.file.WriteAt(p, w.size); w.err != nil {
			return 0, w.err
		}
	}
	w.size += int64(len(p))
	return len(p), nil
}
