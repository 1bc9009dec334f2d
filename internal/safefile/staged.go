package safefile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
)

const (
	// stagedPrefix is followed by a dot. Earlier releases follow it with a dash,
	// and delete any such file that is not locked.
	stagedPrefix = ".floppyd-saving"
	// successorMark comes before a hash of the name of the file to be replaced.
	successorMark = ".for-"
	abandonedAge  = time.Hour

	besideMark = " (floppyd"
	// maxStem leaves room for besideMark in a name of 255 bytes.
	maxStem = 200
)

// Staged is a whole, synced and closed file under a hidden name, so that it can
// appear all at once. Its new name is not durable before SyncFolder.
type Staged struct {
	fsys         FS
	root         *os.Root
	hidden, name string
	keep         bool
}

// Stage has fill write a file that is meant for path. Close the result.
func Stage(fsys FS, path string, mode fs.FileMode, fill func(*os.File) error) (*Staged, error) {
	root, err := os.OpenRoot(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	s := &Staged{fsys: fsys, root: root, hidden: stagedPrefix + "." + rand.Text(), name: filepath.Base(path)}
	if _, err := root.Lstat(s.name); err == nil {
		s.hidden += successorMark + nameHash(s.name)
	}
	f, err := root.OpenFile(s.hidden, os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		root.Close()
		return nil, err
	}
	// The new file tells the time by a file server's clock, which ours may be far from.
	if info, err := f.Stat(); err == nil {
		removeAbandoned(root, info.ModTime())
	}
	if err = fill(f); err == nil {
		err = fsys.Sync(f)
	}
	if closeErr := f.Close(); err == nil {
		err = closeErr
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close deletes the file if it never got a name, unless a DisplacedError names it.
func (s *Staged) Close() {
	if !s.keep {
		s.root.Remove(s.hidden)
	}
	s.root.Close()
}

// Create gives the file its name, or fails with fs.ErrExist.
func (s *Staged) Create() error { return MoveNew(s.fsys, s.root, s.hidden, s.name) }

// CreateBeside names a file that was meant for "Games.dsk" "Games (floppyd).dsk",
// or "Games (floppyd 2).dsk" and so on, and returns its path.
func (s *Staged) CreateBeside() (string, error) {
	ext := filepath.Ext(s.name)
	stem, _, _ := strings.Cut(strings.TrimSuffix(s.name, ext), besideMark)
	if len(stem) > maxStem {
		stem = strings.ToValidUTF8(stem[:maxStem], "")
	}
	name := stem + besideMark + ")" + ext
	for n := 2; ; n++ {
		if err := MoveNew(s.fsys, s.root, s.hidden, name); !errors.Is(err, fs.ErrExist) {
			return filepath.Join(s.root.Name(), name), err
		}
		name = fmt.Sprintf("%s%s %d)%s", stem, besideMark, n, ext)
	}
}

// Replace puts the file in the place of any other, which the caller must have
// closed. After any error but a *DisplacedError, that one is still there.
func (s *Staged) Replace() error {
	displaced, err := moveOver(s.fsys, s.root, s.hidden, s.name)
	if !displaced {
		return err
	}
	path, besideErr := s.CreateBeside()
	if s.keep = besideErr != nil; s.keep {
		path = filepath.Join(s.root.Name(), s.hidden)
	}
	SyncFolder(s.fsys, s.root.Name()) // there is a worse failure to report
	return &DisplacedError{Path: path, Hidden: s.keep, cause: Cause(err)}
}

// DisplacedError says that the old file may be gone, and the new one could not
// take its name. It does not wrap its cause, which would pass for a mere refusal.
type DisplacedError struct {
	Path   string // of the new file
	Hidden bool   // it could get no other name either
	cause  error
}

func (e *DisplacedError) Error() string {
	return fmt.Sprintf("the file system dropped the old file but refused the new one its name (%v), as an SMB share does "+
		"while another program has it open; close it there, and rename %s", e.cause, e.Path)
}

// Inherit gives f another file's owner and mode, as far as it may: only root can
// give a file away, and FAT has no modes.
func Inherit(f *os.File, like fs.FileInfo) {
	if old, ok := like.Sys().(*syscall.Stat_t); ok && f.Chown(int(old.Uid), int(old.Gid)) != nil {
		f.Chown(-1, int(old.Gid))
	}
	f.Chmod(like.Mode().Perm() | 0o600)
}

// removeAbandoned clears away the staged files of processes that died. It spares
// the successor of a file that is gone, which may be the only copy.
func removeAbandoned(root *os.Root, now time.Time) {
	names := namesIn(root.Name())
	for _, name := range names {
		if !strings.HasPrefix(name, stagedPrefix) {
			continue
		}
		_, hash, successor := strings.Cut(name, successorMark)
		if successor && !slices.ContainsFunc(names, func(other string) bool { return nameHash(other) == hash }) {
			continue
		}
		if info, err := root.Lstat(name); err == nil && info.Mode().IsRegular() && now.Sub(info.ModTime()) > abandonedAge {
			root.Remove(name)
		}
	}
}

func nameHash(name string) string { return fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(name))) }
