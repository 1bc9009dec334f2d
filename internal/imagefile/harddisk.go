package imagefile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"floppyd/diskimage"
	"floppyd/internal/unwrap"
)

// UnpackHardDisk copies the hard disk that Load has refused out of its wrappers, into a
// temporary file that has no name, and says why it cannot be changed. The file is nil if
// there are no wrappers.
func UnpackHardDisk(path string, r io.ReaderAt, size int64, o Options) (unpacked *os.File, readOnly string, err error) {
	chosen, err := choose(path, r, size, o.Member)
	if err != nil {
		return nil, "", err
	}
	if !chosen.hardDisk || len(chosen.Wrappers) == 0 {
		return nil, "", chosen.blame(path, chosen.err)
	}
	if unpacked, err = os.CreateTemp("", "floppyd-disk"); err != nil {
		return nil, "", fmt.Errorf("%s: there is nowhere to unpack it (%v); set TMPDIR", path, err)
	}
	os.Remove(unpacked.Name())
	copyErr := errors.New("it changed while being read")
	err = search(unwrap.Walker{Only: chosen.Member}, path, r, size, func(c candidate) {
		if c.Member == chosen.Member && c.hardDisk {
			copyErr = c.ReadHardDisk(func(r io.Reader) error {
				return copySparsely(unpacked, unwrap.Meter(r, new(int64(unwrap.MaxHardDisk)), errHugeDisk))
			})
		}
	})
	if err == nil {
		err = copyErr
	}
	if err != nil {
		unpacked.Close()
		return nil, "", chosen.blame(path, err)
	}
	return unpacked, chosen.wrappedReason(), nil
}

var errHugeDisk = unwrap.Refuse(diskimage.ErrUnsupported, "more than %d GB of hard disk, which is floppyd's limit", unwrap.MaxHardDisk>>30)

// copySparsely leaves holes for zeros, which most of a hard disk often is.
func copySparsely(to *os.File, from io.Reader) error {
	part := make([]byte, 64<<10)
	for size := int64(0); ; {
		n, err := from.Read(part)
		if bytes.Count(part[:n], []byte{0}) < n {
			if _, err := to.WriteAt(part[:n], size); err != nil {
				return fmt.Errorf("it cannot be unpacked in %s (%v); set TMPDIR", os.TempDir(), errors.Unwrap(err))
			}
		}
		if size += int64(n); err == io.EOF {
			return to.Truncate(size)
		} else if err != nil {
			return err
		}
	}
}
