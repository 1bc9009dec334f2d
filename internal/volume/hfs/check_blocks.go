package hfs

import (
	"fmt"

	"floppyd/internal/volume"
)

// checkBlocks sees that each block has at most one owner, and that the bitmap agrees.
func (c *checker) checkBlocks(overflow []record, items []item) {
	bitmapErr := c.loadBitmap()
	for _, r := range overflow {
		c.unreached[string(r.key)] = true
	}
	for _, t := range []*tree{c.overflow, c.catalog} {
		c.claim(item{}, t.fork, t.extents)
	}
	for _, it := range items {
		if it.isFile() {
			c.checkFork(it, volume.Data)
			c.checkFork(it, volume.Resource)
		}
	}
	c.checkUnreached(overflow)
	if bitmapErr != nil {
		c.reportDamage(item{}, bitmapErr)
		return
	}
	lost := 0
	for block, owner := range c.owners {
		if owner == 0 && c.used.has(block) {
			lost++
		}
	}
	if lost > 0 {
		c.report(harmless, "%d blocks are marked as used, but belong to nothing", lost)
	}
	if free := c.used.countFree(len(c.owners)); free != int(c.header.FreeBlocks) {
		c.report(serious, "the volume counts %d free blocks, but its bitmap has %d", c.header.FreeBlocks, free)
	}
}

func (c *checker) checkFork(file item, which volume.Fork) {
	f := file.fork(which)
	extents, err := c.extentsOf(f.forkID, f.first)
	switch held := c.header.bytes(countBlocks(extents)); {
	case err != nil:
		c.reportDamage(file, err)
	case f.size > f.allocated:
		c.reportOn(file, serious, "the %s has %d bytes, but room for only %d", f.forkID, f.size, f.allocated)
	case held != f.allocated:
		c.reportOn(file, held > f.allocated, "the %s should have %d bytes of blocks, but has %d", f.forkID, f.allocated, held)
	}
	if len(extents) > 0 {
		c.claim(file, f.forkID, extents)
	}
}

// claim gives blocks to their owner. It stops at the first that is taken, so that
// the time spent is bounded by the size of the volume.
func (c *checker) claim(file item, f forkID, extents []extent) {
	for _, r := range overflowRecords(f, extents, 0) {
		delete(c.unreached, string(r.key))
	}
	unmarked := 0
	for _, e := range extents {
		for block := int(e.Start); block < e.end(); block++ {
			if other := c.owners[block]; other != 0 {
				c.reportOn(file, serious, "the %s shares block %d with %s", f, block, c.ownerName(other))
				return
			}
			c.owners[block] = max(f.file, rootParentID) // never 0, even if the record says so
			if c.used != nil && !c.used.has(block) {
				unmarked++
			}
		}
	}
	if unmarked > 0 {
		c.reportOn(file, serious, "the %s has %d blocks that are marked free", f, unmarked)
	}
}

func (c *checker) ownerName(id uint32) string {
	if it := c.items[id]; it.isFile() {
		return fmt.Sprintf("%q", it.name())
	}
	return "the volume's own structures"
}

// checkUnreached looks at the records of the extents tree that no fork leads to.
// Those that set bad blocks aside have no file.
func (c *checker) checkUnreached(overflow []record) {
	for _, r := range overflow {
		switch id := forkOfKey(r.key).file; {
		case !c.unreached[string(r.key)]:
		case id == badBlocksID && len(r.value) >= extentRecordSize:
			for _, e := range parseExtents(r.value) {
				if e.end() <= len(c.owners) {
					c.claim(item{}, forkID{file: id}, []extent{e})
				}
			}
		default:
			neverUsedAgain := id >= firstUserID && id < c.header.NextID
			c.report(neverUsedAgain, "the extents tree has a stray record for file %d", id)
		}
	}
}
