package diskimage

import "slices"

func (im *Image) decodeRaw(name string) error {
	claimed := claimOf(name)
	layout, err := findRawLayout(im.file, claimed)
	if err != nil {
		return err
	}
	im.Container = Raw
	if layout.order == dosOrder {
		im.Container = RawDOS
	}
	im.setBlocks(im.file, layout, &rawFile{blockFile{order: layout.order}, claimed})
	if layout.format != Apple140K {
		return nil
	}
	_, sure := findOrder(padded(im.file, Apple140K.size()), claimed.order)
	if layout.order == physicalOrder {
		im.warn("the sectors are in physical order, which few programs read")
	} else if ext := extension(name); !sure && ext != ".po" && ext != ".do" && !allZero(im.Disk.Data) {
		im.warn("no file system shows the sector order, so it goes by the name; use .do for DOS order or .po for ProDOS order")
	}
	return nil
}

// setBlocks makes the disk from stored, which may be shorter or longer, and says how they differ.
func (im *Image) setBlocks(stored []byte, layout rawLayout, writer blockWriter) {
	d := Blank(layout.format)
	if d.Data = padded(stored, layout.size()); layout.order != blockOrder {
		d.Data = layout.order.toDisk(d.Data)
	}
	d.guessFormatByte()
	im.Disk, im.writer = d, writer
	v, missing := d.Volume(), len(d.Data)-len(stored)
	switch {
	case missing > 0 && v.FileSystem != "" && v.size < int64(len(d.Data)) && v.floppy() != d.Format && layout.extraTracks == 0:
		im.filled = (max(int(v.size), len(stored)) + BlockSize - 1) / BlockSize
		im.warn("the volume has only %d blocks (%s), so it goes in as the next size of floppy, %v, with zeros after it", im.filled, SizeName(int64(im.filled)*BlockSize), d.Format)
		im.warnOfTrimming(int(v.size) - len(stored))
	case missing > 0 && d.Format == Apple140K && layout.lacksUsedSectors(stored, d.Data):
		d.setReadable(d.blocks()-1, false)
		im.ReadOnly = "the file lacks the end of its last sector"
		im.warn("the file lacks the last %d bytes of the disk, which may be in use, so the last block gives a read error; "+
			"'floppyd convert' makes a copy with zeros in their place", missing)
	case v.FileSystem == "ProDOS" && missing < 0 && v.size > int64(len(d.Data)):
		im.warn("the volume has %d blocks, of which the disk holds %d; the rest are free and are left out, so writing will fail before the volume is full",
			v.size/BlockSize, d.blocks())
	default:
		im.warnOfTrimming(missing)
		im.warnOfPadding(-missing)
	}
}

func (im *Image) warnOfTrimming(missing int) {
	if missing > 0 {
		im.warn("the file lacks the last %d bytes of the disk, which are unused and taken as zeros", missing)
	}
}

// setOddBlocks is for a container whose blocks are not a floppy's number. It has no
// room for all that a computer may write, so the disk is locked.
func (im *Image) setOddBlocks(c Container, stored []byte, claimed claim) error {
	layout, err := findRawLayout(stored, claimed)
	if err != nil {
		return refuseSize(c, int64(len(stored)), ReadVolume(stored))
	}
	im.Container = c
	im.setBlocks(stored, layout, &blockFile{})
	im.ReadOnly = "an image of this size can be changed in place only if it is raw"
	return nil
}

// formatByteProDOS is a two-sided disk with the 4:1 interleave of an Apple II.
const formatByteProDOS = 0x24

// guessFormatByte is for files that do not record it.
func (d *Disk) guessFormatByte() {
	if d.Format == GCR800K && d.Volume().FileSystem == "ProDOS" {
		d.FormatByte = formatByteProDOS
	}
}

// blockFile writes a file that holds a disk's blocks from some offset, and no
// tags or checksum. It cannot change size.
type blockFile struct {
	offset int
	order  order
}

func (f *blockFile) writeBlock(im *Image, c *Change) error {
	im.Disk.setBlock(c)
	at := c.Block * BlockSize
	if f.order == blockOrder {
		im.patch(f.offset+at, c.Data[:])
		return nil
	}
	im.patch(f.offset+f.order.place(at), c.Data[:sectorSize525])
	im.patch(f.offset+f.order.place(at+sectorSize525), c.Data[sectorSize525:])
	return nil
}

func (f *blockFile) reformat(im *Image, c *Change) error {
	if c.Format != im.Disk.Format {
		return refuse(ErrCannotHold, "this %v image cannot become a %v disk", im.Container, c.Format)
	}
	im.Disk.Reformat(c.Format, c.FormatByte)
	return nil
}

// rawFile is a blockFile with nothing else in it.
type rawFile struct {
	blockFile
	claimed claim
}

func (f *rawFile) writeBlock(im *Image, c *Change) error {
	d := im.Disk
	// A small volume keeps its size, and so its spare header its place, until a write lies beyond it.
	if len(im.file) < len(d.Data) && (im.filled*BlockSize != len(im.file) || c.Block >= im.filled || f.order != blockOrder) {
		im.rewrite(padded(im.file, len(d.Data)))
		im.filled = 0
	}
	err := f.blockFile.writeBlock(im, c)
	if len(im.file) == len(d.Data) && (d.Format != Apple140K || f.order == f.claimed.order) {
		return err
	}
	// An odd size or a misleading name is seen through only while a file system shows the way.
	if layout, _ := findRawLayout(im.file, f.claimed); layout.format != d.Format || layout.order != f.order || layout.size() != len(d.Data) {
		if im.filled = 0; d.Format == Apple140K {
			f.order, im.Container = f.claimed.order, Raw
		}
		if f.order == dosOrder {
			im.Container = RawDOS
		}
		im.rewrite(f.order.toFile(d.Data))
	}
	return err
}

func (f *rawFile) reformat(im *Image, c *Change) error {
	resized := c.Format != im.Disk.Format
	if im.Disk.Reformat(c.Format, c.FormatByte); resized {
		im.rewrite(slices.Clone(im.Disk.Data))
		im.filled = 0
	}
	return nil
}
