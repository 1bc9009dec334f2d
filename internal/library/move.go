package library

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"golang.org/x/text/unicode/norm"

	"floppyd/diskimage"
	"floppyd/internal/imagefile"
	"floppyd/internal/macfile"
	"floppyd/internal/safefile"
)

// Guard calls move unless the image at file is in use, and keeps it out of use
// meanwhile. Move returns the image's new path, or "" if it is gone for good.
type Guard func(file string, move func() (to string, err error)) error

// Move renames an image, into any folder, together with the files that hold its
// resource fork. It makes the folders on the way, and never replaces a file.
func (l *Library) Move(ctx context.Context, from, to string, guard Guard) (Entry, error) {
	to = norm.NFC.String(to)
	if err := checkName(to); err != nil {
		return Entry{}, err
	}
	err := l.change(ctx, from, func(root *os.Root, image Entry, file string) error {
		if err := checkReadsTheSame(file, to); err != nil {
			return err
		}
		return guard(file, func() (string, error) { return filepath.Join(l.dir, to), rename(root, image.Name, to) })
	})
	if err != nil {
		return Entry{}, err
	}
	return l.arrived(to)
}

// change has do take an image away from its name, which must be given in full.
func (l *Library) change(ctx context.Context, typed string, do func(root *os.Root, image Entry, file string) error) error {
	l.moving.Lock()
	defer l.moving.Unlock()
	name, err := l.Find(ctx, typed)
	if err != nil {
		return err
	}
	if fold(name) != fold(path.Clean(typed)) {
		return fmt.Errorf("%q is %w; did you mean %q?", typed, ErrNotFound, name)
	}
	image, err := l.Describe(name)
	if err != nil {
		return err
	}
	root, err := openRoot(l.dir)
	if err != nil {
		return err
	}
	defer root.Close()
	if target, err := root.Readlink(name); err == nil {
		return fmt.Errorf("%q %w: it is only a symbolic link to %q, so change it on the host", name, ErrUnmovable, target)
	}
	file, err := locate(root, name)
	if err == nil {
		err = do(root, image, file)
	}
	if err != nil {
		return err
	}
	return l.refresh(context.Background(), name)
}

// checkReadsTheSame protects a 5.25" image whose extension gives the order of its sectors.
func checkReadsTheSame(file, to string) error {
	before, err := imagefile.Open(file, imagefile.Options{})
	if err != nil || before.Disk.Format != diskimage.Apple140K || path.Base(to) == filepath.Base(file) {
		return nil
	}
	content, err := os.Open(file) // which may be an archive of any size
	if err != nil {
		return refusal(filepath.Base(file), err)
	}
	defer content.Close()
	size, _ := content.Seek(0, io.SeekEnd)
	after, err := imagefile.Load(filepath.Join(filepath.Dir(file), path.Base(to)), content, size, imagefile.Options{})
	if err != nil || !bytes.Equal(after.Disk.Data, before.Disk.Data) {
		return fmt.Errorf("%q is %w: its sectors would be read in another order; keep the extension, or make a copy", to, ErrBadName)
	}
	return nil
}

// rename can also change only the letter case, where the file system ignores that.
func rename(root *os.Root, from, to string) error {
	spelling := func(name string) string { return safefile.Canonical(safefile.System, filepath.Join(root.Name(), name)) }
	if from == to || fold(from) != fold(to) || spelling(from) != spelling(to) {
		return moveWithCompanions(root, from, to)
	}
	between := path.Join(path.Dir(from), "renaming "+path.Base(from))
	if err := moveWithCompanions(root, from, between); err != nil {
		return err
	}
	if err := moveWithCompanions(root, between, to); err != nil {
		return errors.Join(err, moveWithCompanions(root, between, from))
	}
	return nil
}

// moveWithCompanions moves all or, as far as it can put them back, none.
func moveWithCompanions(root *os.Root, from, to string) error {
	moves := []macfile.Move{{From: from, To: to}}
	for _, m := range macfile.CompanionMoves(filepath.Join(root.Name(), from), filepath.Join(root.Name(), to)) {
		if source, ok := within(root.Name(), m.From); ok {
			target, _ := within(root.Name(), m.To)
			moves = append(moves, macfile.Move{From: source, To: target})
		}
	}
	for _, m := range moves {
		if err := checkFree(root, m.To); err != nil {
			return err
		}
	}
	for i, m := range moves {
		if _, err := root.Lstat(m.From); i > 0 && errors.Is(err, fs.ErrNotExist) {
			continue // macOS has taken its own "._" file along
		}
		if err := moveFile(root, m.From, m.To); err != nil {
			for _, done := range slices.Backward(moves[:i]) {
				err = errors.Join(err, moveFile(root, done.To, done.From))
			}
			return err
		}
	}
	// The new names first, so that a power cut leaves the image under at least one.
	for _, m := range moves {
		if err := syncFolders(root, path.Dir(m.To)); err != nil {
			return cannotStore(to, err)
		}
	}
	safefile.SyncFolder(safefile.System, filepath.Join(root.Name(), path.Dir(from))) // at worst the old name comes back too
	return nil
}

func moveFile(root *os.Root, from, to string) error {
	// MoveNew takes a target that is the same file for its own work, and would remove the source.
	if err := checkFree(root, to); err != nil {
		return err
	}
	err := root.MkdirAll(path.Dir(to), 0o777)
	if err == nil {
		err = safefile.MoveNew(safefile.System, root, from, to)
	}
	if _, left := root.Lstat(from); err == nil && left == nil { // linked, but its folder may not be changed
		if err = root.Remove(from); err != nil && !errors.Is(err, fs.ErrNotExist) {
			root.Remove(to)
		} else {
			err = nil
		}
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrExist), errors.Is(err, syscall.ENOTDIR):
		return fmt.Errorf("%q, or a file with the name of its folder, is %w; choose another name", to, ErrExists)
	case errors.Is(err, syscall.EXDEV):
		return fmt.Errorf("%q %w to another file system; make a copy there, and delete this one", path.Base(from), ErrUnmovable)
	}
	return fmt.Errorf("%q cannot be put in its new place: %w", path.Base(from), safefile.Cause(err))
}

// syncFolders makes a folder's names durable, and the folders on the way to it, which may be new.
func syncFolders(root *os.Root, folder string) error {
	for ; ; folder = path.Dir(folder) {
		if err := safefile.SyncFolder(safefile.System, filepath.Join(root.Name(), folder)); err != nil || folder == everything {
			return err
		}
	}
}

// fileSystemTop returns the highest folder of the library from which a file can be
// renamed to name: the library's own, or one at which a stick is mounted.
func fileSystemTop(root *os.Root, name string) string {
	top, folder := everything, everything
	device := statFolder(root.Name()).device
	for part := range strings.SplitSeq(path.Dir(name), "/") {
		folder = path.Join(folder, part)
		if now := statFolder(filepath.Join(root.Name(), folder)); now != (folderStat{}) && now.device != device {
			top, device = folder, now.device
		}
	}
	return top
}
