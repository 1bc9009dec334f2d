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
	"maps"
	"os"
	"path/filepath"
	"slices"

	"floppyd/internal/safefile"
)

// batchSize is how much is written for each sync of the journal, and so is held in memory.
var batchSize = 8 << 20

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

	batch  []byte
	places map[int64]int // of blocks in batch
}

// Begin starts to change a file, which the caller has opened for writing by that path,
// locked and given to RecoverLocked.
func Begin(fsys safefile.FS, path string, file *os.File, h Header) *Change {
	return &Change{fsys: fsys, file: file, header: h, path: pathFor(fsys, path), places: map[int64]int{}}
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
		if _, err := c.hold(block, true); err != nil {
			return err
		}
	}
	return nil
}

// ReadAt implements io.ReaderAt.
func (c *Change) ReadAt(p []byte, offset int64) (int, error) {
	n, err := c.fsys.ReadAt(c.file, p, offset)
	for at := offset; at < offset+int64(n); at += blockSize - at%blockSize {
		if place, held := c.places[at/blockSize]; held {
			copy(p[at-offset:n], c.batch[place:][at%blockSize:blockSize])
		}
	}
	return n, err
}

// WriteAt implements io.WriterAt.
func (c *Change) WriteAt(p []byte, offset int64) (n int, err error) {
	if offset < 0 || offset > c.Size()-int64(len(p)) {
		return 0, io.ErrShortWrite
	}
	for c.written = true; n < len(p); {
		if len(c.batch) >= batchSize {
			if err := c.writeBatch(); err != nil {
				return n, err
			}
		}
		at := offset + int64(n)
		block, err := c.hold(at/blockSize, at%blockSize != 0 || len(p)-n < blockSize)
		if err != nil {
			return n, err
		}
		n += copy(block[at%blockSize:], p[n:])
	}
	return n, nil
}

// hold returns a block's place in the batch, filling a new one from the file if asked.
func (c *Change) hold(block int64, fill bool) ([]byte, error) {
	if place, held := c.places[block]; held {
		return c.batch[place:][:blockSize], nil
	}
	if c.batch == nil {
		c.batch = make([]byte, 0, batchSize)
	}
	place := len(c.batch)
	c.places[block], c.batch = place, append(c.batch, make([]byte, blockSize)...)
	if !fill {
		return c.batch[place:], nil
	}
	return c.batch[place:], c.read(c.batch[place:][:min(blockSize, c.Size()-block*blockSize)], block*blockSize)
}

func (c *Change) read(p []byte, offset int64) error {
	if n, err := c.fsys.ReadAt(c.file, p, offset); n < len(p) {
		return err
	}
	return nil
}

// eachRun visits the batch in order, joining neighbouring blocks.
func (c *Change) eachRun(blocks []int64, visit func(offset int64, data []byte) error) error {
	data := make([]byte, 0, longestRun)
	for i, block := range blocks {
		data = append(data, c.batch[c.places[block]:][:blockSize]...)
		if i+1 < len(blocks) && blocks[i+1] == block+1 && len(data) < longestRun {
			continue
		}
		offset := (block+1)*blockSize - int64(len(data))
		if err := visit(offset, data[:min(int64(len(data)), c.Size()-offset)]); err != nil {
			return err
		}
		data = data[:0]
	}
	return nil
}

func (c *Change) writeBatch() error {
	first := c.journal == nil
	if first {
		if err := c.create(); err != nil {
			return err
		}
	}
	var encoded []byte
	var altered []int64
	room := make([]byte, longestRun)
	err := c.eachRun(slices.Sorted(maps.Keys(c.places)), func(offset int64, data []byte) error {
		old := room[:len(data)]
		if err := c.read(old, offset); err != nil {
			return err
		}
		for i := range blocksIn(int64(len(data))) {
			if !bytes.Equal(blockOf(old, int(i)), blockOf(data, int(i))) {
				altered = append(altered, offset/blockSize+i)
			}
		}
		encoded = c.header.appendRun(encoded[:0], offset, old, data)
		return c.note(encoded)
	})
	if err == nil {
		err = c.fsys.Sync(c.journal)
	}
	if err == nil && first {
		err = safefile.SyncFolder(c.fsys, filepath.Dir(c.path))
	}
	if err == nil {
		err = c.eachRun(altered, func(offset int64, data []byte) error { return c.fsys.WriteAt(c.file, data, offset) })
	}
	c.batch = c.batch[:0]
	clear(c.places)
	return err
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
