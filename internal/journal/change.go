// Package journal changes a large file in place, all or nothing.
//
// No block is overwritten until what it held is durable in a journal beside the file.
// Deleting the journal commits the change. Whoever finds one that is not in use rolls
// the file back. A copy of a finished journal can reverse the change later.
package journal

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"floppyd/internal/safefile"
)

// Change is a file as it will be once Commit has succeeded. It is for one goroutine at
// a time. After an error from any method, only Rollback is of use.
type Change struct {
	fsys   safefile.FS
	file   *os.File
	header Header
	path   string // of the journal

	journal *os.File // nil until the first batch, and after the end
	length  int64
	written bool // WriteAt has been called

	batch batch
	room  []byte // for what a span replaces
}

// Begin starts to change a file, which the caller has opened for writing by that path,
// locked and given to RecoverLocked.
func Begin(fsys safefile.FS, path string, file *os.File, h Header) *Change {
	return &Change{fsys: fsys, file: file, header: h, path: pathFor(fsys, path)}
}

// Size returns the file's size, which cannot change.
func (c *Change) Size() int64 { return c.header.Size }

// Written reports whether there is anything to commit.
func (c *Change) Written() bool { return c.written }

// Watch records a part of the file without changing it, so that the change is reversed
// only while nobody else has written there. Call it before any write, for the blocks that
// every writer changes, such as a volume's header.
func (c *Change) Watch(offset, length int64) error {
	for block := offset / blockSize; block < blocksIn(min(offset+length, c.Size())); block++ {
		if _, err := c.holdBlock(block * blockSize); err != nil {
			return err
		}
	}
	return nil
}

// ReadAt implements io.ReaderAt.
func (c *Change) ReadAt(p []byte, offset int64) (int, error) {
	n, err := c.fsys.ReadAt(c.file, p, offset)
	c.batch.overlay(p[:n], offset)
	return n, err
}

// WriteAt implements io.WriterAt.
func (c *Change) WriteAt(p []byte, offset int64) (n int, err error) {
	if offset < 0 || offset > c.Size()-int64(len(p)) {
		return 0, io.ErrShortWrite
	}
	for c.written = true; n < len(p); {
		if c.batch.full() {
			if err := c.writeBatch(); err != nil {
				return n, err
			}
		}
		at, left := offset+int64(n), int64(len(p)-n)
		var held []byte
		if at%blockSize == 0 && left >= blockSize {
			held, _ = c.batch.hold(at, left-left%blockSize)
		} else if held, err = c.holdBlock(at - at%blockSize); err != nil {
			return n, err
		}
		n += copy(held[at%blockSize:], p[n:])
	}
	return n, nil
}

// holdBlock returns a block's place in the batch, filling a new one from the file.
func (c *Change) holdBlock(offset int64) ([]byte, error) {
	held, fresh := c.batch.hold(offset, blockSize)
	if !fresh {
		return held, nil
	}
	return held, c.read(c.within(held, offset), offset)
}

// within cuts blocks short where the file ends in the middle of one.
func (c *Change) within(blocks []byte, offset int64) []byte {
	return blocks[:min(int64(len(blocks)), c.Size()-offset)]
}

func (c *Change) read(p []byte, offset int64) error {
	if n, err := c.fsys.ReadAt(c.file, p, offset); n < len(p) {
		return err
	}
	return nil
}

func (c *Change) writeBatch() error {
	defer c.batch.empty()
	first := c.journal == nil
	if first {
		if err := c.create(); err != nil {
			return err
		}
	}
	altered, err := c.noteBatch()
	if err == nil {
		err = c.fsys.Sync(c.journal)
	}
	if err == nil && first {
		err = safefile.SyncFolder(c.fsys, filepath.Dir(c.path))
	}
	if err != nil {
		return err
	}
	for _, s := range altered {
		if err := c.fsys.WriteAt(c.file, c.batch.data(s), s.offset); err != nil {
			return err
		}
	}
	return nil
}

// noteBatch adds a run to the journal for each span, and returns the parts that differ from the file.
func (c *Change) noteBatch() (altered []span, err error) {
	if c.room == nil {
		c.room = make([]byte, longestRun)
	}
	var encoded []byte
	for i, s := range c.batch.spans {
		data := c.within(c.batch.data(s), s.offset)
		old := c.room[:len(data)]
		if err := c.read(old, s.offset); err != nil {
			return nil, err
		}
		differs := func(block int) bool { return !bytes.Equal(blockOf(old, block), blockOf(data, block)) }
		eachStretch(data, differs, func(at int64, part []byte) error {
			altered = append(altered, span{s.offset + at, s.place + at, int64(len(part))})
			return nil
		})
		encoded = c.header.appendRun(encoded, s.offset, old, data)
		if len(encoded) >= longestRun || i == len(c.batch.spans)-1 {
			if err := c.note(encoded); err != nil {
				return nil, err
			}
			encoded = encoded[:0]
		}
	}
	return altered, nil
}

func (c *Change) create() (err error) {
	if c.journal, err = os.OpenFile(c.path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600); err != nil {
		return fmt.Errorf("a safe change needs a journal in the image's folder, and none can be made there (%v)", safefile.Cause(err))
	}
	if info, err := c.file.Stat(); err == nil {
		safefile.Inherit(c.journal, info) // whoever can write the file must be able to recover it
	}
	return c.note(c.header.encode())
}

func (c *Change) note(data []byte) error {
	c.length += int64(len(data))
	return c.fsys.WriteAt(c.journal, data, c.length-int64(len(data)))
}

// Finish makes every write durable, though a crash would still take them back. It returns
// the bytes of the change's Record, which can be read until Commit or Rollback.
func (c *Change) Finish() (*io.SectionReader, error) {
	err := c.writeBatch()
	if err == nil {
		err = c.note(c.header.appendRun(nil, 0, nil, nil))
	}
	if err == nil {
		err = c.fsys.Sync(c.file)
	}
	return io.NewSectionReader(c.journal, 0, c.length), err
}

// Commit follows Finish, and makes the change stand.
func (c *Change) Commit() error {
	c.journal.Close() // which SMB wants before a deletion
	return remove(c.fsys, c.path)
}

// Rollback leaves the file as it was, unless the change has been committed. If it fails,
// the journal stays for the next to open the file.
func (c *Change) Rollback() error {
	if c.journal == nil {
		return nil
	}
	c.journal.Close()
	c.journal = nil
	return rollBack(c.fsys, c.path, c.file)
}

func remove(fsys safefile.FS, path string) error {
	return cmp.Or(os.Remove(path), safefile.SyncFolder(fsys, filepath.Dir(path)))
}
