package hfs

import (
	"math"
	"time"

	"floppyd/internal/volume"
	"floppyd/internal/volume/macos"
)

// The sizes that Format takes. System 7.1 and earlier go no further.
const minSize, maxSize = 400 << 10, 2 << 30

// format lays a floppy out as the Macintosh does. It writes only the few sectors
// that are not zero.
func format(device volume.Device, name string, now time.Time) error {
	if size := device.Size(); size < minSize || size > maxSize {
		return volume.Cannot("an HFS volume is from 400K to 2 GB, not %d bytes", size)
	}
	roman, legal := macos.VolumeNames.Encode(name)
	if !legal {
		return macos.VolumeNames.Refusal()
	}
	d := newDisk(device)
	d.header = newHeader(device.Size() / sectorSize)
	d.header.Created = macos.Seconds(now)
	d.header.Name[0] = byte(copy(d.header.Name[1:], roman))
	d.used = make(bitmap, d.header.bitmapSectors()*sectorSize)
	for _, t := range []*tree{d.overflow, d.catalog} {
		if err := t.create(); err != nil {
			return err
		}
	}
	root := newFolder(catalogKey(rootParentID, roman), rootID, volume.Entry{Created: now, Modified: now})
	if err := d.change(func() error { return d.insertFolder(root) }); err != nil {
		return err
	}
	return d.Flush(now)
}

func newHeader(sectors int64) header {
	const bitmapSector, sectorsAtEnd = headerSector + 1, 2
	// Apple's checker wants all the sectors, not only those in blocks, to count up in 16 bits.
	perBlock := sectors/(math.MaxUint16+1) + 1
	first := bitmapSector + divideUp(sectors/perBlock, 8*sectorSize)
	blocks := (sectors - first - sectorsAtEnd) / perBlock
	blockSize := uint32(perBlock * sectorSize)
	treeSize := min(uint32(blocks/128), maxClump/blockSize) * blockSize
	return header{
		Signature: signature, Attributes: cleanVolume, NextID: firstUserID,
		BitmapSector: bitmapSector, FirstSector: uint16(first),
		Blocks: uint16(blocks), FreeBlocks: uint16(blocks), BlockSize: blockSize,
		Clump: 4 * blockSize, OverflowClump: treeSize, CatalogClump: treeSize,
	}
}
