package mount

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"
	"time"

	"floppyd/internal/safefile"
	"floppyd/internal/store"
)

// A Macintosh flushes a volume in several writes with up to 0.6 s between them, and nothing
// on the disk says that it has finished. So a volume counts as consistent once it passes its
// check and has stayed the same for longer than that.
const (
	quietTime = time.Second
	// longIdle is the age at which a local file's time vouches for that.
	longIdle = 10 * time.Second
	// damagedRounds of quiet show that a volume's faults are not those of a flush.
	damagedRounds = 3
	mostRounds    = 15

	pageSize = 4096
)

var sleep = time.Sleep

// ErrBusy means that a computer has written to a disk while it was being read.
var ErrBusy = errors.New("the computer is writing to the disk; try again when it has finished")

// openInUse opens an image that a drive has locked.
func openInUse(path string, file *os.File, o Options) (*Volume, error) {
	quiet := 0
	for range mostRounds {
		s := &snapshot{file: file, remote: o.Remote, pages: map[int64][]byte{}}
		if err := s.refresh(); errors.Is(err, store.ErrInUse) {
			return nil, fmt.Errorf("%w, or give that floppyd's --socket", store.LockedOutError(path))
		} else if err != nil {
			return nil, named(path, err)
		}
		v, err := openContent(path, io.NewSectionReader(s, 0, s.seen.Size()), o)
		sound := err == nil && v.Damage() == nil
		if safefile.System.IsSMB(file) || time.Since(s.seen.ModTime()) < longIdle {
			sleep(quietTime)
		}
		if quiet++; !s.current() {
			quiet = 0
		}
		if sound && quiet > 0 || quiet == damagedRounds {
			if s.frozen = true; err == nil {
				v.snapshot = s
			}
			return v, err
		}
		if err == nil {
			v.Close()
		}
	}
	return nil, named(path, ErrBusy)
}

// Disturbed returns ErrBusy if a computer has written to a hard disk since Open. Folders
// still list as they were, but what has been read of files cannot be trusted.
func (v *Volume) Disturbed() error {
	if s := v.snapshot; s != nil && (s.disturbed || !s.current()) {
		return ErrBusy
	}
	return nil
}

// snapshot keeps all that is read of a file until it is frozen. That is the whole of a
// floppy, and the structures of a hard disk, whose files are then read in place.
type snapshot struct {
	file   *os.File
	remote func(*os.File) (io.ReaderAt, error)
	source io.ReaderAt
	seen   fs.FileInfo

	pages             map[int64][]byte // by offset
	frozen, disturbed bool
}

// refresh gets a source that remembers nothing.
func (s *snapshot) refresh() (err error) {
	if s.seen == nil {
		if s.seen, err = s.file.Stat(); err != nil {
			return err
		}
	}
	if s.source = safefile.Reader(safefile.System, s.file); !safefile.LockedOut(safefile.System, s.file) {
		return nil
	}
	if s.remote != nil {
		if source, err := s.remote(s.file); err == nil {
			s.source = source
			return nil
		}
	}
	return store.ErrInUse
}

func (s *snapshot) untouched() bool {
	info, err := s.file.Stat()
	return err == nil && info.ModTime().Equal(s.seen.ModTime())
}

// current reports whether the file is still as it was read. A file's time may be too coarse
// to tell, or come late from a server.
func (s *snapshot) current() bool {
	if s.refresh() != nil {
		return false
	}
	now := make([]byte, pageSize)
	for _, offset := range slices.Sorted(maps.Keys(s.pages)) {
		if n, _ := s.source.ReadAt(now, offset); !bytes.Equal(now[:n], s.pages[offset]) {
			return false
		}
	}
	return s.untouched()
}

func (s *snapshot) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		at := offset + int64(n)
		start := at - at%pageSize
		page, kept := s.pages[start]
		if !kept && s.frozen {
			return s.readInPlace(p, offset)
		}
		if !kept {
			page = make([]byte, pageSize)
			length, err := s.source.ReadAt(page, start)
			if err != nil && err != io.EOF {
				return n, err
			}
			page = page[:length]
			s.pages[start] = page
		}
		if at-start >= int64(len(page)) {
			return n, io.EOF
		}
		n += copy(p[n:], page[at-start:])
	}
	return n, nil
}

func (s *snapshot) readInPlace(p []byte, offset int64) (int, error) {
	n, err := s.source.ReadAt(p, offset)
	if s.disturbed = s.disturbed || !s.untouched(); s.disturbed {
		return 0, ErrBusy
	}
	return n, err
}
