package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"floppyd/internal/safefile"
)

// errNoRename is why a passed file cannot change its layout.
var errNoRename = errors.New("floppyd has no access to its folder")

// errTaken is for the moment in which a file that is being replaced has no lock.
const errTaken interference = "taken over"

// stage writes a file that is meant for path, with the mode and owner of like, if any.
func stage(fsys safefile.FS, path string, data []byte, like fs.FileInfo) (*safefile.Staged, error) {
	return safefile.Stage(fsys, path, 0o666, func(f *os.File) error {
		if like != nil {
			safefile.Inherit(f, like)
		}
		return fsys.WriteAt(f, data, 0)
	})
}

// replace puts a new file in the place of this one, or of the one that it links
// to. Call syncName afterwards. After an interference or a *safefile.DisplacedError
// the backing may be closed. After any other error it is as it was.
func (b *backing) replace(data []byte) error {
	if b.passed {
		return errNoRename
	}
	staged, err := stage(b.fsys, safefile.Canonical(b.fsys, b.path), data, b.seen)
	if err != nil {
		return err
	}
	defer staged.Close()
	if err := b.check(true); err != nil {
		return err
	}
	b.close()
	err = staged.Replace()
	if _, displaced := errors.AsType[*safefile.DisplacedError](err); displaced {
		return err
	}
	if err != nil {
		if b.takeLock(b.seen) != nil {
			return errTaken
		}
		return err
	}
	if b.adopt(b.path, data) != nil {
		return errTaken
	}
	return nil
}

// irreplaceable reports whether replace failed for good: the file can be written,
// but its folder cannot, or it is a mount point.
func irreplaceable(err error) bool {
	return err == errNoRename || errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) || errors.Is(err, syscall.EBUSY)
}

// adopt carries on with a file that has just been made of data.
func (b *backing) adopt(path string, data []byte) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	next := backing{fsys: b.fsys, path: path, seen: info}
	next.setContent(slices.Clone(data))
	if err = next.takeLock(info); err == nil {
		err = next.check(true)
	}
	if err == nil && info.Size() != int64(len(data)) {
		err = errChanged
	}
	if err != nil {
		next.close()
		return err
	}
	b.close()
	*b = next
	return nil
}

func (b *backing) syncName() error {
	return safefile.SyncFolder(b.fsys, filepath.Dir(safefile.Resolve(b.path)))
}
