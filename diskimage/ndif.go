package diskimage

import (
	"hash/crc32"

	"floppyd/diskimage/internal/expand"
)

// Offsets in the 'bcem' resource, which maps the data fork of a Disk Copy 6 image.
const (
	ndifBlocks     = 68
	ndifDataOffset = 76
	ndifChecksum   = 80
	ndifSegmented  = 84
	ndifCount      = 124
	ndifEntries    = 128
	ndifEntrySize  = 12
)

// The kinds of chunk.
const (
	ndifZeros = 0x00
	ndifRaw   = 0x02
	ndifADC   = 0x83
	ndifEnd   = 0xFF
)

var ndifOtherMethods = map[byte]string{0x80: "KenCode", 0x81: "RLE", 0x82: "LZH", 0xF0: "StuffIt"}

const ndifRemedy = "make a read/write image of it with Disk Copy 6.3 or ShrinkWrap in an emulator"

func (im *Image) decodeNDIF(bcem []byte) error {
	if len(bcem) >= 2 && (be.Uint16(bcem) < 10 || be.Uint16(bcem) > 12) {
		return refuse(ErrUnsupported, "a Disk Copy 6 (NDIF) image of version %d, which floppyd does not read; %s", be.Uint16(bcem), ndifRemedy)
	}
	if !isWholeMap(bcem) {
		return corrupt("the map of the Disk Copy 6 (NDIF) image is cut short")
	}
	if be.Uint32(bcem[ndifSegmented:]) != 0 {
		return refuse(ErrUnsupported, "one segment of a Disk Copy 6 (NDIF) image; %s", ndifRemedy)
	}
	size := int64(be.Uint32(bcem[ndifBlocks:])) * BlockSize
	if size > int64(MFM1440K.size()+maxPadding) {
		return refuseHardDisk(NDIF, size)
	}
	data := make([]byte, size)
	inPlace, err := expandNDIF(data, im.file, bcem)
	if err != nil {
		return err
	}
	sum := be.Uint32(bcem[ndifChecksum:])
	if sum != 0 && sum != ndifCRC(data) && sum != diskCopySum(data) {
		return corrupt("the Disk Copy 6 (NDIF) image fails its checksum")
	}
	format := formatOfSize(size)
	if format == 0 {
		return im.setOddBlocks(NDIF, data, claim{})
	}
	d := Blank(format)
	d.Data = data
	d.guessFormatByte()
	im.Container, im.Disk = NDIF, d
	if inPlace && sum == 0 { // a read/write image
		im.writer = &blockFile{}
	} else {
		im.ReadOnly = "a compressed or read-only Disk Copy 6 image cannot be changed in place"
	}
	return nil
}

func isWholeMap(bcem []byte) bool {
	return len(bcem) >= ndifEntries && int64(be.Uint32(bcem[ndifCount:])) <= int64(len(bcem)-ndifEntries)/ndifEntrySize
}

// isStaleMap reports whether a map is left over from an image that the file has
// replaced: the file is a whole floppy, and the map accounts for less than that.
func isStaleMap(bcem, file []byte) bool {
	if !isWholeMap(bcem) || !isPlainDisk(file, int64(len(file))) {
		return false
	}
	var stored int64
	for i := range int(be.Uint32(bcem[ndifCount:])) {
		stored += int64(be.Uint32(bcem[ndifEntries+i*ndifEntrySize+8:]))
	}
	return stored+maxPadding < int64(len(file))
}

// ndifCRC is CRC-32 with the polynomial left unreflected, and no final inversion.
func ndifCRC(data []byte) uint32 { return ^crc32.Checksum(data, crc32.MakeTable(0x04C11DB7)) }

// expandNDIF fills dst, and reports whether the data fork is simply a copy of it.
func expandNDIF(dst, fork, bcem []byte) (inPlace bool, err error) {
	damaged := corrupt("the Disk Copy 6 (NDIF) image is damaged or cut short, or the resource fork is another file's")
	entries := bcem[ndifEntries:][:be.Uint32(bcem[ndifCount:])*ndifEntrySize]
	position := func(entry []byte) int64 { return int64(be.Uint32(entry)>>8) * BlockSize }
	inPlace = true
	at := int64(0)
	for ; len(entries) > 0 && entries[3] != ndifEnd; entries = entries[ndifEntrySize:] {
		end := int64(len(dst))
		if len(entries) > ndifEntrySize {
			end = position(entries[ndifEntrySize:])
		}
		if position(entries) != at || end < at || end > int64(len(dst)) {
			return false, damaged
		}
		kind, chunk := entries[3], dst[at:end]
		offset, length := int64(be.Uint32(bcem[ndifDataOffset:]))+int64(be.Uint32(entries[4:])), int64(be.Uint32(entries[8:]))
		inPlace, at = inPlace && kind == ndifRaw && offset == at, end
		switch {
		case kind == ndifZeros:
		case ndifOtherMethods[kind] != "":
			return false, refuse(ErrUnsupported, "a Disk Copy 6 (NDIF) image with %s compression, which floppyd does not read; %s",
				ndifOtherMethods[kind], ndifRemedy)
		case offset+length > int64(len(fork)):
			return false, damaged
		case kind == ndifRaw && length >= int64(len(chunk)):
			copy(chunk, fork[offset:])
		case kind != ndifADC || !expand.ADC(chunk, fork[offset:offset+length]):
			return false, damaged
		}
	}
	if at != int64(len(dst)) {
		return false, damaged
	}
	return inPlace, nil
}
