package macfile

import (
	"bytes"
	"io"

	"floppyd/internal/volume"
	"floppyd/internal/volume/macos"
)

// MacBinaryBlock is the size of MacBinary's header, and what its forks are padded to.
const MacBinaryBlock = 128

// The fields of a MacBinary header.
const (
	mbName         = 1
	mbFinder       = 65 // the first 16 bytes of Finder info, but for the low flags
	mbZero         = 74
	mbLocked       = 81
	mbDataSize     = 83
	mbResourceSize = 87
	mbCreated      = 91
	mbModified     = 95
	mbLowFlags     = 101
	mbSignature    = 102
	mbScript       = 106
	mbSecondHeader = 120
	mbVersions     = 122
	mbCRC          = 124

	mbLongestName = 63
	mbVersionIII  = "mBIN"

	finderLowFlags = 9
	finderScript   = 24
)

var xmodemTable = func() (table [256]uint16) {
	const polynomial = 0x1021
	for i := range table {
		table[i] = uint16(i) << 8
		for range 8 {
			table[i] = table[i]<<1 ^ table[i]>>15*polynomial
		}
	}
	return table
}()

// xmodemCRC is the checksum of MacBinary and BinHex.
func xmodemCRC(data []byte) (sum uint16) {
	for _, b := range data {
		sum = sum<<8 ^ xmodemTable[byte(sum>>8)^b]
	}
	return sum
}

func macBinaryPadding(size int64) int64 { return -size & (MacBinaryBlock - 1) }

// macBinaryLayout returns where the forks lie, and where the later one ends.
func macBinaryLayout(header []byte) (dataAt, dataSize, resourceAt, resourceSize, end int64) {
	dataSize, resourceSize = int64(be.Uint32(header[mbDataSize:])), int64(be.Uint32(header[mbResourceSize:]))
	second := int64(be.Uint16(header[mbSecondHeader:]))
	dataAt = MacBinaryBlock + second + macBinaryPadding(second)
	if resourceSize == 0 {
		return dataAt, dataSize, 0, 0, dataAt + dataSize
	}
	resourceAt = dataAt + dataSize + macBinaryPadding(dataSize)
	return dataAt, dataSize, resourceAt, resourceSize, resourceAt + resourceSize
}

func hasMacBinaryCRC(header []byte) bool {
	return be.Uint16(header[mbCRC:]) == xmodemCRC(header[:mbCRC])
}

// IsMacBinary reports whether head is the start of a MacBinary file of that size.
// A negative size is taken to be right.
func IsMacBinary(head []byte, size int64) bool {
	const maxPadding = 1024
	if len(head) < MacBinaryBlock || head[0] != 0 || head[mbZero] != 0 || head[mbName] == 0 || head[mbName] > mbLongestName {
		return false
	}
	if hasMacBinaryCRC(head) {
		return true
	}
	// Version I has no CRC, so the lengths have to fit the file.
	_, dataSize, _, resourceSize, end := macBinaryLayout(head)
	return head[mbLocked+1] == 0 && dataSize+resourceSize > 0 && bytes.IndexByte(head[mbName+1:][:head[mbName]], 0) < 0 &&
		(size < 0 || size >= end && size <= end+maxPadding)
}

// ReadMacBinary reads versions I to III. The forks are sections of c.
func ReadMacBinary(c Content) (f File, err error) {
	h, err := c.Head(MacBinaryBlock)
	if err != nil {
		return f, err
	}
	if !IsMacBinary(h, -1) {
		return f, errOtherFormat
	}
	dataAt, dataSize, resourceAt, resourceSize, end := macBinaryLayout(h)
	if end > c.Size {
		return f, io.ErrUnexpectedEOF
	}
	f.Rename(macos.Decode(h[mbName+1:][:h[mbName]]))
	copy(f.Finder[:16], h[mbFinder:])
	if hasMacBinaryCRC(h) {
		f.Finder[finderLowFlags] = h[mbLowFlags]
	}
	if bytes.HasPrefix(h[mbSignature:], []byte(mbVersionIII)) {
		copy(f.Finder[finderScript:], h[mbScript:][:2])
	}
	f.Locked = h[mbLocked]&1 != 0
	f.Created, f.Modified = macos.Time(be.Uint32(h[mbCreated:])), macos.Time(be.Uint32(h[mbModified:]))
	f.SetFork(volume.Data, c.Section(dataAt, dataSize))
	f.SetFork(volume.Resource, c.Section(resourceAt, resourceSize))
	return f, nil
}

// WriteMacBinary writes f as MacBinary III, under the nearest name that a Macintosh allows.
func WriteMacBinary(w io.Writer, f File) error {
	if max(f.DataSize, f.ResourceSize) > maxFork {
		return errForkTooLarge
	}
	h := make([]byte, MacBinaryBlock)
	name, _ := macos.Encode(macos.Names(mbLongestName).Fit(f.Name, ""), '_')
	h[mbName] = byte(copy(h[mbName+1:], name))
	copy(h[mbFinder:], f.Finder[:16])
	h[mbZero], h[mbLowFlags] = 0, f.Finder[finderLowFlags]
	if f.Locked {
		h[mbLocked] = 1
	}
	be.PutUint32(h[mbDataSize:], uint32(f.DataSize))
	be.PutUint32(h[mbResourceSize:], uint32(f.ResourceSize))
	be.PutUint32(h[mbCreated:], macos.Seconds(f.Created))
	be.PutUint32(h[mbModified:], macos.Seconds(f.Modified))
	copy(h[mbSignature:], mbVersionIII)
	copy(h[mbScript:], f.Finder[finderScript:][:2])
	h[mbVersions], h[mbVersions+1] = 130, 129 // written as III, readable as II
	be.PutUint16(h[mbCRC:], xmodemCRC(h[:mbCRC]))

	parts := []Content{Bytes(h)}
	for _, fork := range f.forks {
		parts = append(parts, fork, Bytes(make([]byte, macBinaryPadding(fork.Size))))
	}
	return writeAll(w, parts...)
}
