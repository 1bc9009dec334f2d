package hfs

import (
	"cmp"
	"math"

	"floppyd/internal/volume"
)

const (
	extentsPerRecord = 3
	extentRecordSize = 4 * extentsPerRecord
	overflowKeySize  = 7

	dataFork, resourceFork = 0x00, 0xFF

	// maxFork is the most bytes that a fork may take, since the Macintosh's sizes are signed.
	maxFork = math.MaxInt32
)

// extent is a run of blocks.
type extent struct{ Start, Count uint16 }

func (e extent) end() int { return int(e.Start) + int(e.Count) }

// extentRecord ends early at an extent of no blocks.
type extentRecord [extentsPerRecord]extent

func parseExtents(raw []byte) (r extentRecord) {
	for i := range r {
		r[i] = extent{be.Uint16(raw[4*i:]), be.Uint16(raw[4*i+2:])}
	}
	return r
}

func (r extentRecord) encode() []byte {
	raw := make([]byte, 0, extentRecordSize)
	for _, e := range r {
		raw = be.AppendUint16(be.AppendUint16(raw, e.Start), e.Count)
	}
	return raw
}

func firstExtents(extents []extent) (r extentRecord) {
	copy(r[:], extents)
	return r
}

func countBlocks(extents []extent) (blocks int) {
	for _, e := range extents {
		blocks += int(e.Count)
	}
	return blocks
}

// forkID names a fork in the extents tree.
type forkID struct {
	file uint32
	fork byte
}

func (f forkID) String() string {
	switch {
	case f.file == overflowID:
		return "extents tree"
	case f.file == catalogID:
		return "catalog"
	case f.file == badBlocksID:
		return "list of bad blocks"
	case f.fork == dataFork:
		return "data fork"
	}
	return "resource fork"
}

// key is that of the record which follows so many blocks of the fork.
func (f forkID) key(blocks int) []byte {
	return be.AppendUint16(be.AppendUint32([]byte{f.fork}, f.file), uint16(blocks))
}

func forkOfKey(key []byte) forkID { return forkID{be.Uint32(key[1:]), key[0]} }

var overflowKind = &treeKind{
	fork: forkID{file: overflowID}, keySize: overflowKeySize,
	validKey: func(key []byte) bool { return len(key) == overflowKeySize },
	compare: func(a, b []byte) int {
		return cmp.Or(cmp.Compare(be.Uint32(a[1:]), be.Uint32(b[1:])), cmp.Compare(a[0], b[0]), cmp.Compare(be.Uint16(a[5:]), be.Uint16(b[5:])))
	},
}

// extentsOf returns all of a fork's extents, or those before the damage.
func (d *disk) extentsOf(f forkID, next extentRecord) (extents []extent, err error) {
	for blocks := 0; ; {
		for _, e := range next {
			if e.Count == 0 {
				return extents, nil
			}
			if blocks += int(e.Count); max(e.end(), blocks) > int(d.header.Blocks) {
				return extents, volume.Damaged("the %v runs past the end of the volume", f)
			}
			extents = append(extents, e)
		}
		if f.file == overflowID {
			return extents, nil
		}
		r, found := d.overflow.find(f.key(blocks))
		if !found {
			return extents, nil
		}
		if len(r.value) < extentRecordSize {
			return extents, volume.Damaged("a record of the %v's blocks is cut short", f)
		}
		next = parseExtents(r.value)
	}
}

// overflowRecords returns the records that hold a fork's extents from the one numbered
// first, apart from the three that are kept with the file.
func overflowRecords(f forkID, extents []extent, first int) (records []record) {
	blocks := 0
	for i, e := range extents {
		if i > 0 && i%extentsPerRecord == 0 && i+extentsPerRecord > first {
			records = append(records, record{f.key(blocks), firstExtents(extents[i:]).encode()})
		}
		blocks += int(e.Count)
	}
	return records
}

// recordOverflow notes a fork's extents, which are new or changed from the one numbered first.
func (d *disk) recordOverflow(f forkID, extents []extent, first int) error {
	for _, r := range overflowRecords(f, extents, first) {
		_, exists := d.overflow.find(r.key)
		if err := d.overflow.apply(edit{r, exists}); err != nil {
			return err
		}
	}
	return nil
}

// releaseFork frees a fork's blocks and its records in the extents tree.
func (d *disk) releaseFork(f fork) error {
	extents, err := d.extentsOf(f.forkID, f.first)
	if err != nil {
		return err
	}
	for _, e := range extents {
		d.release(e)
	}
	for _, r := range d.overflow.from(f.key(0), func(key []byte) bool { return forkOfKey(key) == f.forkID }) {
		if err := d.overflow.remove(r.key); err != nil {
			return err
		}
	}
	return nil
}
