package prodos

import "floppyd/internal/volume"

// bitmap has a bit for each block, which is set if the block is free.
type bitmap struct {
	bits      []byte
	freeCount int
	firstFree int // no block before it is free
}

func bitmapBlocks(totalBlocks int) int { return volume.Units(int64(totalBlocks), 8*volume.BlockSize) }

func (d *disk) loadBitmap() error {
	if d.bitmap != nil {
		return nil
	}
	first, count := word(d.header, bitmapAt), bitmapBlocks(d.blocks)
	if first <= rootBlock || first+count > d.blocks {
		return volume.Damaged("the map of free blocks cannot be at block %d", first)
	}
	bits, err := volume.ReadBlocks(d.device, first, count)
	if err != nil {
		return err
	}
	d.bitmap = &bitmap{bits: bits}
	for block := range d.blocks {
		if d.bitmap.free(block) {
			d.bitmap.freeCount++
		}
	}
	return nil
}

func (b *bitmap) free(block int) bool { return b.bits[block/8]&(0x80>>(block%8)) != 0 }

// take returns the lowest free block, of which there must be one.
func (b *bitmap) take() int {
	for !b.free(b.firstFree) {
		b.firstFree++
	}
	b.bits[b.firstFree/8] &^= 0x80 >> (b.firstFree % 8)
	b.freeCount--
	return b.firstFree
}

func (b *bitmap) release(block int) {
	if !b.free(block) {
		b.bits[block/8] |= 0x80 >> (block % 8)
		b.freeCount, b.firstFree = b.freeCount+1, min(b.firstFree, block)
	}
}
