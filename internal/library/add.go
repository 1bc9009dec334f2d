package library

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/sys/unix"
	"golang.org/x/text/unicode/norm"

	"floppyd/internal/imagefile"
	"floppyd/internal/safefile"
)

const (
	// MaxUpload is the size in bytes of the largest file that Add takes.
	MaxUpload = imagefile.MaxSize
	// reserve is the space that uploads leave for saving the disk in the drive.
	reserve = 16 << 20

	maxNameBytes  = 255
	stagingPrefix = ".floppyd-upload-"
	abandonedAge  = 24 * time.Hour
)

// Add stores a new image, and makes the folders on the way to it. The content
// waits in a hidden folder until it has proved to be an image and is on the
// disk. No existing file is ever replaced.
func (l *Library) Add(name string, content io.Reader) (Entry, error) {
	name = norm.NFC.String(name)
	if err := checkName(name); err != nil {
		return Entry{}, err
	}
	root, err := openRoot(l.dir)
	if err != nil {
		return Entry{}, err
	}
	defer root.Close()
	if _, err := root.Lstat(name); err == nil {
		return Entry{}, taken(name)
	} else if escapes(err) {
		return Entry{}, refusal(name, err)
	}

	removeAbandoned(root)
	staging := stagingPrefix + rand.Text()
	if err := root.Mkdir(staging, 0o700); err != nil {
		return Entry{}, cannotStore(name, err)
	}
	defer root.RemoveAll(staging)
	staged := path.Join(staging, path.Base(name))
	if err := receive(root, staged, name, content); err != nil {
		return Entry{}, err
	}
	if err := l.checkImage(filepath.Join(l.dir, staged)); err != nil {
		return Entry{}, err
	}
	if err := moveIn(root, staged, name); err != nil {
		return Entry{}, err
	}
	if err := l.refresh(context.Background(), name); err != nil {
		return Entry{}, err
	}
	return l.Describe(name)
}

func checkName(name string) error {
	var fault string
	switch {
	case name == "":
		fault = "it is empty"
	case !filepath.IsLocal(name):
		return fmt.Errorf("%q %w", name, ErrOutside)
	case !utf8.ValidString(name), strings.ContainsFunc(name, unicode.IsControl):
		fault = "it has control characters, or is not UTF-8"
	case name != path.Clean(name), name == everything:
		fault = `it has an empty part, "." or ".."`
	case skipped(name):
		fault = "the library skips hidden and system files"
	case len(name) > maxNameBytes:
		fault = fmt.Sprintf("it is longer than %d bytes", maxNameBytes)
	default:
		return nil
	}
	return fmt.Errorf("%q is %w: %s", name, ErrBadName, fault)
}

func receive(root *os.Root, staged, name string, content io.Reader) error {
	f, err := root.OpenFile(staged, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return cannotStore(name, err)
	}
	defer f.Close()
	room := int64(MaxUpload)
	var space unix.Statfs_t
	if unix.Fstatfs(int(f.Fd()), &space) == nil && space.Blocks > 0 {
		room = min(room, max(0, int64(space.Bavail)*int64(space.Bsize)-reserve))
	}
	size, err := io.Copy(f, io.LimitReader(content, room+1))
	switch {
	case err != nil:
		return cannotStore(name, err)
	case size > MaxUpload:
		return TooLarge(name)
	case size > room:
		return fmt.Errorf("%w for %q: the last %d MB are kept for saving disks", ErrNoSpace, name, reserve>>20)
	}
	if err := errors.Join(f.Sync(), f.Close()); err != nil {
		return cannotStore(name, err)
	}
	return nil
}

// checkImage opens a file as inserting it would. Of an archive, the first image must open.
func (l *Library) checkImage(file string) error {
	l.checking.Lock()
	defer l.checking.Unlock()
	_, err := imagefile.Open(file, imagefile.Options{})
	if choice, ok := errors.AsType[*imagefile.ChoiceError](err); ok {
		_, err = imagefile.Open(file, imagefile.Options{Member: choice.Members[0]})
	}
	if err != nil {
		return fmt.Errorf("%w: %s", ErrNotImage, withoutFolder(err.Error(), file))
	}
	return nil
}

func moveIn(root *os.Root, staged, name string) error {
	if err := root.MkdirAll(path.Dir(name), 0o777); err != nil {
		return cannotStore(name, err)
	}
	err := safefile.MoveNew(safefile.System, root, staged, name)
	if errors.Is(err, fs.ErrExist) {
		return taken(name)
	}
	if err == nil {
		err = safefile.SyncFolder(safefile.System, filepath.Join(root.Name(), path.Dir(name)))
	}
	if err != nil {
		return cannotStore(name, safefile.Cause(err))
	}
	return nil
}

// removeAbandoned clears away uploads that a power cut interrupted.
func removeAbandoned(root *os.Root) {
	names, _ := fs.Glob(root.FS(), stagingPrefix+"*")
	for _, name := range names {
		if info, err := root.Lstat(name); err == nil && time.Since(info.ModTime()) > abandonedAge {
			root.RemoveAll(name)
		}
	}
}

// TooLarge returns the error of Add for a file of more than MaxUpload bytes.
func TooLarge(name string) error {
	return fmt.Errorf("%q is %w: the limit is %d MB", name, ErrTooLarge, MaxUpload>>20)
}

func taken(name string) error {
	return fmt.Errorf("%q is %w; choose another name", name, ErrExists)
}

func cannotStore(name string, err error) error {
	return fmt.Errorf("cannot store %q in the library: %w", name, cause(err))
}
