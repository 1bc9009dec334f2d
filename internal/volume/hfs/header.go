package hfs

import (
	"encoding/binary"

	"floppyd/internal/volume"
)

const (
	headerSector = 2
	signature    = 'B'<<8 | 'D'

	cleanVolume  = 0x0100
	lockedVolume = 0x8000
)

// header is the master directory block, field for field.
type header struct {
	Signature         uint16
	Created, Modified uint32
	Attributes        uint16
	RootFiles         uint16
	BitmapSector      uint16
	SearchFrom        uint16 // the block at which to look for space
	Blocks            uint16
	BlockSize         uint32
	Clump             uint32 // the Macintosh lengthens a file by this many bytes
	FirstSector       uint16 // of block 0
	NextID            uint32
	FreeBlocks        uint16
	Name              [28]byte
	BackedUp          uint32
	BackupNumber      uint16
	Writes            uint32
	OverflowClump     uint32
	CatalogClump      uint32
	RootFolders       uint16
	Files, Folders    uint32
	FinderFolders     [6]uint32 // the blessed one, then others to start from or to open
	Other             [14]byte
	Overflow, Catalog treeFile
	Rest              [350]byte
}

// treeFile says where a tree is.
type treeFile struct {
	Size    uint32
	Extents extentRecord
}

func (h *header) name() []byte { return h.Name[1:][:min(int(h.Name[0]), len(h.Name)-1)] }

func (h *header) bytes(blocks int) int64 { return int64(blocks) * int64(h.BlockSize) }

// sector returns the first sector of a block.
func (h *header) sector(block int) int64 { return int64(h.FirstSector) + h.bytes(block)/sectorSize }

func (h *header) endSector() int64 { return h.sector(int(h.Blocks)) }

func (h *header) bitmapSectors() int64 { return divideUp(int64(h.Blocks), 8*sectorSize) }

// count adds to the totals of files or folders.
func (h *header) count(parent uint32, isFolder bool, by int) {
	all, inRoot := &h.Files, &h.RootFiles
	if isFolder {
		all, inRoot = &h.Folders, &h.RootFolders
	}
	if *all += uint32(by); parent == rootID {
		*inRoot += uint16(by)
	}
}

// unusable says why nothing can be found by this header, if that is so.
func (h *header) unusable() error {
	if h.BlockSize == 0 || h.BlockSize%sectorSize != 0 {
		return volume.Damaged("the volume's header gives a block size of %d", h.BlockSize)
	}
	if first := h.Catalog.Extents[0]; first.Count == 0 || first.end() > int(h.Blocks) {
		return volume.Damaged("the volume's header does not say where the catalog is")
	}
	return nil
}

func (d *disk) headerAt(sector int64) (h header, err error) {
	raw := make([]byte, sectorSize)
	if err := d.read(sector, raw); err != nil {
		return h, err
	}
	if be.Uint16(raw) != signature {
		return h, volume.ErrOtherKind
	}
	_, err = binary.Decode(raw, be, &h)
	return h, err
}

func (d *disk) spareSector() int64 { return d.device.Size()/sectorSize - 2 }

// readHeader turns to the spare only if the first has its signature, since a spare
// can outlive the formatting of its disk as something else.
func (d *disk) readHeader() (err error) {
	if d.device.Size() < (headerSector+1)*sectorSize {
		return volume.ErrOtherKind
	}
	if d.header, err = d.headerAt(headerSector); err != nil {
		return err
	}
	if d.headerDamage = d.header.unusable(); d.headerDamage == nil {
		return nil
	}
	if d.header, err = d.headerAt(d.spareSector()); err != nil || d.header.unusable() != nil {
		return d.headerDamage
	}
	return nil
}

// writeHeader renews the spare when the Macintosh does: after a tree has grown.
func (d *disk) writeHeader() error {
	raw, err := binary.Append(nil, be, &d.header)
	if err != nil {
		return err
	}
	if d.pending.treeGrew && d.spareSector() >= d.header.endSector() {
		if err := d.write(d.spareSector(), raw); err != nil {
			return err
		}
	}
	return d.write(headerSector, raw)
}

// layoutDamage says why writing by this header could go astray, if that is so.
func (d *disk) layoutDamage() error {
	h := &d.header
	switch {
	case d.headerDamage != nil:
		return d.headerDamage
	case h.BitmapSector <= headerSector || int64(h.BitmapSector)+h.bitmapSectors() > int64(h.FirstSector):
		return volume.Damaged("the bitmap is not between the volume's header and its first block")
	case h.endSector()*sectorSize > d.device.Size():
		return volume.Damaged("the volume needs %d bytes, but the image has only %d", h.endSector()*sectorSize, d.device.Size())
	}
	return nil
}
