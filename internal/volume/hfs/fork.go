package hfs

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"floppyd/internal/volume"
)

// runSize is the most of a fork that is read or written at once.
const runSize = 256 << 10

// fork is what the catalog says of one.
type fork struct {
	forkID
	size, allocated int64
	first           extentRecord
}

// cursor steps through the sectors of some extents.
type cursor struct {
	header  *header
	extents []extent
	done    int64 // sectors of the first
}

// run returns where the cursor is, and how many of the bytes wanted lie together
// there, rounded up to whole sectors.
func (c *cursor) run(wanted int64) (sector, length int64) {
	e := c.extents[0]
	sector = c.header.sector(int(e.Start)) + c.done
	return sector, sectorSize * min(c.header.sector(e.end())-sector, divideUp(wanted, sectorSize))
}

func (c *cursor) advance(length int64) {
	if c.done += length / sectorSize; c.done*sectorSize == c.header.bytes(int(c.extents[0].Count)) {
		c.extents, c.done = c.extents[1:], 0
	}
}

type forkReader struct {
	disk *disk
	cursor
	left          int64 // bytes not yet in the buffer
	buffer, ready []byte
	short         error // for when the extents run out
}

func (d *disk) readFork(f fork) io.Reader {
	extents, err := d.extentsOf(f.forkID, f.first)
	return &forkReader{
		disk: d, cursor: cursor{header: &d.header, extents: extents}, left: f.size,
		buffer: make([]byte, sectorSize*divideUp(min(f.size, runSize, d.header.bytes(countBlocks(extents))), sectorSize)),
		short:  cmp.Or(err, errShortFork),
	}
}

var errShortFork = volume.Damaged("the file is longer than the blocks that can be found for it")

func (r *forkReader) Read(p []byte) (int, error) {
	for len(r.ready) == 0 {
		if r.left == 0 {
			return 0, io.EOF
		}
		if len(r.extents) == 0 {
			return 0, r.short
		}
		sector, length := r.run(min(r.left, int64(len(r.buffer))))
		if err := r.disk.read(sector, r.buffer[:length]); err != nil {
			if length == sectorSize {
				return 0, err
			}
			r.buffer = r.buffer[:sectorSize] // to give all that lies before the fault
			continue
		}
		r.advance(length)
		r.ready = r.buffer[:min(length, r.left)]
		r.left -= int64(len(r.ready))
	}
	n := copy(p, r.ready)
	r.ready = r.ready[n:]
	return n, nil
}

// allocateFork finds room for a new fork.
func (d *disk) allocateFork(id forkID, size int64) (fork, []extent, error) {
	h := &d.header
	if size < 0 || size > maxFork-maxFork%int64(h.BlockSize) {
		return fork{}, nil, volume.Cannot("a fork must be less than 2 GB")
	}
	blocks := divideUp(size, int64(h.BlockSize))
	if blocks > int64(h.FreeBlocks) {
		return fork{}, nil, volume.ErrFull
	}
	extents, err := d.allocate(int(blocks))
	return fork{id, size, h.bytes(int(blocks)), firstExtents(extents)}, extents, err
}

func (d *disk) writeFork(extents []extent, size int64, source io.Reader) error {
	at := cursor{header: &d.header, extents: extents}
	for left := size; left > 0; {
		sector, length := at.run(min(left, runSize))
		buffer := d.buffer(length)
		n, err := io.ReadFull(source, buffer[:min(length, left)])
		left -= int64(n)
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return fmt.Errorf("only %d of its %d bytes could be read: %w", size-left, size, io.ErrUnexpectedEOF)
		} else if err != nil {
			return err
		}
		clear(buffer[n:])
		if err := d.write(sector, buffer); err != nil {
			return err
		}
		at.advance(length)
	}
	return nil
}
