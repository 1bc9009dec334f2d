package diskimage

import (
	"bytes"
	"slices"

	"floppyd/gcr"
)

// maxPadding is the most that may follow a floppy in a raw file: room for
// transfer padding or appended tags, and less than parts two formats.
const maxPadding = 64 << 10

// rawLayout is how a file with no header holds a disk.
type rawLayout struct {
	format      Format
	order       order
	extraTracks int // of a 5.25" disk, beyond 35
}

func (l rawLayout) size() int { return l.format.size() + l.extraTracks*trackSize525 }

// claim is what a file's name or header says of a 5.25" disk in it.
type claim struct {
	order order
	disk  bool // that it is one, even at an unusual size and with no file system
}

// claimOf goes by the name, as other programs do.
func claimOf(name string) claim {
	c := claim{dosOrder, slices.Contains([]string{".dsk", ".do", ".po"}, extension(name))}
	if ContainerFor(name, Apple140K) == Raw {
		c.order = blockOrder
	}
	return c
}

func findRawLayout(file []byte, claimed claim) (rawLayout, error) {
	size := int64(len(file))
	v := ReadVolume(file)
	if format := formatOfSize(size); format != 0 && format != Apple140K && !v.outgrows(size) {
		return rawLayout{format: format}, nil
	}
	if len(file) <= Apple140K.size()+maxPadding && !v.outgrows(max(size, int64(Apple140K.size()))) {
		if layout, err := findLayout525(file, claimed); layout.format != 0 || err != nil {
			return layout, err
		}
	}
	if v.FileSystem == "" {
		return findBareLayout(file)
	}
	if size < v.size {
		if err := inMemory(file).checkTrimmed(v); err != nil {
			return rawLayout{}, err
		}
	}
	if format := v.home(file); format != 0 && size <= int64(format.size()+maxPadding) {
		return rawLayout{format: format}, nil
	}
	return rawLayout{}, refuseSize(Raw, max(size, v.size), v)
}

// findLayout525 returns the zero layout for a file that is no 5.25" disk.
func findLayout525(file []byte, claimed claim) (rawLayout, error) {
	usual := Apple140K.size()
	stored := padded(file, maxTracks525*trackSize525)
	o, sure := findOrder(stored[:usual], claimed.order)
	layout, data := rawLayout{format: Apple140K, order: o}, o.toDisk(stored)
	v := readVolume525(data)
	if len(file) == usual || len(file) > usual && (isFiller(file[usual:]) || sure && v.size <= int64(usual) && len(file) <= usual+BlockSize) {
		return layout, nil
	}
	known := sure && v.appleII() && v.size <= int64(usual+maxPadding)
	if !known && (!claimed.disk || v.FileSystem != "" || isEarlyPCDisk(file)) {
		return rawLayout{}, nil
	}
	// Some old programs left off the end of the last sector.
	tracks := (len(file) + sectorSize525 - 1) / trackSize525
	if tracks >= gcr.Tracks525 && tracks <= maxTracks525 && (len(file) <= tracks*trackSize525 || isFiller(file[tracks*trackSize525:])) {
		layout.extraTracks = tracks - gcr.Tracks525
		return layout, nil
	}
	if !known {
		return rawLayout{}, nil
	}
	if v.size > int64(usual) && usedFrom(data, v, int64(usual)) {
		layout.extraTracks = int(v.size-1)/trackSize525 + 1 - gcr.Tracks525
	}
	switch {
	case layout.size() > len(stored):
		return rawLayout{}, nil
	case layout.lacksUsedSectors(file, data):
		return rawLayout{}, corrupt("the 5.25\" %s disk is cut short: it has %d of %d bytes, and files lie in the missing part", v.FileSystem, len(file), layout.size())
	}
	return layout, nil
}

// lacksUsedSectors reports whether file ends before a sector of the 5.25" disk in
// data that is in use, or may be.
func (l rawLayout) lacksUsedSectors(file, data []byte) bool {
	used := usedSectors(data, readVolume525(data))
	for at := 0; at < l.size(); at += sectorSize525 {
		if l.order.place(at)+sectorSize525 > len(file) && used(int64(at)) {
			return true
		}
	}
	return false
}

// isEarlyPCDisk knows the disks of PC DOS 1, which have no header, by their allocation table.
func isEarlyPCDisk(file []byte) bool {
	return len(file) > 2*BlockSize && string(file[BlockSize:][:3]) == "\xFE\xFF\xFF"
}

// padded returns a copy of file with zeros added, or its end left off, to have size bytes.
func padded(file []byte, size int) []byte {
	data := make([]byte, size)
	copy(data, file)
	return data
}

// findBareLayout is for an odd size with no file system to go by.
func findBareLayout(file []byte) (rawLayout, error) {
	const macBinaryHeaderSize = 128
	for _, header := range []int{twoMGHeaderSize, dcHeaderSize, macBinaryHeaderSize} {
		v := ReadVolume(file[min(header, len(file)):])
		if v.floppy() != 0 && int64(len(file)-header) < v.size {
			return rawLayout{}, corrupt("a disk follows an unknown header of %d bytes, and is cut short", header)
		} else if v.floppy() != 0 {
			return rawLayout{}, refuse(ErrCorrupt, "a disk follows a header of %d bytes, but the header is damaged or of a kind that floppyd does not know; "+
				"'tail -c +%d FILE > NEW.img' copies the disk without it", header, header+1)
		}
	}
	for format := GCR400K; format <= MFM1440K; format++ {
		if len(file) > format.size() && isFiller(file[format.size():]) {
			return rawLayout{format: format}, nil
		}
	}
	switch size, tracks := int64(len(file)), len(file)/trackSize525; {
	case taggedFormat(len(file)).tagged():
		return rawLayout{}, refuse(ErrUnsupported, "this has the size of a %v disk with 524-byte sectors, but no file system shows where their tags lie; "+
			"save it as DiskCopy 4.2 with the program that made it", taggedFormat(len(file)))
	case tracks > gcr.Tracks525 && tracks <= maxTracks525 && size%trackSize525 == 0 && !isEarlyPCDisk(file):
		return rawLayout{}, refuse(ErrUnrecognized, "not a disk image that floppyd knows; if it is an Apple II disk of %d tracks, "+
			"end its name with .do for DOS order or .po for ProDOS order", tracks)
	case size == d13Size:
		return rawLayout{}, refuse(ErrUnrecognized, "not a disk image that floppyd knows; if it is an Apple II disk of 13 sectors a track, end its name with .d13")
	case otherFloppies[size] != "":
		return rawLayout{}, refuseSize(Raw, size, Volume{})
	}
	return rawLayout{}, refuse(ErrUnrecognized, "not a disk image that floppyd knows: %d bytes is not a floppy size (140K, 400K, 720K, 800K or 1440K), "+
		"and it has no known header or file system", len(file))
}

// isFiller reports whether tail is what a file transfer adds. Zeros as long as
// a known header are more likely the end of a disk that the header displaced.
func isFiller(tail []byte) bool {
	const most, endOfText = 1024, 0x1A
	n := len(tail)
	return n <= most && (bytes.Count(tail, []byte{endOfText}) == n || allZero(tail) && n != twoMGHeaderSize && n != dcHeaderSize)
}
