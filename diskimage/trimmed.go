package diskimage

import (
	"bytes"
	"io"

	"floppyd/gcr"
)

// WholeSize returns the size of the raw volume in r: more than size if unused space
// has been trimmed from its end, and otherwise size. If more than that is missing,
// the error is an ErrCorrupt.
func WholeSize(r io.ReaderAt, size int64) (int64, error) {
	f := shortFile{make([]byte, min(size, ProbeSize)), size, r}
	if n, err := r.ReadAt(f.head, 0); n < len(f.head) {
		return 0, err
	}
	v := ReadVolume(f.head)
	if size >= v.size {
		return size, nil
	}
	return v.size, f.checkTrimmed(v)
}

// shortFile is a file that ends before its volume does.
type shortFile struct {
	head []byte
	size int64
	rest io.ReaderAt
}

func inMemory(file []byte) shortFile { return shortFile{file, int64(len(file)), bytes.NewReader(file)} }

// checkTrimmed returns nil if the file still has everything that the volume uses.
func (f shortFile) checkTrimmed(v Volume) error {
	if v.mac() {
		if inPlace, err := f.macStructureInPlace(v); err != nil {
			return err
		} else if !inPlace {
			return refuse(ErrCorrupt, "this looks like a Disk Copy 6 (NDIF) image that has lost its resource fork, or else is badly cut short; "+
				"fetch it as .bin, .hqx or .sit, or keep its ._ file beside it")
		}
	}
	if !usedFrom(f.head, v, f.size) {
		return nil
	}
	size := v.size
	if format := v.floppy(); format != 0 {
		size = int64(format.size())
	}
	return corrupt("the %s %s disk is cut short: it has %d of %d bytes, and files lie in the missing part", SizeName(size), v.FileSystem, f.size, size)
}

// usedFrom reports whether the volume that head is the start of uses any byte from
// an offset on, or may do so.
func usedFrom(head []byte, v Volume, offset int64) bool {
	a := readAllocation(head, v)
	if a.used == nil || a.start > offset {
		return true
	}
	for unit := range a.units {
		if a.start+(unit+1)*a.unitSize > offset && a.used(unit) {
			return true
		}
	}
	return false
}

// usedSectors returns a test of whether a 5.25" disk's sector at an offset is in use, or may be.
func usedSectors(data []byte, v Volume) func(offset int64) bool {
	a := readAllocation(data, v)
	return func(offset int64) bool {
		if v.FileSystem != "" && offset >= v.size {
			return false
		}
		return a.used == nil || !v.appleII() || a.used(offset/a.unitSize)
	}
}

// allocation is how a volume records which of its space is in use.
type allocation struct {
	start, unitSize, units int64
	used                   func(unit int64) bool // nil if the record is not at hand
}

func readAllocation(file []byte, v Volume) (a allocation) {
	var mapEnd int64
	h := file[headerAt:]
	bit := func(at, n int64) bool { return file[at+n/8]&(0x80>>(n%8)) != 0 }
	switch v.FileSystem {
	case "HFS":
		a = macAllocation(h)
		at := int64(be.Uint16(h[14:])) * BlockSize
		mapEnd, a.used = at+(a.units+7)/8, func(n int64) bool { return bit(at, n) }
	case "MFS":
		const at = headerAt + 64
		a = macAllocation(h)
		mapEnd = at + a.units*3/2 + 2
		a.used = func(n int64) bool { return be.Uint16(file[at+n*3/2:])>>(4-n%2*4)&0xFFF != 0 }
	case "ProDOS":
		at := int64(le.Uint16(h[39:])) * BlockSize
		a = allocation{unitSize: BlockSize, units: v.size / BlockSize}
		mapEnd, a.used = at+(a.units+7)/8, func(n int64) bool { return !bit(at, n) }
	case "DOS 3.3":
		a = allocation{unitSize: sectorSize525, units: v.size / sectorSize525}
		a.used = func(n int64) bool {
			sector := int64(dosOrder.place(int(n)*sectorSize525) / sectorSize525 % gcr.Sectors525)
			return !bit(dosContents+dosFreeMap+n/gcr.Sectors525*4, gcr.Sectors525-1-sector)
		}
	case "FAT12":
		const firstCluster, entrySize = 2, 32
		at := int64(le.Uint16(file[14:])) * BlockSize
		a.start = at + int64(file[16])*int64(le.Uint16(file[22:]))*BlockSize + int64(le.Uint16(file[17:]))*entrySize
		a.unitSize = int64(file[13]) * BlockSize
		a.units = max(0, v.size-a.start) / a.unitSize
		mapEnd = at + (a.units+firstCluster)*3/2 + 2
		a.used = func(n int64) bool { return le.Uint16(file[at+(n+firstCluster)*3/2:])>>(n%2*4)&0xFFF != 0 }
	}
	if mapEnd > int64(len(file)) {
		a.used = nil
	}
	return a
}

// macAllocation reads the fields that MFS and HFS headers share.
func macAllocation(h []byte) allocation {
	return allocation{start: int64(be.Uint16(h[28:])) * BlockSize, unitSize: int64(be.Uint32(h[20:])), units: int64(be.Uint16(h[18:]))}
}

// macStructureInPlace tells a short raw image from the data fork of an NDIF
// one, which has the same first four blocks but packs or skips the others.
func (f shortFile) macStructureInPlace(v Volume) (bool, error) {
	h := f.head[headerAt:]
	if v.FileSystem == "MFS" {
		return mfsFileCount(f.head) == int(be.Uint16(h[12:])), nil
	}
	a, block := macAllocation(h), make([]byte, BlockSize)
	const extentsFile, catalogFile, headerNode = 134, 150, 1
	for _, field := range []int{extentsFile, catalogFile} {
		at := a.start + int64(be.Uint16(h[field:]))*a.unitSize
		if at+BlockSize > f.size {
			return false, nil
		}
		if n, err := f.rest.ReadAt(block, at); n < BlockSize {
			return false, err
		}
		if block[8] != headerNode || be.Uint16(block[32:]) != BlockSize {
			return false, nil
		}
	}
	// The spare header belongs at the end of the disk. Anywhere else, blocks were skipped.
	const signatureAndCreation = 6
	_, err := f.rest.ReadAt(block, f.size-2*BlockSize)
	return string(block[:signatureAndCreation]) != string(h[:signatureAndCreation]), err
}

// mfsFileCount walks the directory, and returns -1 if it is not one.
func mfsFileCount(file []byte) (files int) {
	const nameAt, inUse = 50, 0x80
	first, blocks := int(be.Uint16(file[headerAt+14:])), int(be.Uint16(file[headerAt+16:]))
	if (first+blocks)*BlockSize > len(file) {
		return -1
	}
	for block := first; block < first+blocks; block++ {
		entries := file[block*BlockSize:][:BlockSize]
		for ; len(entries) > nameAt && entries[0]&inUse != 0; files++ {
			size := (nameAt + 1 + int(entries[nameAt]) + 1) &^ 1
			if entries[nameAt] == 0 || size > len(entries) {
				return -1
			}
			entries = entries[size:]
		}
	}
	return files
}
