package store

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"sync/atomic"
	"syscall"

	"floppyd/diskimage"
	"floppyd/internal/safefile"
)

// interference is what another program has done to a file.
type interference string

func (i interference) Error() string { return "another program has " + string(i) + " the file" }

const (
	errChanged  interference = "changed"
	errReplaced interference = "replaced"
	errDeleted  interference = "deleted or moved"
)

// backing is an open image file, and what it should hold. Locks bind only other
// floppyds, so it looks for signs of other programs before it writes.
type backing struct {
	fsys    safefile.FS
	file    *os.File
	path    string // absolute, and only a name if passed
	passed  bool
	claimed bool // open for writing, and locked

	seen fs.FileInfo // as of our last read or write
	// content is what the file holds, or nil if that is more than a plain image.
	content     []byte
	fingerprint fingerprint // of content
	// lent is true while another goroutine reads content, and nil if none ever has.
	lent *atomic.Bool
	// doubtful means that a write or sync failed, so the file may lack some of content.
	doubtful bool
	// unverified means that another program's write could be hidden by one of ours.
	unverified bool

	readRoom []byte // for expect
}

func (b *backing) setContent(content []byte) {
	b.content, b.fingerprint = content, fingerprintOf(content, 0, len(content))
}

// close does nothing the second time.
func (b *backing) close() {
	if b.claimed {
		safefile.Release(b.fsys, b.file)
	} else {
		b.file.Close()
	}
	b.claimed = false
}

// stat returns the file's state, provided that its name still leads to it.
func (b *backing) stat() (fs.FileInfo, error) {
	if b.passed {
		info, err := b.file.Stat()
		if err == nil && info.Sys().(*syscall.Stat_t).Nlink == 0 {
			return nil, interference("replaced or deleted")
		}
		return info, err
	}
	info, err := os.Stat(b.path)
	switch {
	case errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR):
		return nil, errDeleted
	case err == nil && !os.SameFile(info, b.seen):
		return nil, errReplaced
	}
	return info, err
}

func sameStamp(a, b fs.FileInfo) bool { return a.Size() == b.Size() && a.ModTime().Equal(b.ModTime()) }

func (b *backing) untouched() bool {
	info, err := b.stat()
	return err == nil && sameStamp(info, b.seen)
}

// check returns an interference if the file is no longer what we made it. A
// thorough check reads it even if its time and size are as expected.
func (b *backing) check(thorough bool) error {
	info, err := b.stat()
	if err != nil {
		return err
	}
	touched, comparable := !sameStamp(info, b.seen), b.content != nil && !b.doubtful
	if info.Size() != b.seen.Size() || touched && !comparable {
		return errChanged
	}
	if comparable && (touched || thorough) {
		if err := b.expect(b.content, 0); err != nil {
			return err
		}
		b.unverified = false
	}
	b.seen = info
	return nil
}

func (b *backing) reader() io.ReaderAt { return safefile.Reader(b.fsys, b.file) }

func (b *backing) expect(want []byte, offset int64) error {
	if b.readRoom == nil {
		b.readRoom = make([]byte, 64<<10)
	}
	got := b.readRoom
	for part := range slices.Chunk(want, len(got)) {
		n, err := b.reader().ReadAt(got[:len(part)], offset)
		if err != nil && err != io.EOF {
			return err
		}
		if !bytes.Equal(got[:n], part) {
			return errChanged
		}
		offset += int64(n)
	}
	return nil
}

// lend returns content for another goroutine. It stays as it is until giveBack.
func (b *backing) lend() (content []byte, giveBack func()) {
	lent := new(atomic.Bool)
	lent.Store(true)
	b.lent = lent
	return b.content, func() { lent.Store(false) }
}

// write patches the file in place, unless that would overwrite another program's work.
func (b *backing) write(p diskimage.Patch) error {
	if b.lent != nil && b.lent.Load() {
		b.content, b.lent = slices.Clone(b.content), nil
	}
	old := b.content[p.Offset:][:len(p.Data)]
	err := b.check(false)
	if err == nil && !b.doubtful {
		err = b.expect(old, p.Offset)
	}
	if err != nil {
		return err
	}
	b.fingerprint -= fingerprintOf(b.content, int(p.Offset), len(old))
	copy(old, p.Data)
	b.fingerprint += fingerprintOf(b.content, int(p.Offset), len(old))
	b.unverified = true
	if err = b.fsys.WriteAt(b.file, p.Data, p.Offset); err != nil {
		b.doubtful = true
	}
	if info, err := b.file.Stat(); err == nil && info.Size() == b.seen.Size() {
		b.seen = info
	}
	return err
}
