package diskimage

import (
	"math/bits"
	"slices"

	"floppyd/gcr"
)

// Offsets in a DiskCopy 4.2 header. The name comes first; all data and then all
// tags follow.
const (
	dcDataSize   = 64
	dcTagSize    = 68
	dcChecksums  = 72
	dcDiskFormat = 80
	dcFormatByte = 81
	dcMagic      = 82
	dcHeaderSize = 84
)

var dcDiskFormats = map[Format]byte{GCR400K: 0, GCR800K: 1, MFM720K: 2, MFM1440K: 3}

func isDiskCopy(file []byte) bool {
	if len(file) < dcHeaderSize || be.Uint16(file[dcMagic:]) != 0x0100 {
		return false
	}
	dataSize, tagSize := int64(be.Uint32(file[dcDataSize:])), int64(be.Uint32(file[dcTagSize:]))
	const largest = 64 << 20 // the Lisa's hard disks are imaged in this format too
	plausible := formatOfSize(dataSize) != 0 ||
		file[0] < dcDataSize && dataSize <= largest && dataSize%BlockSize == 0 &&
			(dataSize > int64(GCR400K.size()) || dataSize > 0 && ReadVolume(file[dcHeaderSize:]).FileSystem != "")
	return plausible && tagSize <= dataSize/16
}

func (im *Image) decodeDiskCopy() error {
	file := im.file
	dataSize, tagSize := int(be.Uint32(file[dcDataSize:])), int(be.Uint32(file[dcTagSize:]))
	tagsAt := dcHeaderSize + dataSize
	if len(file) < tagsAt+tagSize {
		return corrupt("the DiskCopy image is cut short: it has %d of %d bytes", len(file), tagsAt+tagSize)
	}
	format := formatOfSize(int64(dataSize))
	if format == 0 {
		im.warnOfChecksums()
		return im.setOddBlocks(DiskCopy, file[dcHeaderSize:tagsAt], claim{})
	}
	if format.tagged() && tagSize > format.Blocks()*TagSize {
		return refuse(ErrUnsupported, "the DiskCopy image has %d tag bytes, more than a %v floppy holds; use it in an emulator", tagSize, format)
	}
	d := Blank(format)
	copy(d.Data, file[dcHeaderSize:])
	im.storedTags = copy(d.Tags, file[tagsAt:tagsAt+tagSize])
	d.FormatByte = plausibleFormatByte(format, file[dcFormatByte])
	im.Container, im.Disk, im.writer = DiskCopy, d, &diskCopyFile{}
	im.warnOfChecksums()
	if im.storedTags > 0 && im.storedTags < len(d.Tags) {
		im.warn("only the first %d sectors have tags; the rest are taken as zero", im.storedTags/TagSize)
	}
	im.warnOfPadding(len(file) - tagsAt - tagSize)
	return nil
}

func (im *Image) warnOfChecksums() {
	sums := diskCopyChecksums(im.file)
	for i, part := range []string{"data", "tag"} {
		if be.Uint32(sums[4*i:]) != be.Uint32(im.file[dcChecksums+4*i:]) {
			im.warn("the %s checksum is wrong: the image was changed by a program that does not update it, or is damaged", part)
		}
	}
}

// plausibleFormatByte returns b if address fields may carry it. Headers often
// have values that would give the computer the wrong number of sides.
func plausibleFormatByte(format Format, b byte) byte {
	usual := format.usualFormatByte()
	if interleave := b & 0x0F; format.tagged() && b&0xF0 == usual&0xF0 && interleave > 0 && interleave < gcr.MaxSectors {
		return b
	}
	return usual
}

func diskCopySum(data []byte) (sum uint32) {
	for ; len(data) >= 2; data = data[2:] {
		sum = bits.RotateLeft32(sum+uint32(be.Uint16(data)), -1)
	}
	return sum
}

// diskCopyChecksums returns what the header should hold. DiskCopy leaves the
// first sector's tags out of the sum.
func diskCopyChecksums(file []byte) []byte {
	data := file[dcHeaderSize:][:be.Uint32(file[dcDataSize:])]
	tags := file[dcHeaderSize+len(data):][:be.Uint32(file[dcTagSize:])]
	return be.AppendUint32(be.AppendUint32(nil, diskCopySum(data)), diskCopySum(tags[min(TagSize, len(tags)):]))
}

// diskCopyName returns the Pascal string that DiskCopy would put in the header.
func diskCopyName(d *Disk) []byte {
	if name := macVolumeName(d.Data); name != nil {
		return append([]byte{byte(len(name))}, name...)
	}
	return []byte("\x16-not a Macintosh disk-")
}

func encodeDiskCopy(d *Disk, name []byte) []byte {
	header := make([]byte, dcHeaderSize)
	copy(header[:dcDataSize], name)
	be.PutUint32(header[dcDataSize:], uint32(len(d.Data)))
	be.PutUint32(header[dcTagSize:], uint32(len(d.Tags)))
	header[dcDiskFormat], header[dcFormatByte] = dcDiskFormats[d.Format], plausibleFormatByte(d.Format, d.FormatByte)
	be.PutUint16(header[dcMagic:], 0x0100)
	file := slices.Concat(header, d.Data, d.Tags)
	copy(file[dcChecksums:], diskCopyChecksums(file))
	return file
}

// diskCopyFile leaves the checksums stale until it is sealed. A power cut in
// between costs only a warning.
type diskCopyFile struct{}

func (f *diskCopyFile) writeBlock(im *Image, c *Change) error {
	d := im.Disk
	d.setBlock(c)
	tagsAt := c.Block * TagSize
	if d.Tags != nil && tagsAt+TagSize > im.storedTags && !allZero(c.Tags[min(TagSize, max(0, im.storedTags-tagsAt)):]) {
		f.rebuild(im) // with room for every tag
		return nil
	}
	im.unsealed = true
	im.patch(dcHeaderSize+c.Block*BlockSize, c.Data[:])
	if tagsAt < im.storedTags {
		im.patch(dcHeaderSize+len(d.Data)+tagsAt, c.Tags[:min(TagSize, im.storedTags-tagsAt)])
	}
	return nil
}

func (f *diskCopyFile) reformat(im *Image, c *Change) error {
	resized := c.Format != im.Disk.Format
	if im.Disk.Reformat(c.Format, c.FormatByte); resized {
		f.rebuild(im)
	} else {
		im.patch(dcFormatByte, []byte{plausibleFormatByte(c.Format, c.FormatByte)})
	}
	return nil
}

func (f *diskCopyFile) rebuild(im *Image) {
	im.rewrite(encodeDiskCopy(im.Disk, im.file[:dcDataSize]))
	im.storedTags = len(im.Disk.Tags)
}

func (f *diskCopyFile) seal(im *Image) {
	im.patch(dcChecksums, diskCopyChecksums(im.file))
}

func allZero(data []byte) bool {
	return !slices.ContainsFunc(data, func(b byte) bool { return b != 0 })
}
