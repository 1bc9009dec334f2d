package diskimage

import (
	"math/bits"
	"slices"

	"floppyd/gcr"
)

// Offsets in a 2MG header.
const (
	twoMGFormat     = 12
	twoMGFlags      = 16
	twoMGBlocks     = 20
	twoMGData       = 24 // an offset and a length, as are the next two
	twoMGComment    = 32
	twoMGCreator    = 40
	twoMGHeaderSize = 64
)

// The values of its format and flags.
const (
	twoMGDOS, twoMGProDOS, twoMGNibbles = 0, 1, 2

	twoMGLocked    = 1 << 31
	twoMGHasVolume = 1 << 8
)

const protectedReason = "the image is marked as write-protected"

func isTwoMG(file []byte) bool { return len(file) >= twoMGHeaderSize && string(file[:4]) == "2IMG" }

// twoMGExtent returns where the disk lies in the file.
func twoMGExtent(header []byte) (start, size int64) {
	start, size = int64(le.Uint32(header[twoMGData:])), int64(le.Uint32(header[twoMGData+4:]))
	// Some writers leave the length out, or give it in the wrong byte order.
	if counted := int64(le.Uint32(header[twoMGBlocks:])) * BlockSize; size == 0 || int64(bits.ReverseBytes32(uint32(size))) == counted {
		size = counted
	}
	return start, size
}

func (im *Image) decodeTwoMG() error {
	const usedHeader = twoMGCreator + 8
	start, size := twoMGExtent(im.file)
	kind, flags := le.Uint32(im.file[twoMGFormat:]), le.Uint32(im.file[twoMGFlags:])
	if start < usedHeader || size == 0 || kind > twoMGNibbles {
		return corrupt("the 2MG header is damaged")
	}
	if start+size > int64(len(im.file)) {
		return corrupt("the 2MG image is cut short: it has %d of %d bytes", len(im.file), start+size)
	}
	if im.Container = TwoMG; flags&twoMGLocked != 0 {
		im.ReadOnly = protectedReason
	}
	if kind == twoMGNibbles {
		if nibTracks(int(size)) == 0 {
			return refuse(ErrUnsupported, "a 2MG image of %d disk bytes, which is not a 5.25\" disk of 35 to 40 tracks; use it in an emulator", size)
		}
		im.decodeNIB(int(start), int(size))
		return nil
	}
	claimed := blockOrder
	if kind == twoMGDOS {
		claimed = dosOrder
	}
	stored, found := im.file[start:start+size], claimed
	layout := rawLayout{format: formatOfSize(size)}
	if tracks := int(size / trackSize525); size%trackSize525 == 0 && tracks > gcr.Tracks525 && tracks <= maxTracks525 {
		layout = rawLayout{format: Apple140K, extraTracks: tracks - gcr.Tracks525}
	}
	if layout.format == 0 {
		return im.setOddBlocks(TwoMG, stored, claim{order: claimed})
	}
	if claimed == dosOrder || layout.format == Apple140K {
		found, _ = findOrder(stored, claimed)
	}
	if found == physicalOrder {
		im.ReadOnly = "its sectors are in an order that 2MG cannot describe"
	}
	if found != claimed {
		im.warn("the header gives the wrong sector order; the file system shows the right one")
	}
	layout.order = found
	im.setBlocks(stored, layout, &twoMGFile{blockFile{int(start), found}})
	if layout.format == Apple140K && flags&twoMGHasVolume != 0 {
		im.Disk.FormatByte = byte(flags)
	}
	return nil
}

func encodeTwoMG(d *Disk) []byte {
	header := make([]byte, twoMGHeaderSize)
	copy(header, "2IMGflpd")
	le.PutUint16(header[8:], twoMGHeaderSize)
	le.PutUint16(header[10:], 1) // the version
	le.PutUint32(header[twoMGData:], twoMGHeaderSize)
	if d.Format == Apple140K && d.FormatByte != d.Format.usualFormatByte() {
		le.PutUint32(header[twoMGFlags:], twoMGHasVolume|uint32(d.FormatByte))
	}
	return joinTwoMG(header, d, nil)
}

// joinTwoMG puts d, in ProDOS order, between a header and what follows the disk.
func joinTwoMG(header []byte, d *Disk, tail []byte) []byte {
	file := slices.Concat(header, d.Data, tail)
	le.PutUint32(file[twoMGFormat:], twoMGProDOS)
	le.PutUint32(file[twoMGBlocks:], uint32(d.blocks()))
	le.PutUint32(file[twoMGData+4:], uint32(len(d.Data)))
	return file
}

type twoMGFile struct{ blockFile }

func (f *twoMGFile) writeBlock(im *Image, c *Change) error {
	// Correct a wrong order in the header while the file system still shows the right one.
	kind := byte(twoMGProDOS)
	if f.order == dosOrder {
		kind = twoMGDOS
	}
	im.patch(twoMGFormat, []byte{kind})
	im.barrier()
	return f.blockFile.writeBlock(im, c)
}

func (f *twoMGFile) reformat(im *Image, c *Change) error {
	d := im.Disk
	oldSize := len(d.Data)
	if d.Reformat(c.Format, c.FormatByte); len(d.Data) == oldSize {
		return nil
	}
	file := joinTwoMG(im.file[:f.offset], d, im.file[f.offset+oldSize:])
	for _, field := range []int{twoMGComment, twoMGCreator} {
		if at := le.Uint32(file[field:]); at >= uint32(f.offset+oldSize) {
			le.PutUint32(file[field:], at+uint32(len(d.Data)-oldSize))
		}
	}
	f.order = blockOrder
	im.rewrite(file)
	return nil
}
